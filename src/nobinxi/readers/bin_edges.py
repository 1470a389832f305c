"""The edges of bins, from whichever of their places a table gives."""

import math
import warnings

import numpy as np

from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, InputWarning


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
    if role == "mean separation":
        _warn(f"{source} gives only the pairs' mean separations, which are taken for bin centres")
    if width := _even_step(places):
        edges: Vector = (places[0] + width * steps).clip(min=0)
        return edges
    if places[0] <= 0 or not (width := _even_step(np.log(places))):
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
    kind = "arithmetic" if _has_round_ends(arithmetic) else "geometric"
    edges = arithmetic if kind == "arithmetic" else geometric
    _warn(
        f"{source}: the bins are logarithmic, and their centres are assumed to be the {kind} means "
        f"of edges from {edges[0]:.5g} to {edges[-1]:.5g}; if not, give both edges"
    )
    return edges


def _even_step(values: Vector) -> float | None:
    step = float(values[-1] - values[0]) / (len(values) - 1)
    return step if np.allclose(np.diff(values), step, rtol=2e-3, atol=0) else None


def _has_round_ends(edges: Vector) -> bool:
    return all(math.isclose(end, float(f"{end:.2g}"), rel_tol=1e-4) for end in edges[[0, -1]])


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)
