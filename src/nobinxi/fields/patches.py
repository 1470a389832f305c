"""The meshes on which a survey's spectrum is measured: one for each large, separate patch."""

import numpy as np
from scipy import fft

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.frames import Frame, Rows
from nobinxi.counts.resolution import check_fits
from nobinxi.counts.survey_patches import patches_of
from nobinxi.fields.lag_taper import CORRELATED
from nobinxi.support.arrays import Vector

_PADDING, _LONG_SIDE = 2 * CORRELATED, 700.0
"""In Mpc/h. Padding keeps pairs from wrapping round a mesh. Past the long side, few enough do."""

Patch = tuple[Frame, tuple[Rows, Rows]]
"""A mesh, and the rows of the data and of the randoms that are painted on it."""


def spectrum_patches(data: Catalog, randoms: Catalog, spacing: Vector) -> list[Patch]:
    """Each mesh is periodic, so strays and islands beyond its ends wrap into it, and are kept."""
    rows: list[tuple[Rows, Rows]] = [(slice(None), slice(None))]
    if data.sides is not None:
        shapes, corners = [(data.sides / spacing).round()], [np.zeros(3)]
    else:
        patches = patches_of(randoms)
        bounds, rows = (
            patches.bounds,
            [*zip(patches.rows(data), patches.rows(randoms), strict=True)],
        )
        corners = [np.floor(low / spacing) - 1 for low, _ in bounds]
        ends = [high + (_LONG_SIDE - high + low).clip(0, _PADDING) for low, high in bounds]
        shapes = [np.floor(end / spacing + 3) - at for end, at in zip(ends, corners, strict=True)]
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
