"""Compact regions of equal weight, for a jackknife."""

import itertools
import math

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_REGIONS


class Regions:
    """Space cut again and again across its longest side, into equal shares of the randoms."""

    def __init__(self, randoms: Catalog, count: int) -> None:
        self.count = checks.whole_number(count, "jackknife", least=2, most=MOST_REGIONS)
        self._cuts: list[tuple[int, int, int, float]] = []
        weights = np.ones(len(randoms)) if randoms.weights is None else np.abs(randoms.weights)
        pending = [(0, self.count, np.flatnonzero(weights))]
        while pending:
            first, share, members = pending.pop()
            if len(members) < 2 * share:
                raise InputError(f"the randoms are too few or uneven for {count} jackknife regions")
            if share == 1:
                continue
            points = randoms.positions.take(members, axis=0)
            axis = int(np.argmax(points.std(axis=0)))
            lower = share // 2
            cut = np.quantile(
                points[:, axis], lower / share, weights=weights[members], method="inverted_cdf"
            )
            above = points[:, axis] > cut
            self._cuts.append((first, first + lower, axis, float(cut)))
            pending += [
                (first, lower, members[~above]),
                (first + lower, share - lower, members[above]),
            ]

    def label(self, positions: Matrix) -> Integers:
        """The region of each point."""
        members = {0: np.arange(len(positions))}
        for below, above, axis, cut in self._cuts:
            is_above = positions[members[below], axis] > cut
            members |= {below: members[below][~is_above], above: members[below][is_above]}
        labels = np.empty(len(positions), np.int64)
        for region, indices in members.items():
            labels[indices] = region
        return labels


class Cuboids(Regions):
    """A periodic box cut into equal cuboids, as near to cubes as their number allows."""

    def __init__(self, sides: Vector, count: int) -> None:
        self.count = checks.whole_number(count, "`jackknife`", least=2, most=MOST_REGIONS)
        factors = [n for n in range(1, count + 1) if count % n == 0]
        grids = [g for g in itertools.product(factors, repeat=3) if math.prod(g) == count]
        self.sides, self.shape = sides, min(grids, key=lambda grid: (grid / sides).sum())

    def label(self, positions: Matrix) -> Integers:
        cells = (positions * (self.shape / self.sides)).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(cells.T), self.shape, mode="clip"))
