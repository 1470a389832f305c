"""From sky coordinates to comoving positions."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_THREADS
from nobinxi.support.units import ANGLE, LENGTH
from nobinxi.theory.background import HIGHEST_REDSHIFT
from nobinxi.theory.expansion import comoving_distances

_ROWS_AT_ONCE = 2**15
"""So many stay in the cache, and a survey's randoms need no more memory than their positions."""


def sky_positions(
    ra: ArrayLike,
    dec: ArrayLike,
    *,
    redshift: ArrayLike | None = None,
    distance: ArrayLike | None = None,
    cosmology: Any = None,
    threads: int = 1,
) -> Matrix:
    """Convert sky coordinates to Cartesian positions, with the observer at the origin.

    Parameters
    ----------
    ra, dec
        Right ascension and declination, in degrees.
    redshift
        From 0 to 15. Give either this or `distance`.
    distance
        Comoving distance, in Mpc/h.
    cosmology
        What turns `redshift` into distance: "planck", "boss" or "desi", a `Cosmology`, one of
        astropy's, or Ω_m for flat ΛCDM. There is no default.
    threads
        The number of threads. Default 1.

    Returns
    -------
    Positions of shape (N, 3), in Mpc/h.

    Raises
    ------
    InputError
        If the lists differ in length, a value is out of range, or redshifts have no cosmology.

    Examples
    --------
    >>> sky_positions([90], [0], redshift=[0.51], cosmology="boss").round()
    array([[   0., 1340.,    0.]])
    """
    if redshift is not None and distance is None:
        radius = _comoving_distance(checks.finite_array(redshift, "redshift"), cosmology)
    elif distance is not None and redshift is None:
        radius = checks.finite_array(distance, "distance", LENGTH)
    else:
        raise InputError("give either redshift or distance")
    ra, dec = checks.finite_array(ra, "RA", ANGLE), checks.finite_array(dec, "Dec", ANGLE)
    if ra.ndim != 1 or not ra.shape == dec.shape == radius.shape:
        raise InputError("RA, Dec and the third coordinate must be lists of one length")
    if (np.abs(dec) > 90).any():
        raise InputError(f"Dec reaches {np.abs(dec).max():g}°; are RA and Dec swapped?")
    if (radius < 0).any():
        raise InputError(f"a distance is negative: {radius.min():g}")
    positions = np.empty((len(ra), 3))

    def convert(start: int) -> None:
        part = slice(start, start + _ROWS_AT_ONCE)
        around, up = np.radians(ra[part]), np.radians(dec[part])
        across = np.cos(up)
        directions = [across * np.cos(around), across * np.sin(around), np.sin(up)]
        positions[part] = (directions * radius[part]).T

    with ThreadPoolExecutor(checks.whole_number(threads, "threads", most=MOST_THREADS)) as pool:
        list(pool.map(convert, range(0, len(ra), _ROWS_AT_ONCE)))
    return positions


def _comoving_distance(redshift: Vector, cosmology: Any) -> Vector:
    if cosmology is None:
        raise InputError(
            "redshifts need a cosmology to become distances; give one (--cosmology) or Ω_m "
            "(--omega-m)"
        )
    if (outside := (redshift < 0) | (redshift > HIGHEST_REDSHIFT)).any():
        cure = "cut such rows with --redshift-range"
        if outside.mean() > 0.5 and np.ptp(np.percentile(redshift[outside], [25, 75])):  # no flags
            cure = "for velocities cz in km/s give --sky cz, and for Mpc/h --sky distance"
        raise InputError(
            f"{redshift[outside][0]:g} is not a redshift between 0 and {HIGHEST_REDSHIFT}; {cure}"
        )
    return comoving_distances(redshift, cosmology)
