"""The two-step route: fit a basis to a binned ξ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases import integrals
from nobinxi.bases.basis import WORST_CONDITION, Basis
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles, bases_for
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, block_diagonal
from nobinxi.support.errors import InputError


@overload
def fit(
    edges: ArrayLike, xi: ArrayLike, basis: Basis, *, multipoles: None = None, **options: Any
) -> Estimate: ...
@overload
def fit(
    edges: ArrayLike, xi: ArrayLike, basis: Basis, *, multipoles: Sequence[int], **options: Any
) -> Multipoles: ...
def fit(  # type: ignore[misc]
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    *,
    covariance: ArrayLike | None = None,
    samples: int | None = None,
    multipoles: Sequence[int] | None = None,
) -> Estimate | Multipoles:
    """Fit the basis's bin averages to the bins that lie wholly inside its range.

    Without a `covariance`, bins weigh by their volume and the result has no errors. If the
    covariance comes from mocks, give their number as `samples` for the Hartlap factor.
    The fit's χ² and degrees of freedom are in `provenance["fit"]`. With `multipoles`, `xi` has
    a row for each, and the covariance is joint: all the bins of one multipole, then the next.
    """
    edges, xi = checks.increasing(edges, "the bin edges"), checks.real_array(xi, "the binned ξ")
    bases = bases_for(basis, (0,) if multipoles is None else checks.multipoles(multipoles))
    bins = len(edges) - 1
    if xi.shape != ((bins,) if multipoles is None else (len(bases), bins)):
        each = "" if multipoles is None else f" in a row for each of {len(bases)} multipoles"
        raise InputError(f"{len(edges)} edges need {bins} values of ξ{each}, not {xi.shape}")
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
    used = np.concatenate([used + pole * bins for pole in range(len(bases))])
    values = checks.finite_array(xi.ravel()[used], "the binned ξ inside the range")
    if covariance is None:
        factor = np.diag(np.tile(np.diff(edges**3) ** -0.5, len(bases)))
    else:
        if samples is not None:
            samples = checks.whole_number(samples, "samples")
        factor = _covariance_factor(covariance, xi.size, used)
        factor = factor / np.sqrt(hartlap_factor(samples, len(used)))

    averages = block_diagonal([integrals.bin_averages(pole, edges) for pole in bases.values()])
    design = np.linalg.solve(factor, averages)
    if np.linalg.cond(design) > WORST_CONDITION:
        raise InputError(f"these bins cannot tell the functions of {basis!r} apart; use fewer")
    whitened, solver = np.linalg.solve(factor, values), np.linalg.pinv(design)
    amplitudes = solver @ whitened
    record = {"edges": edges.tolist(), "xi": values.tolist(), "samples": samples}
    if len(used) > len(amplitudes):  # a model must then be weighed as these bins were
        record["weights"] = np.linalg.solve(factor.T, solver.T).T.tolist()
    if covariance is not None:
        residual = whitened - design @ amplitudes
        record["error"] = np.sqrt(np.diag(np.asarray(covariance, float))[used]).tolist()
        record |= {"chi2": float(residual @ residual), "dof": len(used) - len(amplitudes)}
    errors = None if covariance is None else solver @ solver.T
    poles = Multipoles(bases, amplitudes, errors, provenance={"fit": record})
    return poles[0] if multipoles is None else poles


def fit_ensemble(binned: Ensemble, basis: Basis) -> Ensemble:
    """Fit each member of an ensemble that was measured in tophats."""
    return Ensemble.of(
        fit(binned.basis.breaks, m.coefficients, basis, covariance=m.covariance, samples=m.samples)
        for m in binned
    )


def _covariance_factor(given: ArrayLike, bins: int, used: Integers) -> Matrix:
    covariance = checks.real_array(given, "the covariance")
    if covariance.shape != (bins, bins):
        raise InputError(
            f"{bins} bins need a covariance of shape ({bins}, {bins}), not {covariance.shape}; "
            "it must cover just the multipoles that are fitted, such as the monopole's block"
        )
    block = checks.finite_array(covariance[np.ix_(used, used)], "the covariance inside the range")
    scale = np.sqrt(np.abs(np.outer(np.diag(block), np.diag(block))))
    if (np.abs(block - block.T) > 1e-4 * scale).any():
        raise InputError("the covariance is not symmetric")
    return checks.cholesky((block + block.T) / 2, "the covariance")
