"""The mesh route: sums over pairs from the correlation of painted densities."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import fft

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.exact import Layout, Sums, subsets, weight_sums
from nobinxi.counts.lags import Lags
from nobinxi.counts.resolution import check_fits
from nobinxi.numerics.mesh import Field
from nobinxi.pairs.driver import Points
from nobinxi.pairs.painting import paint
from nobinxi.support.arrays import Array, Integers, Matrix, Vector


class Frame(NamedTuple):
    """A block of one endless lattice, so that all the counts of a survey share their nodes."""

    corner: Integers
    shape: tuple[int, ...]


def mesh_sums(
    catalogs: Sequence[Catalog],
    layout: Layout,
    spacing: Vector,
    regions: Regions | None,
    threads: int,
) -> Sums:
    lags = Lags(spacing, layout.edges, layout.line_of_sight)
    sides = catalogs[0].sides
    if sides is None:
        frame = _frame([catalog.positions for catalog in catalogs], spacing, lags.reach + 1)
    else:
        frame = Frame(np.zeros(3, np.int64), tuple((sides / spacing).round().astype(int).tolist()))
    check_fits(np.array(frame.shape), len(catalogs) + 1.5)
    # Weights near 1 keep single precision from overflowing.
    units = [1.0 if c.weights is None else float(np.abs(c.weights).mean()) for c in catalogs]

    def painted(side: int, points: Points, block: Frame, workers: int) -> Field:
        weights = None if points.weights is None else points.weights / units[side]
        return paint(points.positions, weights, spacing, *block, workers)

    whole = [Points(catalog.positions, catalog.weights) for catalog in catalogs]
    totals = [weight_sums(*points) for points in whole]
    sums, crossed = Sums.zeros(layout, regions), len(catalogs) > 1
    if regions is None:
        modes = [
            fft.rfftn(painted(side, points, frame, threads), workers=threads)
            for side, points in enumerate(whole)
        ]
        values = np.zeros((2, 1, len(lags.r)))
        values[0, 0] = _correlation(modes[0], modes[-1], frame.shape, lags, threads, spare=True)
        sums.totals[0] = totals[0][0] * totals[-1][0] - (0 if crossed else totals[0][1])
    else:
        densities = [painted(side, points, frame, threads) for side, points in enumerate(whole)]
        members = [
            {region: Points(*rest) for _, region, *rest in subsets(catalog, regions, 1, False)}  # type: ignore[arg-type]
            for catalog in catalogs
        ]

        def of_region(region: int) -> Array:
            """Its points against its own, and against all the others within reach."""
            own = [member.get(region, Points(np.empty((0, 3)), None)) for member in members]
            if not any(len(points.positions) for points in own):
                return np.zeros((2, len(lags.r)))
            block = _block(frame, [points.positions for points in own], spacing, lags.reach + 1)
            inner = [fft.rfftn(painted(side, points, block, 1)) for side, points in enumerate(own)]
            outer = [
                fft.rfftn(_cut(density, frame, block)) - modes
                for density, modes in zip(densities, inner, strict=True)
            ]
            pairs = [(inner[0], inner[-1]), (inner[0], outer[-1]), (inner[-1], outer[0])]
            found = [_correlation(*pair, block.shape, lags, 1) for pair in pairs[: 2 + crossed]]
            (first, squares), (second, _) = (weight_sums(*own[side]) for side in (0, -1))
            sums.totals[:, region] = (
                first * second - (0 if crossed else squares),
                first * (totals[-1][0] - second) + second * (totals[0][0] - first),
            )
            return np.array([found[0], found[1] + found[-1]])

        with ThreadPoolExecutor(threads) as pool:
            values = np.stack(list(pool.map(of_region, range(regions.count))), axis=1)

    # So far a catalog's own pairs are counted in both orders.
    share = 1 if crossed else 1 / 2
    sums.totals[:] *= share
    values *= share * units[0] * units[-1]
    sums.moments[:] = lags.moments(values, layout.degree, layout.layers, over_r=layout.over_r)
    weighed = lags.moments((values[0] + values[1] / 2).sum(axis=0), 0, 1, over_r=False).ravel()
    per_weight = len(catalogs[0]) * len(catalogs[-1]) / (totals[0][0] * totals[-1][0])
    sums.counts[:] = (weighed * per_weight).round().clip(0, 2.0**62)
    return sums


def _frame(sets: Sequence[Matrix], spacing: Vector, padding: Integers) -> Frame:
    """Around the points' clouds, with so many empty cells beyond them."""
    ends = np.array([[(c.min(), c.max()) for c in points.T] for points in sets if len(points)])
    low, high = np.floor(ends.min(axis=(0, 2)) / spacing) - 1, ends.max(axis=(0, 2)) / spacing + 3
    sizes = np.floor(high) - low + padding
    check_fits(sizes, 1)
    shape = tuple(fft.next_fast_len(int(size), real=True) for size in sizes)
    return Frame(low.astype(np.int64), shape)


def _block(frame: Frame, sets: Sequence[Matrix], spacing: Vector, reach: Integers) -> Frame:
    """The part of the frame within reach of the points; a whole axis where that is no longer."""
    corner, shape = _frame(sets, spacing, 2 * reach)
    whole = np.array(shape) >= frame.shape
    return Frame(np.where(whole, frame.corner, corner - reach), tuple(map(min, shape, frame.shape)))


def _cut(density: Field, frame: Frame, block: Frame) -> Field:
    axes = zip(block.corner - frame.corner, block.shape, frame.shape, strict=True)
    part: Field = density[np.ix_(*((start + np.arange(size)) % n for start, size, n in axes))]
    return part


def _correlation(
    first: Field,
    second: Field,
    shape: tuple[int, ...],
    lags: Lags,
    threads: int,
    *,
    spare: bool = False,
) -> Vector:
    """Σ ρ₁(x) ρ₂(x + lag) from their modes. If the modes are `spare`, they are overwritten."""
    cube = first if spare else np.empty_like(first)
    for plane, one, two in zip(cube, first, second, strict=True):
        plane[:] = one.real * two.real + one.imag * two.imag
    # Only the near lags are kept after each axis, which spares most of the transform.
    for axis, (size, reach) in enumerate(zip(shape, lags.reach, strict=True)):
        transform = fft.irfft if axis == 2 else fft.ifft
        cube = transform(cube, size, axis, overwrite_x=True, workers=threads)
        cube = cube.take(np.arange(-reach - 1, reach + 2) % size, axis)
    cube = cube.astype(np.float64)
    # The two clouds smooth ξ; 1 + sin²(kH/2) undoes that to second order, and reaches one cell.
    for _ in range(3):
        cube = np.moveaxis(1.5 * cube[1:-1] - (cube[:-2] + cube[2:]) / 4, 0, -1)
    return lags.folded(cube)
