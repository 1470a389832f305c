"""A jackknife of a periodic box, with no randoms.

A region that holds more points, or has more around it, has more pairs even if nothing clusters. In
a survey the data-random pairs take that away. In a box they are the density convolved with a
shell, which a Fourier transform gives without any shot noise.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft
from scipy.interpolate import CubicSpline

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Cuboids
from nobinxi.counts.exact import Layout, Sums
from nobinxi.numerics.hankel import spherical_bessel
from nobinxi.numerics.harmonics import legendre
from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support.arrays import Array

_CELLS, _RADII, _FEWEST_TO_FIT = 96, 16, 8
_SHARE_ACROSS = math.sqrt(0.5)
"""A pair across a border is in two regions, and then adds its own variance just once."""


def region_offsets(
    sums: Sums, catalogs: Sequence[Catalog], regions: Cuboids, layout: Layout
) -> Array:
    """What each region adds to the sums beyond the mean: (region, multipole, interval, order)."""
    totals = sums.totals[0] + sums.totals[1] / 2
    r, steps = gauss_rule(layout.edges, layout.degree // 2 + 6)
    r, steps = (values.reshape(len(layout.edges) - 1, -1) for values in (r, steps))
    low, high = layout.edges[:-1, None], layout.edges[1:, None]
    steps = steps * (totals.sum() / regions.sides.prod()) / (r if layout.over_r else 1)
    terms = chebyshev.chebvander((2 * r - low - high) / (high - low), layout.degree)
    shells = np.multiply.outer(4 * np.pi * r**2, np.ones(layout.layers))
    uniform = np.einsum(
        "in,inl,ink->inlk", steps, layout.slices.volumes(r) if layout.slices else shells, terms
    )

    expected = np.einsum("inrl,inlk->rlik", _neighbours(catalogs, regions, layout)(r), uniform)
    excess = (sums.moments[0] + sums.moments[1] / 2).sum(axis=0)
    filled = slice(None if layout.slices else 1)  # uniform pairs have no higher multipoles
    excess[filled] -= uniform.sum(axis=1).swapaxes(0, 1)[filled]
    # The sums are divided by the square of the density, to which each region adds its share.
    offsets = sums.moments[0] + _SHARE_ACROSS * sums.moments[1] - expected
    offsets -= np.multiply.outer(2 * totals / totals.sum(), excess)
    offsets, contrast = offsets - offsets.mean(axis=0), totals - totals.mean()
    if regions.count < _FEWEST_TO_FIT or not contrast.any():
        return np.asarray(offsets)
    # A region's mean density varies, but a periodic box's does not. Left in, the response to it
    # would make the errors of pairs within a halo several times too large.
    slopes = np.tensordot(contrast, offsets, 1) / (contrast @ contrast)
    offsets -= np.multiply.outer(contrast, slopes)
    return np.asarray(offsets * math.sqrt((regions.count - 1) / (regions.count - 2)))


def _neighbours(catalogs: Sequence[Catalog], regions: Cuboids, layout: Layout) -> CubicSpline:
    """At each separation, the data-random pairs of each region and multipole, over a shell's."""
    grid = np.array(regions.shape)
    each = np.maximum(_CELLS // grid, 2)
    shape, first = tuple(grid * each), tuple(map(slice, each))

    def by_region(field: Array) -> Array:
        blocks = field.reshape(np.column_stack([grid, each]).ravel()).transpose(0, 2, 4, 1, 3, 5)
        return blocks.reshape(regions.count, -1)

    density, inside = np.zeros(math.prod(shape)), np.zeros(shape)
    for catalog in (catalogs[0], catalogs[-1]):
        cells = (catalog.positions * (shape / regions.sides)).astype(np.int64)
        cells = np.ravel_multi_index(tuple(cells.T), shape, mode="clip")
        density += np.bincount(cells, catalog.weights, density.size) / catalog.total_weight
    density, inside[first] = by_region(density), 1
    window = fft.rfftn(inside)

    axes = [
        2 * np.pi * fft.fftfreq(n, side / n) for n, side in zip(shape, regions.sides, strict=True)
    ]
    waves = [*np.meshgrid(*axes[:2], axes[2][: window.shape[2]], indexing="ij", sparse=True)]
    k = np.sqrt(waves[0] ** 2 + waves[1] ** 2 + waves[2] ** 2)
    along = waves.pop("xyz".index(layout.line_of_sight or "z"))
    mu, across = along / k.clip(min=1e-30), np.hypot(*waves)
    places = np.indices(regions.shape).reshape(3, -1)
    apart = np.ravel_multi_index(tuple(places[:, :, None] - places[:, None]), regions.shape, "wrap")

    radii = np.linspace(0, layout.edges[-1], _RADII)
    found = np.zeros((_RADII, regions.count, layout.layers))
    for layer in range(layout.layers):
        angular = window if layout.slices else window * ((-1) ** layer * legendre(2 * layer, mu))
        for row, radius in zip(found, radii, strict=True):
            if layout.slices:
                shell = layout.slices.transform(layer, radius, across, along)
            else:
                shell = spherical_bessel(2 * layer, k * radius)
            # From the points of each region, into the region at each offset from it.
            flows = density @ by_region(fft.irfftn(angular * shell, shape)).T
            within, inwards = flows[:, 0], np.take_along_axis(flows, apart, axis=1).sum(axis=0)
            outwards = density.sum(axis=1) * (layer == 0 or bool(layout.slices))
            row[:, layer] = within + _SHARE_ACROSS * (inwards + outwards - 2 * within)
    return CubicSpline(radii, found)
