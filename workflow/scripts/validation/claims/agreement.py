"""Claims 1 and 2: different routes give the same answer."""

import math

import numpy as np

from common import writing
from nobinxi.bases import integrals
from nobinxi.estimates.covariance import coefficient_covariance, count_covariance
from nobinxi.estimates.fitting import fit_ensemble
from nobinxi.estimates.projection import project, solve_coefficients
from nobinxi.numerics.piecewise import Functions
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.theory.smearing import laguerre_mu
from validation.claims.suite import Claim, Measured, Suite, difference, verdict

APPENDIX_B = "Appendix B's route"


def binned_and_unbinned(suite: Suite) -> Claim:
    rows, gaps, shifts = [], [], []
    for kind in suite.kinds:
        bins = suite.bins()
        binned, unbinned = (suite.ensemble(kind, b, suite.damped) for b in (bins, suite.basis))
        averaged = unbinned.amplitudes @ integrals.bin_averages(suite.basis, bins.edges).T
        # In units of the error of the paper's mean of one group of boxes.
        unit = binned[0].error(bins.centres) / math.sqrt(suite.group)
        offsets = (averaged - binned.xi(bins.centres)) / unit
        worst = offsets[:, np.argmax(np.abs(offsets.mean(axis=0)))]
        gaps.append(Measured(abs(worst.mean()), worst.std(ddof=1) / math.sqrt(suite.boxes)))
        fitted, cells = fit_ensemble(binned, suite.basis), []
        for one, two in [(unbinned, fitted), (unbinned.reconstruct(), fitted.reconstruct())]:
            cells.append(difference(one, two, suite.window))
            error = suite.point(one.mean()).error * math.sqrt(suite.boxes / suite.group)
            shifts.append(abs(cells[-1].value) / error)
        rows.append([kind, f"{gaps[-1]}", *(f"{cell:3}" for cell in cells)])
    worst_of_all = np.max([*shifts, *(gap.value for gap in gaps)])
    return Claim(
        "The unbinned mean agrees with the binned mean, and their r_LP agree.",
        f"They differ by at most {worst_of_all:.2f} of the error of {suite.group} boxes.",
        f"On `{suite.kind}` the worst bin differs by {rows[0][1]} of its {suite.group}-box error; "
        f"r_LP "
        f"differs by {rows[0][2]} before reconstruction and {rows[0][3]} after.",
        verdict(worst_of_all < 2, worst_of_all < 1, "two errors count as agreement"),
        f"Holds if every difference is under the error of {suite.group} boxes; fails above twice "
        "that.",
        writing.table(["Mock", "Worst bin, in σ", "Unbinned − fitted r_LP", "Reconstructed"], rows),
    )


def forms_of_the_basis(suite: Suite) -> Claim:
    basis, r, size = suite.basis, suite.r, suite.basis.size
    reference = project(suite.moments[suite.kind][0], basis, power=suite.damped)
    forms: dict[str, Functions] = {
        "raw μ_n": lambda s: np.column_stack(
            [laguerre_mu(n, s / suite.smearing) for n in range(size)]
        ),
        "centred": basis,
        "orthogonalised": basis.orthogonalised(),
    }
    gaps = {}
    for name, functions in forms.items():
        curve, band = _solve_as_written(suite, functions)
        gaps[name] = (
            np.abs((curve - reference.xi(r)) / reference.error(r)).max(),
            np.abs(band / reference.error(r) - 1).max(),
        )
    smeared = suite.ensemble(suite.kind, basis, suite.damped)
    plain = suite.ensemble(suite.kind, suite.laguerre(project_on="unsmeared"), suite.damped)
    gaps[APPENDIX_B] = (
        np.abs((plain.xi(r) - smeared.xi(r)) / smeared[0].error(r)).max(),
        np.abs(plain[0].error(r) / smeared[0].error(r) - 1).max(),
    )
    shift = difference(plain.reconstruct(), smeared.reconstruct(), suite.window)

    variances = np.diag(np.asarray(reference.covariance))
    stretch = 2 * suite.smearing / (basis.r_max - basis.r_min)
    in_widths, in_halves = (
        part[:3].sum() / part.sum()
        for part in (variances * stretch ** (2 * np.arange(size)), variances)
    )
    stable = max(*gaps["centred"], *gaps["orthogonalised"]) < 1e-3
    moved = {name: writing.magnitude(curve) for name, (curve, _) in gaps.items()}
    return Claim(
        "Raw, centred and orthogonalised Laguerres agree, and the first terms dominate A.",
        f"Rounding moves raw curves by {moved['raw μ_n']} σ, and centred ones by "
        f"{moved['centred']} σ.",
        f"Solved as written in float64, centred curves agree to {moved['centred']} σ, and raw "
        f"ones to {moved['raw μ_n']} σ. Appendix B's route moves curves by at most "
        f"{moved[APPENDIX_B]} σ, and the reconstructed r_LP by {shift:3}. Three terms hold "
        f"{in_widths:.1%} of A's trace in units of Σ, and {in_halves:.0%} in units of the "
        "half-range.",
        verdict(
            stable and in_widths > 0.5,
            max(gaps["raw μ_n"]) < 1e-3 and in_halves > 0.9,
            "they are not raw, and r is in units of Σ",
        ),
        "Holds if all three forms agree to 0.001 and three terms hold 90% of the trace in either "
        "unit; fails if centred and orthogonalised differ, or three terms hold under half in units "
        "of Σ. These are rounding errors of one box, and have no statistical error.",
        writing.table(
            ["Form", "Largest change of the curve, in σ", "Largest relative change of the band"],
            [[name, *map(writing.magnitude, changes)] for name, changes in gaps.items()],
        ),
    )


def _solve_as_written(suite: Suite, functions: Functions) -> tuple[Vector, Vector]:
    """Equations 9 and 16 in these very functions, without the library's orthonormal detour."""
    moments, basis = suite.moments[suite.kind][0], suite.basis
    volume = float(moments.volume or 0)
    r, shells = integrals.exact_rule(basis)
    gram: Matrix = (functions(r).T * shells) @ functions(r) / volume
    separations, weights = moments.pair_rule()
    inside = (separations > basis.r_min) & (separations < basis.r_max)
    excess = weights[inside] @ functions(separations[inside]) - shells @ functions(r) / volume
    composition = (basis.orthonormal(r).T * shells) @ functions(r) / shells.sum()
    counts = count_covariance(basis, suite.damped, volume, moments.effective_counts)
    covariance = coefficient_covariance(gram, composition.T @ counts @ composition)
    values = functions(suite.r)
    variance = np.einsum("rj,jk,rk->r", values, covariance, values)
    return values @ solve_coefficients(gram, excess), np.sqrt(np.abs(variance))
