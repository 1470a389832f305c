"""Cancel the noise of simulated boxes with their twins, which lack the acoustic feature."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.estimates.amplitudes import with_covariance
from nobinxi.estimates.ensemble import Result, average, collected
from nobinxi.estimates.multipoles import Curves
from nobinxi.estimates.projection import with_typical_errors
from nobinxi.estimates.response import joint_response_with
from nobinxi.estimates.significance import smooth_curves
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix
from nobinxi.support.doubts import warn
from nobinxi.support.errors import DoubtfulFitWarning, InputError
from nobinxi.theory.evolution import Evolution

_MODEL_RANGE = (25.0, 300.0)
_LEAST_CHANCE = 0.003
"""Twins whose mean is smooth fail the test this often, which is 3σ."""


@dataclass(frozen=True, eq=False)
class TwinPairs(Generic[Result]):
    """Boxes whose noise has been cancelled by their twins. `cancel_noise` makes one.

    Attributes
    ----------
    estimates
        The curve of each pair, in the boxes' basis and with no covariance.
    chi2, dof
        Of the twins' mean about its smooth curve, with errors scaled to the twins' own scatter.
    p_value
        The chance of so high a χ² if the twins' true mean is smooth.
    """

    estimates: tuple[Result, ...]
    chi2: float
    dof: int
    p_value: float

    @property
    def is_smooth(self) -> bool:
        """Whether the twins' mean is smooth to 3σ. If not, the curves may be biased."""
        return self.p_value >= _LEAST_CHANCE

    def mean(self) -> Result:
        """Average the pairs.

        Returns
        -------
        Their mean, with the covariance that their scatter gives it.
        """
        return average(self.estimates)

    def measure(self, statistic: Callable[[Result], ArrayLike]) -> tuple[Array, Array]:
        """Evaluate a function of the mean curve, and carry the pairs' scatter into its error.

        No covariance is inverted, so this serves for fewer pairs than coefficients too.

        Parameters
        ----------
        statistic
            Takes a curve with no covariance, and returns one number or several.

        Returns
        -------
        Its value for the mean of the pairs, and the 1σ error of that value.
        """
        rows = np.array([estimate.amplitudes for estimate in self.estimates])
        count = len(rows)
        mean: Array = rows.mean(axis=0)
        _, sizes, axes = np.linalg.svd(rows - mean, full_matrices=False)
        # One error of the mean along each principal axis of the scatter.
        steps: Matrix = (sizes[:, None] * axes)[: count - 1] / np.sqrt(count * (count - 1))
        curves = [replace(self.estimates[0], amplitudes=row) for row in (mean, *(mean + steps))]
        values = np.array([statistic(curve) for curve in curves], float)
        return values[0], np.linalg.norm(values[1:] - values[0], axis=0)


def cancel_noise(
    boxes: Iterable[Result],
    twins: Iterable[Result],
    model: Evolution,
    *,
    wide_twins: Iterable[Result] | None = None,
    terms: int = 3,
) -> TwinPairs[Result]:
    """Take from each simulated box the noise that it shares with its twin.

    A twin is made from the box's seed and from `PowerSpectrum.without_feature`. The twins' true
    mean is smooth, so whatever is not smooth in a twin is noise. The result tests an estimator
    for bias, and says nothing of the errors of one box.

    Parameters
    ----------
    boxes, twins
        The `Estimate` or `Multipoles` of two or more boxes, and of their twins in the same order
        and basis. Its range must lie within 25 to 300 Mpc/h.
    model
        The boxes' tracers. Its ξ without the feature is one term of the smooth curve.
    wide_twins
        The same twins in a basis with a wider range, such as 40 to 170 Mpc/h. The smooth curve is
        fitted to these, with their covariance if they have one. The default is `twins`, whose
        narrower range leaves more noise.
    terms
        How many of 1, 1/r, 1/r², … the smooth curve has besides, from 1 to 6. Default 3.

    Returns
    -------
    The `TwinPairs`.

    Raises
    ------
    InputError
        If the boxes and twins differ in number, basis or multipoles, or the twins have too few
        numbers to test the smooth curve.

    Warns
    -----
    InputWarning
        If the twins' mean is not smooth, or the twins do not share the boxes' noise.

    Notes
    -----
    Each pair gives ξ = ξ_box − ξ_twin + (the smooth curve that fits ξ_twin best), for each
    multipole. The rule is linear, so the errors follow from the scatter between the pairs.

    Examples
    --------
    >>> import numpy as np, nobinxi as nx
    >>> linear, edges = nx.planck_power(0.5), np.linspace(40, 170, 27)
    >>> model, smooth = nx.Evolution(linear, 2), nx.Evolution(linear.without_feature(), 2)
    >>> bins, noise = nx.Tophat(edges), np.random.default_rng(1).normal(0, 1e-4, (5, 26))
    >>> boxes, twins = (
    ...     [nx.fit(edges, nx.project_function(m.xi, bins).coefficients + n, bins) for n in noise]
    ...     for m in (model, smooth)
    ... )
    >>> bool(cancel_noise(boxes, twins, model).mean().error(90) < nx.average(boxes).error(90))
    True
    """
    boxes, twins = list(boxes), list(twins)
    wide = twins if wide_twins is None else list(wide_twins)
    terms = checks.whole_number(terms, "terms", most=6)
    _check_pairs(boxes, twins, wide)
    featureless = _without_feature(model)
    rows, twin_rows, wide_rows = (collected(each)[1].amplitudes for each in (boxes, twins, wide))

    if (wide_rows == wide_rows[0]).all():
        raise InputError("the twins are all alike, so they are not of different seeds")
    whitening = _whitening(wide, model)
    design, whitened = (
        whitening @ _smooth_shapes(wide[0], featureless, terms),
        wide_rows @ whitening.T,
    )
    dof = len(design) - int(np.linalg.matrix_rank(design))
    if dof < 1:
        raise InputError(
            f"the twins' {len(design)} numbers are too few to fit a smooth curve and test it; "
            "give `wide_twins` with more functions or bins"
        )
    heights = whitened @ np.linalg.pinv(design).T
    cancelled = rows - twin_rows + heights @ _smooth_shapes(boxes[0], featureless, terms).T
    estimates = (
        with_covariance(replace(box, amplitudes=row), None, None)
        for box, row in zip(boxes, cancelled, strict=True)
    )
    pairs = TwinPairs(tuple(estimates), *_smoothness(whitened - heights @ design.T, dof))
    _warn_if_doubtful(pairs, rows, twin_rows)
    return pairs


