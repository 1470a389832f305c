"""The linear point, midway between the dip and the peak, and its error."""

import contextlib
import itertools
import math
from dataclasses import dataclass

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.numerics.piecewise import Piecewise
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, NoLinearPointError

_SCAN_POINTS = 1025


@dataclass(frozen=True)
class LinearPoint:
    dip: float
    peak: float
    error: float | None
    """σ(r_LP), or None if the estimate has no covariance."""

    @property
    def value(self) -> float:
        """r_LP (equation 20)."""
        return (self.dip + self.peak) / 2

    def __str__(self) -> str:
        return f"{self.value:.2f}" + ("" if self.error is None else f" ± {self.error:.2f}")

    def to_dict(self) -> dict[str, float | None]:
        return {"value": self.value, "error": self.error, "dip": self.dip, "peak": self.peak}


def find_linear_point(
    basis: Basis, amplitudes: Vector, covariance: Matrix | None, window: tuple[float, float] | None
) -> LinearPoint:
    """Take the dip and the next peak between which ξ rises most, both inside the window."""
    if window is None:
        # Noise is largest at the ends of the range, so look there only as a last resort.
        margin = (basis.r_max - basis.r_min) / 6
        with contextlib.suppress(NoLinearPointError):
            inner = basis.r_min + margin, basis.r_max - margin
            return find_linear_point(basis, amplitudes, covariance, inner)
        window = basis.r_min, basis.r_max
    low, high = checks.separation_range(*window)
    if low >= basis.r_max or high <= basis.r_min:
        raise InputError(f"the window {low:g} to {high:g} lies outside the range of {basis!r}")
    slopes = basis.slopes()
    slope = slopes.combined(amplitudes[:, None])
    low, high = max(low, slopes.edges[0]), min(high, slopes.edges[-1])
    r = np.union1d(np.linspace(low, high, _SCAN_POINTS), slopes.edges.clip(low, high))
    values = slope(r)[:, 0]
    rising, known = values > 0, ~np.isnan(values)
    turns = np.flatnonzero((rising[1:] != rising[:-1]) | (known[1:] != known[:-1]))
    height = np.cumsum(np.nan_to_num(values) * np.gradient(r))
    # Rounding gives a flat curve turning points of its own.
    least = 1e-12 * np.nanmax(np.abs(amplitudes), initial=0)
    rises = [
        (height[peak] - height[dip], dip, peak)
        for dip, peak in itertools.pairwise(turns)
        if rising[peak] and known[dip] and known[peak + 1] and height[peak] - height[dip] > least
    ]
    if not rises:
        raise NoLinearPointError(
            f"ξ has no dip followed by a peak between r = {low:g} and {high:g}"
        )
    turning = np.array([_root(slope, r[index], r[index + 1]) for index in max(rises)[1:]])
    error = None if covariance is None else _error(slopes, slope, turning, covariance)
    return LinearPoint(float(turning[0]), float(turning[1]), error)


def _root(slope: Piecewise, low: float, high: float) -> float:
    for _ in range(2):
        r = np.linspace(low, high, 129)
        values = slope(r)[:, 0]
        changes = np.flatnonzero((values[1:] > 0) != (values[:-1] > 0))
        if not changes.size:  # an end of the bracket is zero to rounding
            return float(r[np.argmin(np.abs(values))])
        (low, high), (before, after) = r[changes[0] :][:2], values[changes[0] :][:2]
    return float(low + (high - low) * before / (before - after))


def _error(slopes: Piecewise, slope: Piecewise, turning: Vector, covariance: Matrix) -> float:
    """Equation 21. A turning point moves by −f_j′ / ξ″ for each unit of a_j."""
    gradient = -(slopes(turning) / slope.derivative()(turning)).mean(axis=0)
    used = gradient != 0  # bins that play no part may be NaN
    return math.sqrt(max(gradient[used] @ covariance[np.ix_(used, used)] @ gradient[used], 0))
