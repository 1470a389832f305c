"""The meshes on which a survey's spectrum is measured: one for each large, separate patch."""

import numpy as np
from scipy import fft, ndimage

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.frames import Frame, Rows
from nobinxi.counts.resolution import check_fits
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Integers, Matrix, Vector

_SHORTEST_SIDE = 400.0
"""In Mpc/h. A mesh repeats at this distance or more, which is well past the end of ξ's taper."""
_GAP = 40.0
"""In Mpc/h: the coarse cells that must touch for two points to be in one patch."""
_MOST_CELLS, _MOST_RANDOMS = 1_000_000, 500_000
_LEAST_SHARE = 0.01
"""A group with less of the randoms' weight is no patch, and joins the nearest one."""

Patch = tuple[Frame, tuple[Rows, Rows]]
"""A mesh, and the rows of the data and of the randoms that are painted on it."""


def spectrum_patches(data: Catalog, randoms: Catalog, spacing: Vector) -> list[Patch]:
    """Each mesh is periodic, so strays and islands beyond its ends wrap into it, and are kept."""
    if data.sides is not None:
        shapes, corners = [(data.sides / spacing).round()], [np.zeros(3)]
        rows: list[tuple[Rows, Rows]] = [(slice(None), slice(None))]
    else:
        bounds, rows = _grouped(data, randoms)
        corners = [np.floor(low / spacing) - 1 for low, _ in bounds]
        shapes = [
            np.floor(high / spacing + 3) - corner + (_SHORTEST_SIDE - high + low).clip(0) // spacing
            for (low, high), corner in zip(bounds, corners, strict=True)
        ]
    cure = "or give a coarser `grid`"
    check_fits(max(shapes, key=np.prod), 5, cell=float(spacing.max()), cure=cure)
    if data.sides is None:
        shapes = [
            np.array([fft.next_fast_len(int(n), real=True) for n in shape]) for shape in shapes
        ]
    return [
        (Frame(corner.astype(np.int64), tuple(map(int, shape)), spacing), own)
        for corner, shape, own in zip(corners, shapes, rows, strict=True)
    ]


def _grouped(data: Catalog, randoms: Catalog) -> tuple[list[Matrix], list[tuple[Rows, Rows]]]:
    """The corners of each patch's bounding box, and its rows."""
    every = slice(None, None, len(randoms) // _MOST_RANDOMS + 1)
    places = np.ascontiguousarray(randoms.positions[every])
    weights = np.ones(len(places)) if randoms.weights is None else np.abs(randoms.weights[every])
    low, high = randoms.bounds
    size = np.full(3, max(_GAP, ((high - low + _GAP).prod() / _MOST_CELLS) ** (1 / 3)))
    shape = tuple(((high - low) / size + 1).astype(int))

    def cells(positions: Matrix) -> Integers:
        return cell_indices(positions, low, size, shape)

    held = np.bincount(cells(places), weights, np.prod(shape))
    groups = ndimage.label(held.reshape(shape) > 0, np.ones((3, 3, 3)))[0].ravel()
    shares = np.bincount(groups, held) / held.sum()
    large = np.flatnonzero(shares >= _LEAST_SHARE)
    everything: list[tuple[Rows, Rows]] = [(slice(None), slice(None))]
    if shares[large].sum() < 0.9:  # the randoms are too sparse to join up
        return [randoms.bounds], everything
    own = groups[cells(places)]
    bounds = [np.array([p.min(axis=0), p.max(axis=0)]) for p in (places[own == n] for n in large)]
    if len(large) == 1:
        return bounds, everything
    outside = ~np.isin(groups, large).reshape(shape)
    nearest = ndimage.distance_transform_edt(outside, return_distances=False, return_indices=True)
    labels = groups.reshape(shape)[*nearest].ravel()
    first, second = (labels[cells(catalog.positions)] for catalog in (data, randoms))
    return bounds, [(np.flatnonzero(first == n), np.flatnonzero(second == n)) for n in large]