def _check_pairs(boxes: Sequence[Curves], twins: Sequence[Curves], wide: Sequence[Curves]) -> None:
    for name, given in (("twins", twins), ("wide_twins", wide)):
        if len(given) != len(boxes):
            raise InputError(f"there are {len(boxes)} boxes, but {len(given)} {name}")
    if len(boxes) < 2:
        raise InputError("cancelling noise needs at least two pairs, whose scatter is its error")
    if not all(isinstance(curve, Curves) for curve in (*boxes, *twins, *wide)):
        raise InputError("boxes and twins must be Estimate or Multipoles objects; measure them")
    if len({_orders(each[0]) for each in (boxes, twins, wide)}) > 1:
        raise InputError("the boxes and their twins must hold the same multipoles")
    basis, wider = boxes[0].basis, wide[0].basis
    if not basis.matches(twins[0].basis):
        raise InputError(f"the boxes have the basis {basis!r}, but the twins {twins[0].basis!r}")
    if (
        not _MODEL_RANGE[0]
        <= wider.r_min
        <= basis.r_min
        < basis.r_max
        <= wider.r_max
        <= _MODEL_RANGE[1]
    ):
        raise InputError(
            f"the smooth curve is fitted on {wider.r_min:g} to {wider.r_max:g} Mpc/h, which must "
            f"hold the boxes' {basis.r_min:g} to {basis.r_max:g}, and lie within "
            f"{_MODEL_RANGE[0]:g} to {_MODEL_RANGE[1]:g}"
        )
    if any(np.isnan(curve.amplitudes).any() for curve in (*boxes, *twins, *wide)):
        raise InputError("a box or a twin has a bin with no value; use wider bins")


def _orders(curves: Curves) -> tuple[int, ...]:
    return getattr(curves, "multipoles", (curves.basis.parameters.get("multipole", 0),))


def _without_feature(model: Evolution) -> Evolution:
    if not isinstance(model, Evolution):
        raise InputError("the model must be an Evolution(linear, bias, growth_rate)")
    if "feature_removed" in model.linear.provenance:
        return model
    tracers = model.bias, model.growth_rate, model.b2, model.blur
    linear = model.linear.without_feature()
    return Evolution(linear, *tracers, smearing=model.smearing, recon=model.recon)


def _smooth_shapes(like: Curves, featureless: Evolution, terms: int) -> Matrix:
    """The amplitudes that each term of each multipole's smooth curve would be measured with."""
    r, responses = joint_response_with(like.basis.measured, _orders(like), like.binning)
    # The factors only bring every column to a like size, and must not depend on the range.
    powers = smooth_curves(r, terms) * (100 / r.mean()) ** np.arange(terms)
    return np.hstack(
        [
            response @ np.column_stack([100 * featureless.xi(r, order), powers])
            for order, response in responses.items()
        ]
    )


def _whitening(twins: Sequence[Result], model: Evolution) -> Matrix:
    covariance = collected(twins)[1].amplitude_covariance
    if covariance is None or twins[0].samples:  # one from samples would tie the fit to its noise
        covariance = np.asarray(with_typical_errors(twins[0], model).amplitude_covariance)
    return np.linalg.inv(checks.cholesky(covariance, "the twins' covariance")).astype(float)


def _smoothness(residuals: Matrix, dof: int) -> tuple[float, int, float]:
    """χ² of the mean of whitened residuals, its degrees of freedom, and its chance.

    This is an F test against their scatter, so the size of the covariance does not matter. Huynh
    and Feldt's effective degrees of freedom allow for an error in its shape.
    """
    from scipy.special import fdtrc

    count, mean = len(residuals), residuals.mean(axis=0)
    variances = np.linalg.svd(residuals - mean, compute_uv=False) ** 2 / (count - 1)
    ratio = float(count * mean @ mean / variances.sum())
    spread = variances.sum() ** 2 / (variances @ variances)
    # Their correction overshoots for a few pairs, where the plain spread errs on the safe side.
    corrected = (count * spread - 2) / max(count - 1 - spread, 1e-9) if count >= 10 else spread
    effective = np.clip(corrected, 1, dof)
    return ratio * dof, dof, float(fdtrc(effective, (count - 1) * effective, ratio))


def _warn_if_doubtful(pairs: TwinPairs[Result], boxes: Matrix, twins: Matrix) -> None:
    if not pairs.is_smooth:
        warn(
            f"the twins' mean is not smooth (χ² = {pairs.chi2:.0f} for {pairs.dof}), so cancelling "
            "their noise may bias ξ; check that they lack the feature, or give more `terms`",
            DoubtfulFitWarning,
        )
    # Unrelated boxes would double the variance. A few pairs scatter too much to tell.
    if len(boxes) >= 4 and (boxes - twins).var(axis=0).sum() > boxes.var(axis=0).sum():
        warn(
            "the twins do not share the boxes' noise, so they add to it; give each box the twin "
            "of its own seed, in the same order",
        )
