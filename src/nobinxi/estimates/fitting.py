"""The two-step route: fit a basis to a binned ξ."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases import integrals
from nobinxi.bases.basis import WORST_CONDITION, Basis
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError


def fit(
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    *,
    covariance: ArrayLike | None = None,
    samples: int | None = None,
) -> Estimate:
    """Fit the basis's bin averages to the bins that lie wholly inside its range.

    Without a `covariance`, bins weigh by their volume and the result has no errors. If the
    covariance comes from mocks, give their number as `samples` for the Hartlap factor.
    The fit's χ² and degrees of freedom are in `provenance["fit"]`.
    """
    edges, xi = checks.increasing(edges, "the bin edges"), checks.real_array(xi, "the binned ξ")
    if xi.shape != (len(edges) - 1,):
        raise InputError(f"{len(edges)} edges need {len(edges) - 1} values of ξ, not {xi.shape}")
    slack = 1e-6 * basis.r_max  # published edges are rounded
    if edges[0] > basis.r_min + slack or edges[-1] < basis.r_max - slack:
        raise InputError(
            f"the bins cover r = {edges[0]:g} to {edges[-1]:g}, less than the basis's "
            f"{basis.r_min:g} to {basis.r_max:g}; narrow its range"
        )
    used = np.flatnonzero((edges[:-1] >= basis.r_min - slack) & (edges[1:] <= basis.r_max + slack))
    if len(used) < basis.size:
        raise InputError(
            f"{len(used)} bins lie in r = {basis.r_min:g} to {basis.r_max:g}, too few for "
            f"{basis.size} functions; use fewer functions"
        )
    edges = edges[used[0] : used[-1] + 2]
    values = checks.finite_array(xi[used], "the binned ξ inside the range")
    if covariance is None:
        factor = np.diag(np.diff(edges**3) ** -0.5)
    else:
        if samples is not None:
            samples = checks.whole_number(samples, "samples")
        factor = _covariance_factor(covariance, len(xi), slice(used[0], used[-1] + 1))
        factor = factor / np.sqrt(hartlap_factor(samples, len(used)))

    design = np.linalg.solve(factor, integrals.bin_averages(basis, edges))
    if np.linalg.cond(design) > WORST_CONDITION:
        raise InputError(f"these bins cannot tell the functions of {basis!r} apart; use fewer")
    whitened, solver = np.linalg.solve(factor, values), np.linalg.pinv(design)
    amplitudes = solver @ whitened
    record = {"edges": edges.tolist(), "xi": values.tolist(), "samples": samples}
    if len(used) > basis.size:  # a model must then be weighed as these bins were
        record["weights"] = np.linalg.solve(factor.T, solver.T).T.tolist()
    if covariance is None:
        return Estimate(basis, amplitudes, provenance={"fit": record})
    residual = whitened - design @ amplitudes
    record["error"] = np.sqrt(np.diag(np.asarray(covariance, float))[used]).tolist()
    record |= {"chi2": float(residual @ residual), "dof": len(used) - basis.size}
    return Estimate(basis, amplitudes, solver @ solver.T, provenance={"fit": record})


def fit_ensemble(binned: Ensemble, basis: Basis) -> Ensemble:
    """Fit each member of an ensemble that was measured in tophats."""
    return Ensemble.of(
        fit(binned.basis.breaks, m.coefficients, basis, covariance=m.covariance, samples=m.samples)
        for m in binned
    )


def _covariance_factor(given: ArrayLike, bins: int, used: slice) -> Matrix:
    covariance = checks.real_array(given, "the covariance")
    if covariance.shape != (bins, bins):
        raise InputError(
            f"{bins} bins need a covariance of shape ({bins}, {bins}), not {covariance.shape}; "
            "if it also holds other multipoles, take the monopole's block"
        )
    block = checks.finite_array(covariance[used, used], "the covariance inside the range")
    scale = np.sqrt(np.abs(np.outer(np.diag(block), np.diag(block))))
    if (np.abs(block - block.T) > 1e-4 * scale).any():
        raise InputError("the covariance is not symmetric")
    return checks.cholesky((block + block.T) / 2, "the covariance")
