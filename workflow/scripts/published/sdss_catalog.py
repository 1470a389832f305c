"""SDSS DR7's northern galaxies and one draw of their randoms, taken to a distance."""

from pathlib import Path

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import sky_positions
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.surveys.measure import measure_survey

COSMOLOGY, SPAN, NORTH = "planck", (0.16, 0.47), (100, 280)
AREA = 7908 * np.radians(1) ** 2
FKP_POWER = 4e4
"""In (Mpc/h)³: P₀ in the weights 1 / (1 + n̄ P₀)."""
REPEATS = 5
"""How often each random direction is used, with a new redshift."""


def main(step: Step) -> None:
    galaxies, directions = (northern(path) for path in step.files["data"])
    rng = np.random.default_rng([6, step.settings["draw"]])
    randoms = np.tile(directions, REPEATS)
    randoms[2] = rng.choice(galaxies[2], randoms.shape[1])
    edges = np.linspace(*SPAN, 32)
    distances = sky_positions(0 * edges, 0 * edges, redshift=edges, cosmology=COSMOLOGY)[:, 0]
    density = np.histogram(galaxies[2], edges)[0] / (AREA * np.diff(distances**3) / 3)

    def catalog(ra: Vector, dec: Vector, z: Vector) -> Catalog:
        weights = 1 / (1 + FKP_POWER * np.interp(z, (edges[1:] + edges[:-1]) / 2, density))
        return Catalog(sky_positions(ra, dec, redshift=z, cosmology=COSMOLOGY), weights=weights)

    caps = {"north": (catalog(*galaxies), catalog(*randoms))}
    step.save(
        measure_survey(
            caps, bins=SPAN, cosmology=COSMOLOGY, multipoles=(0,), checks=False,
            threads=step.threads,
        )
    )  # fmt: skip


def northern(path: Path) -> Matrix:
    """Rows of right ascension, declination and redshift."""
    z, pixels = np.loadtxt(path, skiprows=1, unpack=True)
    ra, dec = pixel_centres(pixels.astype(np.int64), 512)
    return np.array([ra, dec, z])[:, (ra > NORTH[0]) & (ra < NORTH[1])]


def pixel_centres(pixels: Integers, side: int) -> tuple[Vector, Vector]:
    """RA and Dec in degrees, of HEALPix pixels in ring order (Górski et al. 2005)."""
    rings = np.arange(1, 4 * side)
    from_pole = np.minimum(rings, rings[::-1])
    polar, sizes = from_pole < side, 4 * np.minimum(from_pole, side)
    heights = np.where(polar, 1 - from_pole**2 / (3 * side**2), (4 - 2 * from_pole / side) / 3)
    shifts = np.where(polar | ((rings - side) % 2 == 0), 0.5, 0)
    firsts = np.cumsum(sizes) - sizes
    ring = np.searchsorted(firsts, pixels, side="right") - 1
    dec = np.degrees(np.arcsin(heights * np.sign(2 * side - rings)))
    return 360 * (pixels - firsts[ring] + shifts[ring]) / sizes[ring], dec[ring]


if __name__ == "__main__":
    run(main)
