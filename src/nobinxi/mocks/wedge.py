"""A wedge of sky cut out of a periodic mock, in redshift space along radial lines of sight."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import sky_positions
from nobinxi.mocks.boxes import MockBox
from nobinxi.support.arrays import Matrix, Vector

FKP_POWER = 1e4
"""In (Mpc/h)³: P₀ in the weights 1 / (1 + n̄ P₀), as BOSS chose it."""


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


def _right_ascension(positions: Matrix) -> Vector:
    angles: Vector = np.degrees(np.arctan2(positions[:, 1], positions[:, 0]))
    return angles
