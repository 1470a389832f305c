"""A cubic spline. SciPy's is the same curve, but takes longer to import than most jobs run."""

from collections.abc import Callable

import numpy as np

from nobinxi.support.arrays import Vector


def cubic_spline(x: Vector, y: Vector) -> Callable[[Vector], Vector]:
    """The not-a-knot spline through these points, whose end pieces go on past them."""
    steps = np.diff(x)
    chords = np.diff(y) / steps
    if len(x) > 3:
        slopes = _slopes(steps, chords)
    else:
        slopes = np.gradient(y, x, edge_order=2 if len(x) == 3 else 1)
    bends = (slopes[:-1] + slopes[1:] - 2 * chords) / steps
    cubic, square = bends / steps, (chords - slopes[:-1]) / steps - bends

    def spline(at: Vector) -> Vector:
        piece = (np.searchsorted(x, at, side="right") - 1).clip(0, len(x) - 2)
        t = at - x[piece]
        values: Vector = ((cubic[piece] * t + square[piece]) * t + slopes[piece]) * t + y[piece]
        return values

    return spline


def _slopes(h: Vector, d: Vector) -> Vector:
    """Solve the tridiagonal system for the slopes at the knots, given steps h and chords d."""
    first, last = h[0] + h[1], h[-1] + h[-2]
    below, above = [0.0, *h[1:].tolist(), last], [first, *h[:-1].tolist()]
    middle = [h[1], *(2 * (h[:-1] + h[1:])).tolist(), h[-2]]
    right = [
        ((h[0] + 2 * first) * h[1] * d[0] + h[0] ** 2 * d[1]) / first,
        *(3 * (h[1:] * d[:-1] + h[:-1] * d[1:])).tolist(),
        ((h[-1] + 2 * last) * h[-2] * d[-1] + h[-1] ** 2 * d[-2]) / last,
    ]
    for i in range(1, len(middle)):
        share = below[i] / middle[i - 1]
        middle[i] -= share * above[i - 1]
        right[i] -= share * right[i - 1]
    right[-1] /= middle[-1]
    for i in reversed(range(len(above))):
        right[i] = (right[i] - above[i] * right[i + 1]) / middle[i]
    return np.array(right)
