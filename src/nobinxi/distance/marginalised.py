"""What an uncertain smearing does to r_LP."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.significance import why_undetected
from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError, NoFeatureWarning, NoLinearPointError


class Prior(Protocol):
    """A distribution with quantiles, such as scipy.stats.norm(6.5, 0.5)."""

    def ppf(self, quantiles: Vector, /) -> ArrayLike: ...


def marginalised_linear_point(
    reconstruction: Callable[[float], Estimate],
    prior: Prior,
    *,
    window: tuple[float, float] | None = None,
) -> LinearPoint:
    """Average the linear point over a prior on the smearing, whose spread adds to the error.

    Parameters
    ----------
    reconstruction
        A function that takes a smearing Σ in Mpc/h, and returns the reconstructed estimate. For a
        `Polynomial` basis it is ``estimate.reconstruct``. For `Laguerre` it must project the stored
        pair moments on a basis with that smearing, and reconstruct the result.
    prior
        The distribution of Σ in Mpc/h, such as ``scipy.stats.norm(6.5, 0.5)``. Only its quantile
        function ``ppf`` is used.
    window
        The lowest and highest separation at which to look for the dip and the peak, in Mpc/h. The
        default is the middle two thirds of the range or, if that holds no such pair, all of it.

    Returns
    -------
    The averaged `LinearPoint`. It has an error only if the estimates have a covariance.

    Raises
    ------
    InputError
        If the prior has no ``ppf``, or reaches a smearing that is not positive.
    NoLinearPointError
        If the curve has no dip and peak for one of the smearings.

    Warns
    -----
    NoFeatureWarning
        If the acoustic feature is under 2σ.

    Notes
    -----
    Every smearing fits the pairs equally well, so the posterior of Σ is its prior.

    Examples
    --------
    >>> import scipy.stats, nobinxi as nx
    >>> smeared = nx.planck_power(0.5).scaled(damping=6.5).correlation
    >>> estimate = nx.project_function(smeared, nx.Polynomial(10, 60, 120))
    >>> prior = scipy.stats.norm(6.5, 0.3)
    >>> round(nx.marginalised_linear_point(estimate.reconstruct, prior).value)
    93
    """
    if not hasattr(prior, "ppf"):
        raise InputError(f"the prior must be like scipy.stats.norm(6.49, 0.5), not {prior!r}")
    quantiles, weights = gauss_rule(np.array([0.0, 1.0]), 24)
    widths = checks.finite_array(prior.ppf(quantiles), "the prior's quantiles")
    if widths.min() <= 0:
        raise InputError(f"the prior reaches a smearing of {widths.min():g}; keep it above zero")
    points = []
    for width in widths.tolist():
        try:
            with warnings.catch_warnings(action="ignore", category=NoFeatureWarning):  # said once
                points.append(reconstruction(width).linear_point(window))
        except NoLinearPointError as error:
            raise NoLinearPointError(f"with a smearing of {width:.3g}, {error}") from None
    dip, peak = weights @ np.array([(point.dip, point.peak) for point in points])
    point = LinearPoint(float(dip), float(peak), None)
    if not points[0].draws:
        return point
    spread = [(p.value - point.value) ** 2 + (p.first_order_error or 0) ** 2 for p in points]
    draws = tuple((weight, p.draws[0][1]) for weight, p in zip(weights, points, strict=True))
    middle = points[len(points) // 2]
    if undetected := why_undetected(middle.significance, "r_LP"):
        warn(undetected, NoFeatureWarning)
    point = replace(point, first_order_error=math.sqrt(weights @ spread), doubt=middle.doubt)
    return point._with_draws(draws, middle.significance)
