"""Where a redshift bin's galaxies lie, in a form small enough to keep once they are let go."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.copies import codes_of
from nobinxi.support.arrays import Array, Integers, Matrix, Vector

_SHELL = 10.0
"""In Mpc/h."""
_ROWS = 128
"""The most cells in sin(Dec), with twice as many in RA. Each then holds 1.3 square degrees."""
_FEWEST_IN_CELL, _MOST_USED, _MARKED = 200, 400_000, 4096


class Coverage(NamedTuple):
    """The weighted density W and the shot noise, each taken as a map times a radial profile."""

    sky: Array
    """The share of each of the two in cells of equal area, as (2, sin Dec, RA)."""
    depth: Matrix
    """Their totals in shells from the observer."""
    marks: Integers
    """Hashes of the galaxies' places, the lowest few. Two bins have those of any common galaxy."""
    mark_weights: Vector

    @classmethod
    def of(cls, galaxies: Catalog, randoms: Catalog) -> Self:
        every = slice(None, None, len(randoms) // _MOST_USED + 1)
        x, y, z = randoms.positions[every].T
        weights = np.ones(len(x)) if randoms.weights is None else randoms.weights[every]
        distance = np.sqrt(x**2 + y**2 + z**2).clip(1e-300)
        rows = ((z / distance + 1) * _ROWS / 2).astype(int).clip(max=_ROWS - 1)
        cells = 2 * _ROWS * rows + ((np.arctan2(y, x) / np.pi + 1) * _ROWS).astype(int) % (
            2 * _ROWS
        )
        shares = [each / each.sum() for each in (weights, weights**2)]
        sky: Array = np.array([np.bincount(cells, own, 2 * _ROWS**2) for own in shares], "f4")
        sky = sky.reshape(2, _ROWS, -1)
        # The randoms' own noise would pass for structure in a sparser map.
        while len(x) < _FEWEST_IN_CELL * np.count_nonzero(sky[0]) and len(sky[0]) > 1:
            sky = _coarser(sky, len(sky[0]) // 2)
        depth: Matrix = np.array(
            [np.bincount((distance / _SHELL).astype(int), own) for own in shares]
        )
        noise = 1 / galaxies.effective_count + 1 / randoms.effective_count
        depth *= [[galaxies.total_weight], [noise * galaxies.total_weight**2]]

        marks = codes_of(galaxies.positions)
        for _ in range(2):
            marks = (marks ^ (marks >> 29)) * 0x5851F42D4C957F2D
        lowest = np.argpartition(marks, min(_MARKED, len(marks) - 1))[:_MARKED]
        own = np.ones(len(lowest)) if galaxies.weights is None else galaxies.weights[lowest]
        return cls(sky, depth, marks[lowest], own)


def common_share(one: Coverage, two: Coverage) -> float:
    """Σ w₁w₂ of the galaxies that both have, over √(Σw₁² Σw₂²)."""
    last = min(one.marks.max(), two.marks.max())
    _, here, there = np.intersect1d(one.marks, two.marks, return_indices=True)
    squares = [np.square(own.mark_weights[own.marks <= last]).sum() for own in (one, two)]
    common = one.mark_weights[here] @ two.mark_weights[there]
    return float(common and common / np.sqrt(np.prod(squares)))


def overlap_integrals(coverages: Sequence[Coverage]) -> Array:
    """For each two, ∫(W₁W₂)², ∫W₁W₂ S and ∫S² dV, where S is the shot noise that they share."""
    rows = min(len(own.sky[0]) for own in coverages)
    shells = max(own.depth.shape[1] for own in coverages)
    cell, volumes = 2 * np.pi / rows**2, np.diff((_SHELL * np.arange(shells + 1)) ** 3) / 3
    maps = np.array([_coarser(own.sky, rows).reshape(2, -1) / cell for own in coverages], float)
    profiles = [np.pad(own.depth, [(0, 0), (0, shells - own.depth.shape[1])]) for own in coverages]
    integrals = np.ones((4, len(maps), len(maps)))
    for densities, measure in [(maps, cell), (np.array(profiles) / volumes, volumes)]:
        weighted, root = densities[:, 0], np.sqrt(densities[:, 1])
        terms = np.array([weighted**2, weighted * root, root**2, root])
        integrals *= (terms * measure) @ terms.swapaxes(1, 2)
    # Common galaxies are taken to lie as √(S₁S₂) does, in as great a share as their number needs.
    most = integrals[3]
    totals = np.sqrt(np.diag(most))
    common = np.array([[common_share(one, two) for one in coverages] for two in coverages])
    share = (common * np.outer(totals, totals) / most.clip(1e-300)).clip(max=1)
    return np.asarray(integrals[:3] * share ** np.arange(3)[:, None, None])


def _coarser(sky: Array, rows: int) -> Array:
    return np.asarray(sky.reshape(2, rows, -1, 2 * rows, len(sky[0]) // rows).sum(axis=(2, 4)))
