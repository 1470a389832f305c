"""How dense a survey's randoms are around a typical one of them."""

import weakref
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError

_CELL = 12.0
"""In Mpc/h: about the distance within which galaxies cluster strongly."""
MEAN_NEIGHBOUR = 0.66 * _CELL
"""The mean distance between two points of such a cell."""
_FEWEST_NEIGHBOURS = 0.3
_MOST_USED, _MOST_PROBES = 3_000_000, 200_000
_KNOWN: weakref.WeakKeyDictionary[Catalog, "Probes"] = weakref.WeakKeyDictionary()


class Probes(NamedTuple):
    """Some of the randoms, in random order."""

    positions: Matrix
    weights: Vector
    """Scaled to a mean of 1."""
    densities: Vector
    """The share of all the weight that lies in a unit volume around each, leaving out itself."""
    noise_factors: Vector | None = None
    """Those of `MatchedRandoms`."""

    @property
    def volume(self) -> float:
        """(∫W)² / ∫W², with W the weighted density: the volume of a uniform survey like this."""
        return float(1 / np.average(self.densities, weights=self.weights))


def probes_of(randoms: Catalog) -> Probes:
    if randoms not in _KNOWN:
        _KNOWN[randoms] = _probed(randoms)
    return _KNOWN[randoms]


def effective_volume(catalog: Catalog, randoms: Catalog | None) -> float:
    """In (Mpc/h)³. The catalog's effective count over this is its typical density."""
    if randoms is None:
        return float(catalog.volume or 0)
    return probes_of(randoms).volume


def _probed(randoms: Catalog) -> Probes:
    rng = np.random.default_rng(0)
    rows = np.arange(len(randoms)) if randoms.weights is None else np.flatnonzero(randoms.weights)
    if len(rows) > _MOST_USED:
        rows = rows[rng.random(len(rows), np.float32) < _MOST_USED / len(rows)]
    positions = randoms.positions.take(rows, axis=0)
    weights = np.ones(len(rows)) if randoms.weights is None else randoms.weights[rows]
    weights = weights / weights.mean()
    probed = rng.choice(len(rows), min(len(rows), _MOST_PROBES), replace=False)
    low, high = randoms.bounds
    cell = max(_CELL, (high - low).max() / 1e6)
    while True:
        sizes = np.full(3, cell)
        if randoms.sides is not None:
            low, sizes = np.zeros(3), randoms.sides / np.ceil(randoms.sides / cell)
        shape = tuple(((high - low) / sizes + 1).astype(int))
        _, cells = np.unique(cell_indices(positions, low, sizes, shape), return_inverse=True)
        others = np.bincount(cells, weights)[cells[probed]] - weights[probed]
        if np.average(others, weights=weights[probed]) >= _FEWEST_NEIGHBOURS:
            densities = others / (len(rows) - 1) / sizes.prod()
            factors = getattr(randoms, "noise_factors", None)
            factors = None if factors is None else factors[rows[probed]]
            return Probes(positions[probed], weights[probed], densities, factors)
        if cell > (high - low).max():
            raise InputError("too few randoms carry weight to tell the survey's density")
        cell *= 1.5
