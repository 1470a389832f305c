"""What a covariance's own numbers say about the order of its rows.

Within a multipole, the variance falls smoothly with the separation, and neighbouring bins are
correlated. Both break where the next multipole starts.
"""

import math

import numpy as np
from numpy.typing import NDArray

from nobinxi.readers.xi.roles import ORDERS
from nobinxi.readers.xi.times_s2 import typical
from nobinxi.support.arrays import Matrix, Vector

_FEWEST_BINS = 6
"""In a shorter block, no pattern stands out from the noise."""


def other_block_size(matrix: Matrix, expected: int) -> int | None:
    """The rows in each multipole's block, if they are plainly not the `expected` number."""
    size, seams = len(matrix), _block_starts(matrix)
    for count in reversed(_block_counts(size)):
        starts = np.arange(size // count, size, size // count)
        if seams[starts - 1].all() and (starts % expected).any():
            return size // count
    if size % expected or expected < _FEWEST_BINS:
        return None
    ends = range(expected, size, expected)
    if smooth := [start for start in ends if _continues_smoothly(matrix, start, expected)]:
        return min(set(ends) - set(smooth), default=size)
    return None


def interleaved(matrix: Matrix) -> int | None:
    """The number of multipoles, if the rows go through all of them before the next bin."""
    logs, roughness = _log_variances(matrix), {}
    for count in _block_counts(len(matrix)):
        steps = np.diff(logs.reshape(-1, count), axis=1)[:, 0]
        rough = typical(abs(logs[count:] - logs[:-count]))
        step, noise = typical(steps), _scatter(steps) / math.sqrt(len(steps))
        zigzag = abs(step) > max(0.7, 2 * rough, 8 * noise)
        far, near = (typical(_correlations(matrix, lag)) for lag in (count, 1))
        if zigzag or far > max(0.5, abs(near) + 0.4):
            roughness[count] = rough - far
    return min(roughness, key=roughness.__getitem__, default=None)


def disorder(matrix: Matrix, blocks: int, may_rise: bool) -> float:
    """How far the diagonal is from falling smoothly with s and rising with ℓ."""
    logs = _log_variances(matrix).reshape(blocks, -1)
    along, across = np.diff(logs, axis=1), np.diff(logs, axis=0)
    faults = [abs(along), (-across).clip(min=0), along.clip(min=0) * (not may_rise)]
    return sum(float(np.nansum(fault)) for fault in faults)


def _block_counts(size: int) -> list[int]:
    return [n for n in range(2, len(ORDERS) + 1) if size % n == 0 and size // n >= _FEWEST_BINS]


def _block_starts(matrix: Matrix) -> NDArray[np.bool_]:
    """For each row but the first, whether a jump in variance or correlation starts a new block."""
    steps, links = np.diff(_log_variances(matrix)), _correlations(matrix, 1)
    jumps = steps > max(1.2, 5 * _scatter(steps))
    usual = typical(links)
    breaks = (usual > 0.6) & (links < min(usual / 3, usual - 8 * _scatter(links)))
    return jumps | breaks


def _continues_smoothly(matrix: Matrix, start: int, bins: int) -> bool:
    """Whether the variance continues smoothly at row `start`, where a multipole should begin."""
    logs = _log_variances(matrix)
    steps, last = np.diff(logs), typical(logs[start - 3 : start])
    fall = typical(logs[start - bins :][:3]) - last
    if not (abs(fall) > max(0.7, 4 * _scatter(steps)) and abs(steps[start - 1]) < 0.5):
        return False
    # The variance of s²ξ rises, and its next block may start just where this one ends.
    falls_on = fall > 0 and typical(logs[start : start + 3]) < last
    return bool(falls_on or _correlations(matrix, 1)[start - 1] > 0.75)


def _log_variances(matrix: Matrix) -> Vector:
    diagonal = np.diag(matrix)
    return np.log(np.where(np.isfinite(diagonal) & (diagonal > 0), diagonal, np.nan))


def _correlations(matrix: Matrix, lag: int) -> Vector:
    logs = _log_variances(matrix)
    return np.diag(matrix, lag) * np.exp(-(logs[lag:] + logs[:-lag]) / 2)


def _scatter(values: Vector) -> float:
    """A standard deviation that a few outliers do not move."""
    return 1.48 * typical(abs(values - typical(values)))
