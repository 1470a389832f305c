"""Claims 1 and 2: different routes give the same answer."""

import math

import numpy as np

from common import writing
from nobinxi.bases import integrals
from nobinxi.bases.polynomials import Polynomial
from nobinxi.estimates.covariance import coefficient_covariance, count_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.fitting import fit_ensemble
from nobinxi.estimates.projection import solve_coefficients
from nobinxi.numerics.piecewise import Functions
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.theory.smearing import laguerre_mu
from validation.claims.statistics import difference
from validation.claims.suite import Suite
from validation.claims.verdicts import Claim, Measured, Row, below, equal, verdict_on
from validation.sets import REAL

ROUNDING = 1e-3


def binned_and_unbinned(suite: Suite) -> Claim:
    bins = suite.bins()
    binned, unbinned = (suite.ensemble(REAL, basis, suite.damped) for basis in (bins, suite.basis))
    averaged = unbinned.amplitudes @ integrals.bin_averages(suite.basis, bins.edges).T
    # In units of the error of the paper's mean of one group of boxes.
    unit = binned[0].error(bins.centres) / math.sqrt(suite.group)
    offsets = (averaged - binned.xi(bins.centres)) / unit
    worst = offsets[:, np.argmax(np.abs(offsets.mean(axis=0)))]
    gap = Measured(abs(worst.mean()), worst.std(ddof=1) / math.sqrt(suite.boxes))
    fitted = fit_ensemble(binned, suite.basis)
    before = difference(unbinned, fitted, suite.window)
    after = difference(unbinned.reconstruct(), fitted.reconstruct(), suite.window)
    return Claim(
        [
            below(
                "The unbinned mean agrees with the binned mean.",
                f"The worst bin differs by {{}} of the error of {suite.group} boxes.", gap, 1,
            ),
            equal(
                "Laguerres that are fitted to bins give the same reconstructed r_LP.",
                "The two differ by {}.", after, 0, suite.tolerance,
            ),
        ],
        f"The unbinned curve is averaged over each bin, and must lie within the error of "
        f"{suite.group} boxes. Before reconstruction, the two r_LP differ by {before}.",
    )  # fmt: skip


def forms_of_the_basis(suite: Suite) -> Claim:
    basis, r, size = suite.basis, suite.r, suite.basis.size
    smeared = suite.ensemble(REAL, basis, suite.damped)
    reference = smeared[0]
    forms: dict[str, Functions] = {
        "raw μ_n": lambda s: np.column_stack(
            [laguerre_mu(n, s / suite.smearing) for n in range(size)]
        ),
        "centred": basis,
        "orthogonalised": basis.orthogonalised(),
    }
    gaps = {}
    for name, functions in forms.items():
        curve, band = _solve_as_written(suite, reference, functions)
        gaps[name] = (
            np.abs((curve - reference.xi(r)) / reference.error(r)).max(),
            np.abs(band / reference.error(r) - 1).max(),
        )
    plain = suite.ensemble(REAL, suite.laguerre(project_on="unsmeared"), suite.damped)
    shift = difference(plain.reconstruct(), smeared.reconstruct(), suite.window)
    powers = suite.ensemble(REAL, Polynomial(size, basis.r_min, basis.r_max))
    hermite = difference(powers.reconstruct(suite.smearing), smeared.reconstruct(), suite.window)

    variances = np.diag(np.asarray(reference.covariance))
    stretch = 2 * suite.smearing / (basis.r_max - basis.r_min)
    in_widths, in_halves = (
        part[:3].sum() / part.sum()
        for part in (variances * stretch ** (2 * np.arange(size)), variances)
    )

    def agrees(statement: str, name: str) -> Row:
        change = max(gaps[name])
        verdict = verdict_on(Measured(change, 0), 0, ROUNDING)
        return Row(
            statement,
            verdict,
            f"Rounding moves the curve or its band by {writing.magnitude(change)}σ.",
        )

    return Claim(
        [
            agrees("Equation 9 can be solved as written in centred Laguerres.", "centred"),
            agrees("It can be solved in orthogonalised Laguerres.", "orthogonalised"),
            agrees("It can be solved in the raw μ_n.", "raw μ_n"),
            below(
                "Three terms dominate the centred coefficients' covariance, with r in units of Σ.",
                f"They hold {in_widths:.0%} of its trace.",
                Measured(1 - in_widths, 0),
                0.5,
            ),
            equal(
                "Plain polynomials, reconstructed by Hermite functions, give the same r_LP.",
                "The two differ by {}.",
                hermite,
                0,
                suite.tolerance,
                3,
            ),
        ],
        f"Each form is solved as written in float64, for one box, and must agree with the library "
        f"to {ROUNDING:g}σ. With r in units of half the range, three terms hold "
        f"{in_halves:.0%} of the trace. Appendix B's route moves the reconstructed r_LP by "
        f"{shift:3}.",
    )


def _solve_as_written(suite: Suite, box: Estimate, functions: Functions) -> tuple[Vector, Vector]:
    """Equations 9 and 16 in these very functions, without the library's orthonormal detour."""
    basis, volume = suite.basis, suite.settings["volume"]
    r, shells = integrals.exact_rule(basis)
    gram: Matrix = (functions(r).T * shells) @ functions(r) / volume
    # The box's curve has the same sums over these functions as its pairs.
    excess = (shells * (1 + box.xi(r)) / volume) @ functions(r) - shells @ functions(r) / volume
    composition = (basis.orthonormal(r).T * shells) @ functions(r) / shells.sum()
    counts = count_covariance(basis, suite.damped, volume, [suite.settings["count"]])
    covariance = coefficient_covariance(gram, composition.T @ counts @ composition)
    values = functions(suite.r)
    variance = np.einsum("rj,jk,rk->r", values, covariance, values)
    return values @ solve_coefficients(gram, excess), np.sqrt(np.abs(variance))
