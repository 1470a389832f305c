"""A survey as untidy as real ones: tails, holes, islands, a thin stripe, and unequal caps."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import sky_positions
from nobinxi.mocks.wedge import FKP_POWER, Wedge
from nobinxi.support.arrays import Matrix

BOXES = 3


@dataclass(frozen=True, kw_only=True)
class Patch(Wedge):
    """A wedge whose n(z) fades out at both ends, with round holes and FKP weights."""

    box: int
    """Which of the independent boxes it is cut from."""
    centre: tuple[float, float]
    """Its right ascension and declination, in degrees."""
    completeness: float = 1.0
    holes: int = 0

    def _selected(self, positions: Matrix, rng: np.random.Generator) -> Catalog:
        distance = np.linalg.norm(positions, axis=1)
        depth = 2 * (distance - self.near) / (self.far - self.near) - 1
        share = self.completeness / (1 + np.exp((np.abs(depth) - 0.7) / 0.06))
        seen = rng.random(len(positions)) < share
        for centre in self._hole_centres:
            seen &= positions @ centre < distance * np.cos(np.radians(self.half_height / 12))
        turn = Rotation.from_euler("ZY", [self.centre[0], -self.centre[1]], degrees=True)
        weights = 1 / (1 + self.density * share[seen] * FKP_POWER)
        return Catalog(positions[seen] @ turn.as_matrix().T, None, weights)

    @functools.cached_property
    def _hole_centres(self) -> Matrix:
        ra, dec = np.random.default_rng(self.box).uniform(-1, 1, (2, self.holes))
        distance = np.ones(self.holes)
        return sky_positions(ra * self.half_width, dec * self.half_height, distance=distance)


def untidy_patches(scale: float, density: float) -> dict[str, Patch]:
    """No patch holds any part of its box twice. The `scale` is a box's side, in Mpc/h."""
    layout = {
        "north": (0, (180, 40), 2.0, 2.93, 9.5, 9.5, {"holes": 30}),
        "south": (1, (0, -30), 1.4, 2.15, 12, 12, {"holes": 15, "completeness": 0.5}),
        "stripe": (2, (270, 0), 1.3, 2.2, 12, 2.2, {}),
        "island": (2, (180, 54), 2.3, 2.6, 1, 1, {}),
        "far island": (2, (270, 8), 2.65, 2.95, 1, 1, {}),
    }
    return {
        name: Patch(
            box=box, centre=centre, near=near * scale, far=far * scale, half_width=width,
            half_height=height, tilt=0, density=density, **more,  # type: ignore[arg-type]
        )
        for name, (box, centre, near, far, width, height, more) in layout.items()
    }  # fmt: skip


def joined(parts: Sequence[Catalog]) -> Catalog:
    weights = np.concatenate([np.asarray(part.weights) for part in parts])
    return Catalog(np.vstack([part.positions for part in parts]), None, weights)
