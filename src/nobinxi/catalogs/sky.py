"""From sky coordinates to comoving positions, and from those back to redshifts."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_THREADS
from nobinxi.support.units import ANGLE, LENGTH
from nobinxi.theory.background import HIGHEST_REDSHIFT, Background
from nobinxi.theory.expansion import distance_function
from nobinxi.theory.linear_checks import same_redshift

_SLICE = 25.0
"""In Mpc/h, which is about 0.01 in z."""
_MOST_USED = 2_000_000
_NOMINAL = 0.03
"""A survey's nominal redshift may differ from its effective one by this share of 1 + z."""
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
        radius = _checked_redshifts(
            checks.finite_array(redshift, "redshift", copy=False), cosmology
        )
    elif distance is not None and redshift is None:
        radius = checks.finite_array(distance, "distance", LENGTH)
    else:
        raise InputError("give either redshift or distance")
    ra, dec = (
        checks.finite_array(ra, "RA", ANGLE, copy=False),
        checks.finite_array(dec, "Dec", ANGLE, copy=False),
    )
    if ra.ndim != 1 or not ra.shape == dec.shape == radius.shape:
        raise InputError("RA, Dec and the third coordinate must be lists of one length")
    if dec.max(initial=0) > 90 or dec.min(initial=0) < -90:
        raise InputError(f"Dec reaches {np.abs(dec).max():g}°; are RA and Dec swapped?")
    if (radius < 0).any():
        raise InputError(f"a distance is negative: {radius.min():g}")
    positions = np.empty((len(ra), 3))
    to_distance: Any = (
        np.asarray if redshift is None else distance_function(radius.max(initial=0.1), cosmology)
    )

    def convert(start: int) -> None:
        part = slice(start, start + _ROWS_AT_ONCE)
        around, up = np.radians(ra[part]), np.radians(dec[part])
        across = np.cos(up)
        directions = [across * np.cos(around), across * np.sin(around), np.sin(up)]
        positions[part] = (directions * to_distance(radius[part])).T

    with ThreadPoolExecutor(checks.whole_number(threads, "threads", most=MOST_THREADS)) as pool:
        list(pool.map(convert, range(0, len(ra), _ROWS_AT_ONCE)))
    return positions


def _checked_redshifts(redshift: Vector, cosmology: Any) -> Vector:
    if cosmology is None:
        raise InputError(
            "redshifts need a cosmology to become distances; give `cosmology` or `omega_m`"
        )
    if (outside := (redshift < 0) | (redshift > HIGHEST_REDSHIFT)).any():
        cure = "cut such rows with `redshift_range`"
        if outside.mean() > 0.5 and np.ptp(np.percentile(redshift[outside], [25, 75])):  # no flags
            cure = "for velocities cz in km/s give `sky=cz`, and for Mpc/h `sky=distance`"
        raise InputError(
            f"{redshift[outside][0]:g} is not a redshift between 0 and {HIGHEST_REDSHIFT}; {cure}"
        )
    return redshift


def bin_radii(edges: Sequence[float], background: Background) -> Vector:
    """In Mpc/h. Rounding must not put a point that lies on an edge below it."""
    return _distances(tuple(edges), background) * (1 - 1e-9)


def bin_rows(catalog: Catalog, edges: Sequence[float], background: Background) -> list[Integers]:
    """The rows with low ≤ z < high in each bin."""
    squares = np.square(bin_radii(edges, background))
    own = np.einsum("ij,ij->i", catalog.positions, catalog.positions)
    return [
        np.flatnonzero((own >= low) & (own < high)) for low, high in itertools.pairwise(squares)
    ]


def redshift_spread(catalog: Catalog, background: Background) -> tuple[float, float, float]:
    """The lowest redshift, the weighted mean and the highest."""
    distances, weights = _sampled(catalog)
    redshifts = _redshifts(distances, background)
    return redshifts.min(), float(np.average(redshifts, weights=weights)), redshifts.max()


def effective_redshift(catalog: Catalog, background: Background) -> float:
    """The mean of z weighted by (n̄w)² dV, which is how a place counts in the pairs."""
    distances, weights = _sampled(catalog)
    low, high = distances.min(), distances.max() + 1e-6
    shells = np.linspace(low, high, int(np.clip((high - low) / _SLICE, 20, 1000)) + 1)
    slices = ((distances - low) / (shells[1] - low)).astype(int).clip(max=len(shells) - 2)
    sums, squares = (np.bincount(slices, each, len(shells) - 1) for each in (weights, weights**2))
    pairs = (sums**2 - squares).clip(min=1e-300) / np.diff(shells**3)
    return float(np.average(_redshifts((shells[1:] + shells[:-1]) / 2, background), weights=pairs))


def check_redshift(catalog: Catalog, background: Background, *, from_origin: bool) -> None:
    """Refuse a catalog whose header, or whose distances `from_origin`, mean another redshift."""
    record, z = catalog.provenance, background.redshift
    stated = record.get("redshift", record.get("mock", {}).get("redshift"))
    if from_origin:
        own = effective_redshift(catalog, background), redshift_spread(catalog, background)[1]
        if not same_redshift(float(np.clip(z, min(own), max(own))), z, _NOMINAL):
            doubt(
                "redshift",
                f"seen from the origin, the data have an effective redshift of {own[0]:.3g}, and "
                f"not {z:g}; give their own `redshift`"
                + ", or the place of their `observer`"
                * (not catalog.on_sky),
            )
    elif stated is not None and not same_redshift(stated, z):
        doubt(
            "redshift",
            f"the data are at z = {stated:.4g} by their own header, and not {z:g}; give their own "
            "`redshift`",
        )


def _sampled(catalog: Catalog) -> tuple[Vector, Vector]:
    """The distances and the weights of the points, or of an even sample of them."""
    every = slice(None, None, len(catalog) // _MOST_USED + 1)
    positions = catalog.positions[every]
    weights = np.ones(len(positions)) if catalog.weights is None else catalog.weights[every]
    return np.sqrt(np.einsum("ij,ij->i", positions, positions)), weights


def _redshifts(distances: Vector, background: Background) -> Vector:
    grid = np.expm1(np.linspace(0, math.log1p(HIGHEST_REDSHIFT), 300)).clip(max=HIGHEST_REDSHIFT)
    known = _distances(tuple(grid), replace(background, redshift=0))
    return np.asarray(np.interp(distances, known, grid))


@functools.lru_cache(maxsize=8)
def _distances(redshifts: tuple[float, ...], background: Background) -> Vector:
    return np.array([replace(background, redshift=z).comoving_distance for z in redshifts])
