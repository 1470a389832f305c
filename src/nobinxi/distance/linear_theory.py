"""The linear theory that measured distances are compared with."""

import functools

import numpy as np

from nobinxi.bases.local import BSpline
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.projection import project_function
from nobinxi.support.errors import InputError, NoLinearPointError
from nobinxi.theory.power import PowerSpectrum


def linear_theory_point(linear: PowerSpectrum) -> LinearPoint:
    """The dip and the peak of a linear spectrum's own ξ, between 60 and 150 Mpc/h."""
    return _point_of_table(linear.k.tobytes(), linear.values.tobytes())


@functools.lru_cache(maxsize=8)
def _point_of_table(k: bytes, values: bytes) -> LinearPoint:
    """Kept by value, since each analysis of a set of mocks loads the same template anew."""
    linear = PowerSpectrum(np.frombuffer(k), np.frombuffer(values))
    curve = project_function(linear.correlation, BSpline(35, 60, 150, degree=5))
    try:
        return curve.linear_point((60, 150))
    except NoLinearPointError:
        raise InputError(
            "the linear spectrum's ξ has no dip and peak between 60 and 150 Mpc/h; it must have "
            "baryon wiggles, and k in h/Mpc"
        ) from None
