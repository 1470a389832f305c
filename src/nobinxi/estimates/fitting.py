"""The two-step route: fit a basis to a binned ξ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from nobinxi.bases import integrals
from nobinxi.bases.basis import WORST_CONDITION, Basis
from nobinxi.estimates.covariance import hartlap_factor, samples_behind
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles, bases_for
from nobinxi.estimates.response import Binning
from nobinxi.estimates.significance import sample_penalty
from nobinxi.readers.xi.statements import statements_of
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Mask, Matrix, Vector
from nobinxi.support.errors import InputError


@overload
def fit(
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    *,
    covariance: ArrayLike | None = None,
    samples: int | str | None = None,
    multipoles: None = None,
) -> Estimate: ...
@overload
def fit(
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    *,
    covariance: ArrayLike | None = None,
    samples: int | str | None = None,
    multipoles: Sequence[int],
) -> Multipoles: ...
def fit(
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    *,
    covariance: ArrayLike | None = None,
    samples: int | str | None = None,
    multipoles: Sequence[int] | None = None,
) -> Estimate | Multipoles:
    """Fit a basis to a binned ξ, by its averages over the bins that lie wholly inside its range.

    Parameters
    ----------
    edges
        The rising edges of the bins, in Mpc/h.
    xi
        A value for each bin. With `multipoles`, a row of them for each order.
    basis
        The functions to fit.
    covariance
        The covariance of `xi`, with all the bins of one multipole before those of the next.
        Without it, each bin is weighed by its volume and the result has no errors.
    samples
        The number of mocks, if the covariance is theirs. The errors are widened for its noise
        (Hartlap et al. 2007; Dodelson and Schneider 2013), here and in any later fit. "exact" says
        that it has no noise. That is the default, but for the arrays of `read_binned`, whose number
        is taken from the file's header, or else from the matrix's own noise.
    multipoles
        The orders of the rows of `xi`, such as (0, 2). The default is the monopole alone.

    Returns
    -------
    An `Estimate`, or with `multipoles` a `Multipoles`. The fit's "chi2" and "dof" are in its
    ``provenance["fit"]``.

    Raises
    ------
    InputError
        If the bins do not cover the basis's range or are too few, a bin in the range has no value
        or no variance, or the covariance cannot be inverted.

    Examples
    --------
    >>> import nobinxi as nx
    >>> fit([60, 80, 100, 120], [0.5, 0.5, 0.5], nx.Polynomial(2, 60, 120)).xi([70, 110]).round(9)
    array([0.5, 0.5])
    """
    stated = statements_of(xi, covariance)
    if samples is None and (stated.files or stated.samples):
        samples = stated.samples or mocks_behind(covariance, edges)
    fitted = fit_bins(edges, xi, basis, covariance, samples, multipoles, stated.only_errors)
    if stated.files:  # which `fit_scale` compares with its model
        fitted.provenance["table"] = {"redshift": stated.redshift, "recon": stated.recon}
    return fitted


def mocks_behind(covariance: ArrayLike | None, edges: ArrayLike) -> int | None:
    """Judged by all its bins or, if those cannot be inverted, by those around the feature."""
    matrix, ends = np.asarray(covariance, float), np.asarray(edges, float)
    if matrix.ndim != 2 or len(set(matrix.shape)) > 1 or len(matrix) % (len(ends) - 1):
        return None  # the fit says what is wrong
    near = np.resize((ends[:-1] > 49) & (ends[1:] < 151), len(matrix))
    return samples_behind(matrix) or samples_behind(matrix[np.ix_(near, near)])


def fit_bins(
    edges: ArrayLike,
    xi: ArrayLike,
    basis: Basis,
    covariance: ArrayLike | None,
    samples: Any,
    multipoles: Sequence[int] | None,
    only_weights: bool,
) -> Estimate | Multipoles:
    """`fit`, for a covariance that may serve `only_weights`, and so give no errors."""
    edges, xi = checks.increasing(edges, "the bin edges"), checks.real_array(xi, "the binned ξ")
    samples = None if samples == "exact" else samples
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
    values = xi.ravel()[used]
    _check_each_bin(np.isfinite(values), edges, tuple(bases), "has no value of ξ")
    if covariance is None:
        factor, samples = np.diag(np.tile(np.diff(edges**3) ** -0.5, len(bases))), None
    else:
        if samples is not None:
            samples = checks.whole_number(samples, '`samples`, unless it is "exact",')
        block = _block_in_range(covariance, xi.size, used)
        _check_each_bin(np.nan_to_num(np.diag(block)) != 0, edges, tuple(bases), "has no variance")
        factor = _covariance_factor(block)
    hartlap_factor(samples, len(used))  # which refuses too few samples

    averages = block_diag(*[integrals.bin_averages(pole, edges) for pole in bases.values()])
    design = np.linalg.solve(factor, averages)
    if np.linalg.cond(design) > WORST_CONDITION:
        raise InputError(f"these bins cannot tell the functions of {basis!r} apart; use fewer")
    whitened, solver = np.linalg.solve(factor, values), np.linalg.pinv(design)
    amplitudes = solver @ whitened
    record = {"edges": edges.tolist(), "xi": values.tolist(), "samples": samples}
    spare, binning, errors = len(used) - len(amplitudes), None, None
    if spare:
        binning = Binning(edges, np.linalg.solve(factor.T, solver.T).T.astype(float), spare)
    if covariance is not None:
        record["error"] = np.sqrt(np.diag(block)).tolist()
    if covariance is not None and not only_weights:
        residual = whitened - design @ amplitudes
        # The least χ² is that of the residuals, which have only `spare` dimensions.
        chi2 = residual @ residual * hartlap_factor(samples, spare)
        record |= {"chi2": float(chi2), "dof": spare}
        # Widen the errors for the noise of a covariance from mocks. The result then behaves like a
        # sample covariance of the amplitudes from `samples` − `spare` mocks.
        errors = solver @ solver.T / sample_penalty(samples, spare)
    poles = Multipoles(bases, amplitudes, errors, samples, {"fit": record}, binning)
    return poles[0] if multipoles is None else poles


def fit_ensemble(binned: Ensemble, basis: Basis) -> Ensemble:
    """Fit each member of an ensemble that was measured in tophats."""
    return Ensemble.of(
        fit(binned.basis.breaks, m.coefficients, basis, covariance=m.covariance, samples=m.samples)
        for m in binned
    )


def _check_each_bin(good: Mask, edges: Vector, orders: tuple[int, ...], fault: str) -> None:
    if not good.all():
        pole, index = divmod(int(np.argmin(good)), len(edges) - 1)
        which = f" of ℓ = {orders[pole]}" * (len(orders) > 1)
        raise InputError(
            f"the bin from {edges[index]:g} to {edges[index + 1]:g} Mpc/h{which} {fault} (NaN or "
            "empty); repair it, or choose a range that leaves it out"
        )


def _block_in_range(given: ArrayLike, bins: int, used: Integers) -> Matrix:
    covariance = checks.real_array(given, "the covariance")
    if covariance.shape != (bins, bins):
        raise InputError(
            f"{bins} bins need a covariance of shape ({bins}, {bins}), not {covariance.shape}; "
            "it must cover just the multipoles that are fitted, such as the monopole's block"
        )
    block: Matrix = covariance[np.ix_(used, used)]
    return block


def _covariance_factor(block: Matrix) -> Matrix:
    checks.finite_array(block, "the covariance inside the range")
    scale = np.sqrt(np.abs(np.outer(np.diag(block), np.diag(block))))
    if (np.abs(block - block.T) > 1e-4 * scale).any():
        raise InputError("the covariance is not symmetric")
    return checks.cholesky((block + block.T) / 2, "the covariance")
