"""The linear point, midway between the dip and the peak, and its error."""

import contextlib
import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.numerics.piecewise import Piecewise
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, NoLinearPointError

COUNT = 4000
_POINTS_IN_A_DRAW = 161
_SCAN_POINTS = 1025
_QUALITY = ("first_order_error", "significance", "lost_draws")


@dataclass(frozen=True, eq=False)
class Draws:
    """The draws are made when first asked for, and are the same on every run."""

    slopes: Piecewise
    amplitudes: Vector
    covariance: Matrix
    windows: Sequence[tuple[float, float]]
    """Where to seek the dip and the peak; each is tried if those before it hold none."""

    @functools.cached_property
    def values(self) -> Vector:
        """NaN where a draw has no dip and peak."""
        variances, axes = np.linalg.eigh(np.nan_to_num(self.covariance))
        # The symmetric square root does not depend on the arbitrary signs of the eigenvectors.
        root = (axes * np.sqrt(variances.clip(min=0))) @ axes.T
        offsets = np.random.default_rng(0).standard_normal((COUNT // 2, len(root))) @ root
        drawn = np.nan_to_num(self.amplitudes) + np.vstack([offsets, -offsets])
        values = np.full(COUNT, np.nan)
        for low, high in self.windows:
            ends = np.clip([low, high], *self.slopes.edges[[0, -1]])
            r, lost = np.linspace(ends[0], ends[1], _POINTS_IN_A_DRAW), np.isnan(values)
            functions = self.slopes(r)
            slopes = drawn[lost] @ functions.T
            slopes[:, (functions != 0) @ np.isnan(self.amplitudes)] = np.nan
            values[lost] = largest_rises(r, slopes)
        return values


@dataclass(frozen=True)
class LinearPoint:
    """The linear point r_LP, which lies midway between the dip and the acoustic peak of ξ.

    `Estimate.linear_point` makes one. Printing it gives its value and its error.

    Attributes
    ----------
    dip, peak
        The separations of the minimum of ξ and of the maximum that follows it, in Mpc/h.
    error
        The 1σ error of r_LP in Mpc/h, or None if the estimate has no covariance. It reaches from
        the value to the farther end of the `interval`, so that value ± error covers 68%.
    significance
        The significance of the acoustic feature, in σ. None if it could not be tested, as without a
        covariance that can be inverted.
    draws
        The sets of random curves that `interval` is taken from, each with its weight.
    first_order_error
        The paper's equation 21, in Mpc/h. It is too small for a noisy curve.
    doubt
        Why this r_LP must not be quoted, or None.

    Examples
    --------
    >>> print(LinearPoint(dip=86.0, peak=100.0, error=0.5))
    93.00 ± 0.50
    """

    dip: float
    peak: float
    error: float | None
    significance: float | None = field(default=None, compare=False)
    draws: tuple[tuple[float, Draws], ...] = field(default=(), compare=False, repr=False)
    first_order_error: float | None = field(default=None, compare=False)
    doubt: str | None = field(default=None, compare=False)

    @property
    def value(self) -> float:
        """r_LP, the mean of `dip` and `peak`, in Mpc/h (equation 20)."""
        return (self.dip + self.peak) / 2

    @property
    def lost_draws(self) -> float:
        """The share of the draws that have no dip and peak, which `interval` leaves out."""
        values, weights = self._drawn()
        return float(np.average(np.isnan(values), weights=weights))

    def interval(self, level: float = 0.683) -> tuple[float, float]:
        """Find the central interval of r_LP, over curves drawn from the estimate's covariance.

        The draws are the same on every run. Those with no dip and peak are left out. If
        the value lies outside, the interval is widened to reach it.

        Parameters
        ----------
        level
            The probability that the interval holds, between 0 and 1. Default 0.683, which is 1σ.

        Returns
        -------
        The low and the high end, in Mpc/h.

        Raises
        ------
        InputError
            If the estimate has no covariance, or the level is out of range.
        NoLinearPointError
            If no draw has a dip and a peak.
        """
        tail = (1 - checks.level(level)) / 2
        values, weights = self._drawn()
        found = ~np.isnan(values)
        if not found.any():
            raise NoLinearPointError("no draw of the coefficients has a dip and a peak")
        low, high = np.quantile(
            values[found], [tail, 1 - tail], weights=weights[found], method="inverted_cdf"
        )
        return min(float(low), self.value), max(float(high), self.value)

    def __str__(self) -> str:
        return f"{self.value:.2f}" + ("" if self.error is None else f" ± {self.error:.2f}")

    def to_dict(self) -> dict[str, float | None]:
        """Convert the result to plain data.

        With a covariance, it also has "first_order_error", "significance", "lost_draws", and the
        "low" and "high" ends of the 68.3% interval.

        Returns
        -------
        A dictionary of "value", "error", "dip" and "peak", in Mpc/h.
        """
        found = {"value": self.value, "error": self.error, "dip": self.dip, "peak": self.peak}
        if not self.draws:
            return found
        low, high = self.interval() if self.lost_draws < 1 else (None, None)
        quality = {name: getattr(self, name) for name in _QUALITY}
        return found | {"low": low, "high": high} | quality

    def _with_draws(
        self, draws: tuple[tuple[float, Draws], ...], significance: float | None
    ) -> "LinearPoint":
        point = replace(self, draws=draws, significance=significance)
        if point.lost_draws == 1:
            return point
        # Noise sharpens a curve, so half the interval of its own draws would be too small.
        return replace(point, error=max(abs(end - self.value) for end in point.interval()))

    def _drawn(self) -> tuple[Vector, Vector]:
        if not self.draws:
            raise InputError("this linear point has no interval, as its estimate has no covariance")
        values = np.concatenate([draws.values for _, draws in self.draws])
        return values, np.repeat([weight for weight, _ in self.draws], COUNT)


def search_windows(basis: Basis, window: tuple[float, float] | None) -> list[tuple[float, float]]:
    """The ranges in which to seek the dip and the peak, in the order in which they are tried.

    Noise is largest at the ends of the basis's range, so by default its middle is tried first.
    """
    if window is not None:
        return [checks.separation_range(*window)]
    margin = (basis.r_max - basis.r_min) / 6
    return [(basis.r_min + margin, basis.r_max - margin), (basis.r_min, basis.r_max)]


def find_linear_point(
    basis: Basis, amplitudes: Vector, covariance: Matrix | None, window: tuple[float, float] | None
) -> LinearPoint:
    """Take the dip and the next peak between which ξ rises most, both inside the window."""
    *preferred, window = search_windows(basis, window)
    for inner in preferred:
        with contextlib.suppress(NoLinearPointError):
            return find_linear_point(basis, amplitudes, covariance, inner)
    low, high = window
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
    return LinearPoint(float(turning[0]), float(turning[1]), None, first_order_error=error)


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


def largest_rises(r: Vector, slopes: Matrix) -> Vector:
    """For each row, the middle of its `dips_and_peaks`."""
    middles: Vector = dips_and_peaks(r, slopes).mean(axis=1)
    return middles


def dips_and_peaks(r: Vector, slopes: Matrix) -> Matrix:
    """For each row, the dip and the next peak between which ξ rises most, or NaN."""
    rising = slopes > 0
    # np.nonzero takes eight times as long on a matrix.
    rows, steps = np.divmod(np.flatnonzero(rising[:, 1:] != rising[:, :-1]), len(r) - 1)
    before, after = slopes[rows, steps], slopes[rows, steps + 1]
    places = r[steps] + np.diff(r)[steps] * before / (before - after)
    rises = np.add.reduceat(slopes.ravel(), rows * len(r) + steps + 1)[:-1]  # to the next turn
    turns = np.column_stack([places[:-1], places[1:]])
    found = (rows[1:] == rows[:-1]) & (before[1:] > 0) & ~np.isnan(turns).any(axis=1)
    order = np.flatnonzero(found)[np.argsort(rises[found], kind="stable")]
    values = np.full((len(slopes), 2), np.nan)
    values[rows[order]] = turns[order]  # the last to be written is the largest
    return values
