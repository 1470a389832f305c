"""A survey's large, separate patches, such as its north and its south, found from its randoms."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from scipy import ndimage

from nobinxi.catalogs.catalog import Catalog, bounds_of
from nobinxi.counts.frames import Rows
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Array, Integers, Matrix, Vector

CELL = 60.0
"""In Mpc/h: the cells in which galaxies and randoms are compared."""
_GAP = 40.0
"""In Mpc/h: the cells that must touch for two points to be in one patch."""
_MOST_CELLS, _MOST_RANDOMS = 1_000_000, 300_000
_LEAST_SHARE = 0.01
"""A group with less of the randoms' weight is no patch, and joins the nearest one."""
_NEAR_THE_OBSERVER = 300.0
"""In Mpc/h. Within this distance, caps that are far apart on the sky may touch."""
_KNOWN: weakref.WeakKeyDictionary[Catalog, "SurveyPatches"] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class SurveyPatches:
    bounds: list[Matrix]
    """The two corners of each patch's bounding box, which leaves out its strays and islands."""
    label: Callable[[Matrix], Integers] | None = None
    """The nearest patch to each position, if there are several."""
    _sums: weakref.WeakKeyDictionary[Catalog, list[Array]] = field(
        default_factory=weakref.WeakKeyDictionary
    )

    def rows(self, catalog: Catalog) -> list[Rows]:
        if self.label is None:
            return [slice(None)]
        labels = self.label(catalog.positions)
        return [np.flatnonzero(labels == patch) for patch in range(len(self.bounds))]

    def cells(self, patch: int, positions: Matrix) -> tuple[Integers, tuple[int, ...]]:
        """Each position's cell in a grid over this patch, and the grid's shape."""
        low, high = self.bounds[patch]
        size = _cell_size(low, high, CELL)
        shape = tuple(4 * ((high - low) / (4 * size) + 1).astype(int))  # so that it coarsens twice
        return cell_indices(positions, low, size, shape), shape

    def sums(self, catalog: Catalog) -> list[Array]:
        """For each patch, Σw and Σw² in its cells, as (2, x, y, z)."""
        if catalog not in self._sums:
            found = []
            for patch, rows in enumerate(self.rows(catalog)):
                cells, shape = self.cells(patch, catalog.positions[rows])
                weights = None if catalog.weights is None else catalog.weights[rows]
                first = np.bincount(cells, weights, np.prod(shape))
                second = first if weights is None else np.bincount(cells, weights**2, first.size)
                found.append(np.array([first, second], float).reshape(2, *shape))
            self._sums[catalog] = found
        return self._sums[catalog]


def coarser(sums: Array, factor: int) -> Array:
    """Join the cells of the last three axes, so many along each."""
    x, y, z = (size // factor for size in sums.shape[-3:])
    blocks = sums.reshape(*sums.shape[:-3], x, factor, y, factor, z, factor)
    return np.asarray(blocks.sum(axis=(-1, -3, -5)))


def patches_of(randoms: Catalog) -> SurveyPatches:
    if own := getattr(randoms, "patches", None):  # as `MatchedRandoms` have
        return cast(SurveyPatches, own)
    if randoms not in _KNOWN:
        _KNOWN[randoms] = SurveyPatches([randoms.bounds]) if randoms.volume else _found(randoms)
    return _KNOWN[randoms]


def _found(randoms: Catalog) -> SurveyPatches:
    every = slice(None, None, len(randoms) // _MOST_RANDOMS + 1)
    places = np.ascontiguousarray(randoms.positions[every])
    weights = np.ones(len(places)) if randoms.weights is None else np.abs(randoms.weights[every])
    members, label = _groups(places, weights)
    distances = np.linalg.norm(places, axis=1)
    if label is None and distances.min() < _NEAR_THE_OBSERVER < (typical := np.median(distances)):

        def on_sky(positions: Matrix) -> Matrix:
            lengths = np.linalg.norm(positions, axis=1, keepdims=True)
            return np.asarray(positions * (typical / lengths.clip(1e-300)))

        caps, sky_label = _groups(on_sky(places), weights)
        if sky_label is not None:
            members, label = caps, lambda positions: sky_label(on_sky(positions))
    return SurveyPatches([bounds_of(places[rows]) for rows in members], label)


def _groups(
    places: Matrix, weights: Vector
) -> tuple[list[Integers], Callable[[Matrix], Integers] | None]:
    """Which places lie in each large group, and, if there are several, the nearest to any place."""
    # A stray far away must not coarsen the grid. Points beyond it take its nearest cell.
    inner = np.quantile(places[:: len(places) // 20_000 + 1], [0.002, 0.998], axis=0)
    margin = np.ptp(inner, axis=0) / 4 + 4 * _GAP
    low, high = bounds_of(places).clip(inner[0] - margin, inner[1] + margin)
    size = _cell_size(low, high, _GAP)
    while True:
        shape = tuple(((high - low) / size + 1).astype(int))
        cells = cell_indices(places, low, size, shape)
        held = np.bincount(cells, weights, np.prod(shape))
        groups = ndimage.label(held.reshape(shape) > 0, np.ones((3, 3, 3)))[0].ravel()
        weight = np.bincount(groups, held)
        large = np.flatnonzero(weight >= _LEAST_SHARE * held.sum())
        if weight[large].sum() >= 0.9 * held.sum():
            break
        size = size * 1.5  # the randoms are too sparse to join up
    members = [np.flatnonzero(groups[cells] == group) for group in large]
    if len(large) == 1 or not held.any():
        return members[:1], None
    outside = ~np.isin(groups, large).reshape(shape)
    nearest = ndimage.distance_transform_edt(outside, return_distances=False, return_indices=True)
    labels = np.searchsorted(large, groups.reshape(shape)[*nearest].ravel())
    return members, lambda positions: labels[cell_indices(positions, low, size, shape)]


def _cell_size(low: Vector, high: Vector, least: float) -> Vector:
    size = least
    while ((high - low) / size + 1).prod() > _MOST_CELLS:
        size *= 1.2
    return np.full(3, size)
