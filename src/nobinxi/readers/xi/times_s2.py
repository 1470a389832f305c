"""Tell from the numbers alone whether a column or its errors are of ξ or of s²ξ."""

import math

import numpy as np

from nobinxi.support.arrays import Array, Vector
from nobinxi.support.errors import InputError

_LARGE_SCALES = 40
"""In Mpc/h. Beyond this, |ξ| is a few hundredths even for clusters, and s²ξ is above 1."""


def too_large_for_xi(s: Vector, xi: Vector) -> bool:
    return _size_at_large_scales(s, xi) > 0.5


def too_small_for_xi(s: Vector, xi: Vector) -> bool:
    return _size_at_large_scales(s, xi) < 2e-6


def errors_have_it(s: Array, xi: Array, errors: Array, name: str) -> bool:
    """Whether the errors that came with s²ξ are its own, and not those of ξ."""
    votes = set(evidence(s, xi, errors)) - {0}
    if len(votes) != 1:
        raise InputError(
            f"{name} could be that of ξ or of s²ξ, and its size and slope do not tell which; "
            "add a column named err_s2xi to the table, or give ξ itself"
        )
    return votes == {1}


def evidence(s: Array, xi: Array, errors: Array) -> tuple[int, int]:
    """What the errors' size and slope say: 1 for s²ξ, −1 for ξ, and 0 for no telling."""
    s = np.broadcast_to(s, errors.shape)
    good = np.isfinite(errors) & (errors > 0) & np.isfinite(xi) & (xi != 0) & (s > 0)
    if len(np.unique(s[good])) < 2:
        return 0, 0
    # Errors are typically a tenth of ξ, and those of s²ξ larger by s².
    log_s, ratio = np.log(s[good]), np.log(errors[good] / abs(xi[good]) / 0.1)
    size = abs(np.median(ratio)) - abs(np.median(ratio - 2 * log_s))
    # The errors of ξ fall about as 1/s, so those of s²ξ rise.
    slope = np.polyfit(log_s, np.log(errors[good]), 1)[0]
    return _sign(size, math.log(10)), _sign(slope, 0.25)


def typical(values: Array) -> float:
    """The median of the finite values, or NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else math.nan


def _sign(value: float, margin: float) -> int:
    return int(value > margin) - int(value < -margin)


def _size_at_large_scales(s: Vector, values: Vector) -> float:
    far = abs(values[s > _LARGE_SCALES])
    return typical(far) if len(far) >= 5 else math.nan
