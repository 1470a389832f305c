"""The shapes of mock surveys, to cut out of a periodic box."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import sky_positions
from nobinxi.mocks.boxes import MockBox
from nobinxi.support.arrays import Matrix, Vector

BOXES = 3
FKP_POWER = 1e4
"""In (Mpc/h)³: P₀ in the weights 1 / (1 + n̄ P₀), as BOSS chose it."""


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """An octant of a shell, seen from the box's corner, with round holes in the sky.

    Completeness falls linearly from 1 at the inner edge. Points weigh 1/√completeness: between
    no weighting and undoing the selection, as the usual weights of surveys are.
    """

    radius: float
    inner_radius: float
    """The shell's inner radius, as a fraction of `radius`."""
    far_completeness: float
    holes: int
    hole_radius: float
    """In degrees."""
    seed: int

    def observe(self, positions: Matrix, rng: np.random.Generator) -> Catalog:
        distance = np.linalg.norm(positions, axis=1)
        depth = (distance / self.radius - self.inner_radius) / (1 - self.inner_radius)
        completeness = 1 - depth * (1 - self.far_completeness)
        seen = (depth > 0) & (depth < 1) & (rng.random(len(positions)) < completeness)
        for centre in self._hole_centres:
            seen &= positions @ centre < distance * np.cos(np.radians(self.hole_radius))
        return Catalog(positions[seen], None, completeness[seen] ** -0.5)

    def randoms(self, density: float, rng: np.random.Generator) -> Catalog:
        """Unclustered points, of the given density before selection."""
        return self.observe(rng.random((round(density * self.radius**3), 3)) * self.radius, rng)

    @functools.cached_property
    def _hole_centres(self) -> Matrix:
        directions = np.abs(np.random.default_rng(self.seed).normal(size=(self.holes, 3)))
        centres: Matrix = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        return centres


@dataclass(frozen=True, kw_only=True)
class Wedge:
    """The sky about RA = Dec = 0, between two distances in Mpc/h. Angles are in degrees.

    The density falls with distance to a third, and the completeness varies from 0.7 to 1 in bands
    of right ascension. The weights undo the completeness, and are otherwise FKP's.
    """

    near: float
    far: float
    half_width: float
    half_height: float
    tilt: float
    """The angle by which the box is turned about the wedge's axis.

    A long stripe then winds through the box, and never meets its own periodic image.
    """
    density: float
    """The number density of the box, before the selection, in (h/Mpc)³."""

    def observe(self, box: MockBox, growth_rate: float, rng: np.random.Generator) -> Catalog:
        cosine, sine = math.cos(math.radians(self.tilt)), math.sin(math.radians(self.tilt))
        turn = np.array([[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]])
        places, flows = box.tracers.positions() % box.box_size @ turn, box.tracers.flow @ turn
        margin = 3 * growth_rate * np.abs(flows).max()
        reach = self.far * np.sin(np.radians([90, self.half_width, self.half_height])) + margin
        most = math.ceil(self.far / box.box_size) + 1
        seen = []
        for image in itertools.product(range(most), range(-most, most), range(-most, most)):
            shift = np.multiply(image, box.box_size) @ turn
            centre = shift + np.full(3, box.box_size / 2) @ turn
            if (np.abs(centre) < reach + box.box_size * 0.75).all():
                close = np.flatnonzero(np.abs(places[:, 2] + shift[2]) < reach[2])
                real = places[close] + shift
                outward = (flows[close] * real).sum(axis=1) / np.square(real).sum(axis=1)
                seen.append(self._inside(real * (1 + growth_rate * outward)[:, None]))
        return self._selected(np.concatenate(seen), rng)

    def randoms(self, per_point: float, rng: np.random.Generator) -> Catalog:
        width, height = math.radians(self.half_width), math.sin(math.radians(self.half_height))
        volume = 4 * width * height * (self.far**3 - self.near**3) / 3
        draws = rng.random((3, round(per_point * self.density * volume)))
        positions = sky_positions(
            self.half_width * (2 * draws[0] - 1),
            np.degrees(np.arcsin(height * (2 * draws[1] - 1))),
            distance=np.cbrt(self.near**3 + (self.far**3 - self.near**3) * draws[2]),
        )
        return self._selected(positions, rng)

    def _inside(self, positions: Matrix) -> Matrix:
        distance = np.linalg.norm(positions, axis=1)
        inside = (distance > self.near) & (distance < self.far)
        inside &= np.abs(positions[:, 2]) < distance * math.sin(math.radians(self.half_height))
        kept: Matrix = positions[inside & (np.abs(_right_ascension(positions)) < self.half_width)]
        return kept

    def _selected(self, positions: Matrix, rng: np.random.Generator) -> Catalog:
        depth = (np.linalg.norm(positions, axis=1) - self.near) / (self.far - self.near)
        radial = 1 - 2 / 3 * depth**2
        completeness = 0.85 + 0.15 * np.cos(2 * np.pi * _right_ascension(positions) / 11)
        seen = rng.random(len(positions)) < radial * completeness
        weights = 1 / completeness / (1 + self.density * radial * FKP_POWER)
        return Catalog(positions[seen], None, weights[seen])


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


def _right_ascension(positions: Matrix) -> Vector:
    angles: Vector = np.degrees(np.arctan2(positions[:, 1], positions[:, 0]))
    return angles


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
