"""From sky coordinates to comoving positions."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.units import ANGLE, LENGTH
from nobinxi.theory.background import HIGHEST_REDSHIFT


def sky_positions(
    ra: ArrayLike,
    dec: ArrayLike,
    *,
    redshift: ArrayLike | None = None,
    distance: ArrayLike | None = None,
    cosmology: Any = None,
) -> Matrix:
    """Positions in Mpc/h from degrees, and a comoving `distance` in Mpc/h or a `redshift`.

    A redshift needs a `cosmology`: one of astropy's, or Ω_m for flat ΛCDM.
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
    ra, dec = np.radians(ra), np.radians(dec)
    directions = np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    positions: Matrix = directions * radius[:, None]
    return positions


def _comoving_distance(redshift: Vector, cosmology: Any) -> Vector:
    if cosmology is None:
        raise InputError("redshifts need a cosmology to become distances; give Ω_m (--omega-m)")
    if (outside := (redshift < 0) | (redshift > HIGHEST_REDSHIFT)).any():
        raise InputError(
            f"{redshift[outside][0]:g} is not a redshift between 0 and "
            f"{HIGHEST_REDSHIFT}; if these "
            "are distances say so (--sky distance), or cut bad rows (--redshift-range)"
        )
    if not hasattr(cosmology, "comoving_distance"):
        if checks.positive(cosmology, "Ω_m") > 1:
            raise InputError(f"Ω_m must be at most 1, not {cosmology}")
        models = require("astropy.cosmology", "astropy", "converting redshifts")
        cosmology = models.FlatLambdaCDM(H0=100, Om0=cosmology)
    from scipy.interpolate import CubicSpline

    # Astropy may integrate anew for each redshift, and this spline is good to 1e-10.
    nodes = np.expm1(np.linspace(0, np.log1p(redshift.max(initial=0.1)), 400))
    distances = cosmology.comoving_distance(nodes).to_value("Mpc") * cosmology.h
    result: Vector = CubicSpline(nodes, distances)(redshift)
    return result
