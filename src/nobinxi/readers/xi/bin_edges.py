"""The edges of bins, from whichever of their places a table gives."""

import math

import numpy as np
from numpy.typing import NDArray

from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError


def joined(low: Vector, high: Vector, source: str) -> Vector:
    if (apart := ~np.isclose(low[1:], high[:-1], rtol=1e-5)).any():
        raise InputError(
            f"{source}: the bin that ends at {high[:-1][apart][0]:g} does not meet the next"
        )
    return np.append(low, high[-1])


def edges_from(places: Vector, role: str, name: str, source: str) -> Vector:
    """For bins that are even in r or in log r. `role` says where in its bin each place is."""
    below = {"lower edge": 0.0, "upper edge": 1.0}.get(role, 0.5)
    steps = np.arange(len(places) + 1) - below
    log_width = even_step(np.log(places)) if places[0] > 0 else None
    # The column may hold the pairs' mean separations, just above the centres, without saying so.
    even = even_step(places, 1e-6 if role == "mean separation" else 2e-3)
    if below == 0.5 and not (even or log_width) and (found := _around_means(places)) is not None:
        warn(
            f"{source} gives the pairs' mean separations, which fit {len(places)} even bins from "
            f"{found[0]:.5g} to {found[-1]:.5g}; if those are not its bins, give both edges"
        )
        return found
    if role == "mean separation" and not even:
        doubt("columns", f"{source} gives only the pairs' mean separations; give both edges")
    if width := even_step(places):
        edges: Vector = (places[0] + width * steps).clip(min=0)
        return edges
    if not (width := log_width):
        raise InputError(
            f"{source}: the bins are not evenly spaced, so give both edges: low,high,xi"
        )
    geometric: Vector = places[0] * np.exp(width * steps)
    if below != 0.5 or name == "r_nom":  # TreeCorr's
        return geometric
    arithmetic = geometric / math.cosh(width / 2)
    if name == "smid":  # pycorr's
        return arithmetic
    if _has_round_ends(geometric) and not _has_round_ends(arithmetic):
        return geometric
    if _has_round_ends(arithmetic) == _has_round_ends(geometric) and math.cosh(width / 2) > 1.001:
        doubt(
            "columns",
            f"{source}: the bins are logarithmic, and their centres may be the geometric or the "
            "arithmetic means of their edges; give both edges",
        )
    return arithmetic if _has_round_ends(arithmetic) else geometric


def lie_at_middle(places: Vector, low: Vector, high: Vector) -> NDArray[np.bool_]:
    """Whether each place could be its bin's centre, or the mean separation of its pairs."""
    centres, widths = (low + high) / 2, high - low
    excess = _mean_excess(centres, widths)
    beyond = places - centres
    return (beyond > -0.03 * widths - 0.5 * excess) & (beyond < 0.03 * widths + 1.1 * excess)


def _mean_excess(centres: Vector, widths: Vector | float) -> Vector:
    """How far the mean separation of unclustered pairs lies beyond the bin's centre."""
    return centres * widths**2 / (6 * centres**2 + widths**2 / 2)


def _around_means(means: Vector) -> Vector | None:
    """The even bins that have these mean separations, with round ends if those fit as well."""
    if len(means) < 4:
        return None
    steps, centres = np.arange(len(means)) + 0.5, means
    for _ in range(4):
        # Clustering moves the means of the inner bins, so those count for less.
        width, low = np.polyfit(steps, centres, 1, w=steps**1.5)
        centres = means - _mean_excess(low + width * steps, width)
    ends = np.array([low, low + width * len(means)])
    rounded = (ends.round(digits) for digits in range(4))
    ends = next((near for near in rounded if abs(near - ends).max() < 0.01 * width), ends)
    edges = np.linspace(max(0.0, ends[0]), ends[1], len(means) + 1, dtype=np.float64)
    return edges if lie_at_middle(means, edges[:-1], edges[1:]).all() else None


def even_step(values: Vector, tolerance: float = 2e-3) -> float | None:
    step = float(values[-1] - values[0]) / (len(values) - 1)
    return step if np.allclose(np.diff(values), step, rtol=tolerance, atol=0) else None


def _has_round_ends(edges: Vector) -> bool:
    return all(math.isclose(end, float(f"{end:.2g}"), rel_tol=1e-4) for end in edges[[0, -1]])
