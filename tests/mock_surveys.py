"""Small surveys whose points lie on icosahedra with edges of 100 Mpc/h, as a strong feature."""

import numpy as np
from astropy.io import fits
from scipy.spatial.transform import Rotation

import nobinxi as nx

_Z = np.linspace(0, 2.5, 501)
_DISTANCE = nx.sky_positions(0 * _Z, 0 * _Z, redshift=_Z, cosmology="desi")[:, 0]
DENSITY = 9e-5
_CORNERS = [
    np.roll([0, 50 * a, 80.9 * b], turn) for a in (-1, 1) for b in (-1, 1) for turn in range(3)
]


def sky_table(rng, ra, half, span, *, per_galaxy=None, density=DENSITY):
    """Galaxies, or with `per_galaxy` randoms, within `half` degrees of this RA on the equator."""
    near, far = np.interp(span, _Z, _DISTANCE)
    reach = far * np.sin(np.radians(half))
    low = np.array([near * np.cos(np.radians(half)) ** 2, -reach, -reach]) - 120
    sides = np.array([far, reach, reach]) + 120 - low
    points = low + sides * rng.random((round(sides.prod() * density * (per_galaxy or 1 / 12)), 3))
    if per_galaxy is None:
        turns = Rotation.random(len(points), random_state=rng).as_matrix()
        points = (points[:, None] + _CORNERS @ turns).reshape(-1, 3)
        points += rng.normal(0, 5, points.shape)
    distance = np.linalg.norm(points, axis=1)
    angles = np.degrees(
        [np.arctan2(points[:, 1], points[:, 0]), np.arcsin(points[:, 2] / distance)]
    )
    seen = (np.abs(angles) < half).all(axis=0) & (distance > near) & (distance < far)
    z = np.interp(distance[seen], _DISTANCE, _Z)
    columns = {"RA": (ra + angles[0, seen]) % 360, "DEC": angles[1, seen], "Z": z}
    return columns | {"WEIGHT": np.ones(len(z)), "WEIGHT_FKP": 0.5 + z / 4}


def write_fits(path, columns):
    table = np.rec.fromarrays(list(columns.values()), names=list(columns))
    fits.BinTableHDU(table, name="LSS").writeto(path)


def write_desi(folder, rng, tracer, span, halves=(9, 7), **options):
    """Two caps, each with two files of randoms. The south has half again as many to a galaxy."""
    for cap, ra, half, share in zip(("NGC", "SGC"), (180, 0), halves, (2, 3), strict=True):
        stem = f"{folder}/{tracer}_{cap}"
        write_fits(f"{stem}_clustering.dat.fits", sky_table(rng, ra, half, span, **options))
        for part in range(2):
            randoms = sky_table(rng, ra, half, span, per_galaxy=share, **options)
            write_fits(f"{stem}_{part}_clustering.ran.fits", randoms)


def tracer_entry(tracer="LRG", **changes):
    caps = {
        cap: {
            "data": f"{tracer}_{cap}_clustering.dat.fits",
            "randoms": f"{tracer}_{cap}_[0-7]_clustering.ran.fits",
        }
        for cap in ("NGC", "SGC")
    }
    entry = {"bins": [0.6, 0.75, 0.9], "bias": 2, "weights": ["WEIGHT", "WEIGHT_FKP"]}
    return entry | {"caps": caps} | changes
