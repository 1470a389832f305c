"""r_LP of many curves at once, drawn from an estimate's covariance."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nobinxi.numerics.piecewise import Piecewise
from nobinxi.support.arrays import Matrix, Vector

COUNT = 4000
_SCAN_POINTS = 161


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
            r, lost = np.linspace(ends[0], ends[1], _SCAN_POINTS), np.isnan(values)
            functions = self.slopes(r)
            slopes = drawn[lost] @ functions.T
            slopes[:, (functions != 0) @ np.isnan(self.amplitudes)] = np.nan
            values[lost] = largest_rises(r, slopes)
        return values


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
