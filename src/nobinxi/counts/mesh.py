"""The mesh route: sums over pairs from the correlation of densities assigned to a mesh."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import fft

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.exact import Layout, Sums, weight_sums
from nobinxi.counts.frames import Frame, Patches, frame_around, in_slabs
from nobinxi.counts.resolution import Lags
from nobinxi.counts.tiles import Tile, Tiles
from nobinxi.numerics.harmonics import harmonics, legendre
from nobinxi.numerics.mesh import Field
from nobinxi.pairs.harmonic_fields import add_products
from nobinxi.support.arrays import Array, Integers, Matrix, Vector
from nobinxi.support.progress import Advance, progress_bar

_TASK = "counting on the mesh"
Pairing = tuple[int, int]
"""The places of two catalogs in a list, the lower first. The same place twice pairs a catalog with
itself."""


def mesh_sums(
    catalogs: Sequence[Catalog],
    layout: Layout,
    spacing: Vector,
    regions: Regions | None,
    threads: int,
    *,
    progress: bool = False,
    smooth: bool = False,
) -> Sums:
    """The pairs of one catalog, or between two. A `smooth` one takes cells of twice the width."""
    pairing = 0, len(catalogs) - 1
    return sums_of_pairings(
        catalogs, [pairing], layout, spacing, regions, threads, progress=progress, smooth=smooth
    )[0]


def sums_of_pairings(
    catalogs: Sequence[Catalog],
    pairings: Sequence[Pairing],
    layout: Layout,
    spacing: Vector,
    regions: Regions | None,
    threads: int,
    *,
    progress: bool = False,
    smooth: bool = False,
) -> list[Sums]:
    """`mesh_sums` for each pairing of the catalogs, which are painted and transformed only once."""
    lags = Lags(spacing, layout.edges, layout.line_of_sight)
    # Weights near 1 keep single precision from overflowing.
    units = [1.0 if c.weights is None else float(np.abs(c.weights).mean()) for c in catalogs]
    labels = [regions.label(catalog.positions) for catalog in catalogs] if regions else []
    values = np.zeros(
        (len(pairings), 2, regions.count if regions else 1, layout.layers, len(lags.r))
    )
    if regions is None:
        fields = [[(catalog, 1 / unit)] for catalog, unit in zip(catalogs, units, strict=True)]
        values[:, 0, 0] = _correlated(
            fields, pairings, lags, layout.layers, threads, progress, smooth=smooth
        )
    else:
        patches = Patches(catalogs, lags.spacing, lags.reach + 1, len(catalogs) + 1.5)
        members = zip(*(patches.rows(catalog.positions) for catalog in catalogs), strict=True)
        with progress_bar(_TASK, regions.count * len(patches.frames), progress) as advance:
            for frame, rows in zip(patches.frames, members, strict=True):
                sides = list(zip(catalogs, rows, units, strict=True))
                wholes = [
                    frame.painted(catalog, own, 1 / unit, threads) for catalog, own, unit in sides
                ]
                indices = [np.arange(len(catalog))[own] for catalog, own, _ in sides]
                in_patch = [(own, label[own]) for own, label in zip(indices, labels, strict=True)]
                of_region = partial(
                    _of_region, catalogs, pairings, units, in_patch, wholes, frame, lags, layout
                )
                with ThreadPoolExecutor(threads) as pool:
                    for region, found in enumerate(pool.map(of_region, range(regions.count))):
                        values[:, :, region] += found
                        advance()

    def summed(pairing: Pairing, own: Array) -> Sums:
        sums, (one, two) = Sums.zeros(layout, regions), pairing
        paired = sorted(set(pairing))
        # So far a catalog's own pairs are counted in both orders.
        share = 1 / 2 if one == two else 1
        sums.totals[:] = share * _totals(
            [catalogs[i] for i in paired], [labels[i] for i in paired if labels], own.shape[1]
        )
        own *= share * units[one] * units[two]
        sums.moments[:] = lags.radial_moments(own, layout.degree, over_r=layout.over_r)
        weighed = lags.radial_moments((own[0] + own[1] / 2).sum(axis=0)[0], 0, over_r=False).ravel()
        first, second = (catalogs[i].total_weight / len(catalogs[i]) for i in pairing)
        sums.counts[:] = (weighed / first / second).round().clip(0, 2.0**62)
        return sums

    return list(map(summed, pairings, values))


def excess_sums(
    data: Sequence[Catalog],
    randoms: Sequence[Catalog],
    layout: Layout,
    spacing: Vector,
    threads: int,
    progress: bool,
) -> Sums:
    """DD − DR − RD + RR in one go, as the pairs of each tracer's data less its randoms."""
    lags = Lags(spacing, layout.edges, layout.line_of_sight)
    fields = [
        [(own, len(own) / own.total_weight), (reference, -len(own) / reference.total_weight)]
        for own, reference in zip(data, [randoms[0], randoms[-1]], strict=False)
    ]
    (values,) = _correlated(fields, [(0, len(data) - 1)], lags, layout.layers, threads, progress)
    sums = Sums.zeros(layout, None)
    sums.moments[0, 0] = lags.radial_moments(values, layout.degree, over_r=layout.over_r)
    sums.totals[0] = len(data[0]) * len(data[-1])
    return sums


def tiles_for(
    catalogs: Sequence[Catalog], lags: Lags, fields: int, *, smooth: bool = False
) -> Tiles:
    """The tiles for correlating so many fields, if they fit in memory."""
    meshes = 4 * fields + 1 if lags.from_origin else fields + 1.5
    if smooth:
        return Tiles(catalogs, 2 * lags.spacing, lags.reach // 2 + 3, meshes)
    return Tiles(catalogs, lags.spacing, lags.reach + 1, meshes)


def _correlated(
    fields: Sequence[Sequence[tuple[Catalog, float]]],
    pairings: Sequence[Pairing],
    lags: Lags,
    layers: int,
    threads: int,
    progress: bool,
    *,
    smooth: bool = False,
) -> Array:
    """`correlations` of fields that are sums of scaled catalogs, added over the tiles."""
    plan = tiles_for([c for terms in fields for c, _ in terms], lags, len(fields), smooth=smooth)

    def painted(
        terms: Sequence[tuple[Catalog, float]], tile: Tile, own: Field | None = None
    ) -> Field:
        """The tile's own field or, given that, the same with the points around it."""
        field = np.zeros(tile.frame.shape, np.float32) if own is None else own.copy()
        for catalog, scale in terms:
            tile.frame.painted(
                catalog, plan.rows(catalog, tile, around=own is not None), scale, threads, field
            )
        return field

    values = np.zeros((len(pairings), layers, len(lags.r)))
    steps = layers * (2 * layers - 1) if lags.from_origin else 1
    with progress_bar(_TASK, steps * len(plan.tiles), progress) as advance:
        for tile in plan.tiles:
            own = [painted(terms, tile) for terms in fields]
            reached = [
                fft.rfftn(painted(terms, tile, own[n]), workers=threads)
                for n, terms in enumerate(fields)
                if tile.reached is not None
            ]
            values += correlations(
                own, pairings, tile.frame, lags, layers, threads, advance, reached
            )
    return values


def _of_region(
    catalogs: Sequence[Catalog],
    pairings: Sequence[Pairing],
    units: Sequence[float],
    in_patch: Sequence[tuple[Integers, Integers]],
    densities: Sequence[Field],
    frame: Frame,
    lags: Lags,
    layout: Layout,
    region: int,
) -> Array:
    """Correlate a region's points with each other, and with the points outside it within reach."""
    rows = [indices[labels == region] for indices, labels in in_patch]
    if not any(map(len, rows)):
        return np.zeros((len(pairings), 2, layout.layers, len(lags.r)))
    places = [catalog.positions[own] for catalog, own in zip(catalogs, rows, strict=True)]
    block = _block(frame, places, lags.reach + 1)
    sides = zip(catalogs, rows, units, strict=True)
    fields = [block.painted(catalog, own, 1 / unit, 1) for catalog, own, unit in sides]
    fields += [_cut(whole, frame, block) - fields[side] for side, whole in enumerate(densities)]
    outside = len(catalogs)
    terms = [[(one, two), (one, outside + two), (two, outside + one)] for one, two in pairings]
    distinct = sorted({term for three in terms for term in three})
    found = correlations(fields, distinct, block, lags, layout.layers, 1)
    parts = found[[list(map(distinct.index, three)) for three in terms]]
    return np.stack([parts[:, 0], parts[:, 1] + parts[:, 2]], axis=1)


def _totals(catalogs: Sequence[Catalog], labels: Sequence[Integers], count: int) -> Matrix:
    """Σ w_i w_j over ordered pairs, within each region and across its border."""
    if labels:
        first, second = (np.bincount(labels[i], catalogs[i].weights, count) for i in (0, -1))
        weights = catalogs[0].weights
        squares = np.bincount(labels[0], None if weights is None else weights**2, count)
    else:
        first, squares = np.array(weight_sums(catalogs[0].positions, catalogs[0].weights))[:, None]
        second = np.array([catalogs[-1].total_weight])
    within = first * second - (squares if len(catalogs) == 1 else 0)
    return np.array([within, first * (second.sum() - second) + second * (first.sum() - first)])


def _block(frame: Frame, sets: Sequence[Matrix], reach: Integers) -> Frame:
    """The part of the frame within reach of the points, but no longer than it along any axis."""
    corner, shape, spacing = frame_around(sets, frame.spacing, 2 * reach)
    whole = np.array(shape) >= frame.shape
    sizes = tuple(map(min, shape, frame.shape))
    return Frame(np.where(whole, frame.corner, corner - reach), sizes, spacing)


def _cut(density: Field, frame: Frame, block: Frame) -> Field:
    axes = zip(block.corner - frame.corner, block.shape, frame.shape, strict=True)
    part: Field = density[np.ix_(*((start + np.arange(size)) % n for start, size, n in axes))]
    return part


def correlations(
    fields: list[Field],
    pairings: Sequence[tuple[int, int]],
    frame: Frame,
    lags: Lags,
    layers: int,
    threads: int,
    advance: Advance = lambda: None,
    reached: Sequence[Field] = (),
) -> Array:
    """Σ ρ₁(x) ρ₂(x + lag) L_ℓ(μ), as (pairing, multipole, lag). The list of fields is used up.

    The frame's cells may be twice as wide as the lags', if the fields are smooth. If the far
    end of a pair may lie outside the fields, `reached` are the modes of those with all around them.
    """
    from_origin = lags.from_origin and layers > 1
    modes = [
        fft.rfftn(fields[index] if from_origin else fields.pop(0), workers=threads)
        for index in range(len(fields))
    ]
    found = np.zeros((len(pairings), layers, len(lags.r)))
    for row, (one, two) in zip(found, pairings, strict=True):
        row[:] = lags.folded(_cube([(modes[one], (reached or modes)[two])], frame, lags, threads))
    modes = [*reached] or modes
    advance()
    for layer in range(1, layers):
        if not from_origin:
            found[:, layer] *= legendre(2 * layer, lags.mu)
            continue
        # L_ℓ(μ) is a sum of terms that each split into a harmonic of the lag's direction and one
        # of the point's (Slepian and Eisenstein 2016).
        found[:, layer] = 0
        each = [frame.harmonic_modes(field, 2 * layer, threads) for field in fields]
        for harmonic in harmonics(2 * layer):
            weighed = [*map(next, each)]
            of_lag = harmonic(*lags.steps())
            for row, pairing in zip(found, pairings, strict=True):
                ends = [(weighed[a], modes[b]) for a, b in sorted({pairing, pairing[::-1]})]
                row[layer] += lags.folded(_cube(ends, frame, lags, threads) * of_lag)
            del weighed, ends
            advance()
    fields.clear()
    return found


def _cube(products: Sequence[tuple[Field, Field]], frame: Frame, lags: Lags, threads: int) -> Array:
    """The mean correlation of these pairs of modes, at the steps from −reach to reach."""
    coarse = frame.spacing[0] > 1.5 * lags.spacing[0]
    reach = lags.reach // 2 + 2 if coarse else lags.reach
    cube = _near_lags(products, frame.shape, reach + 1, threads) / len(products)
    # Assigning both points of a pair to the mesh smooths ξ. A filter of 1 + sin²(kH/2), for cells
    # of width H, undoes that to second order, and needs only the neighbouring cell on each side.
    for _ in range(3):
        cube = np.moveaxis(1.5 * cube[1:-1] - (cube[:-2] + cube[2:]) / 4, 0, -1)
    return _refined(cube, lags.reach) if coarse else cube


def _near_lags(
    products: Sequence[tuple[Field, Field]], shape: tuple[int, ...], reach: Integers, threads: int
) -> Array:
    """The inverse transform of the products' real part, dropping the far lags after each axis."""
    steps = [np.arange(-n, n + 1) % size for n, size in zip(reach, shape, strict=True)]
    # Along the first axis the input is real, so negative steps are conjugates of positive ones.
    ahead, (nx, ny, nz) = steps[0][reach[0] :], products[0][0].shape
    cube = np.empty((len(ahead), ny, nz), np.complex64)

    def first_axis(part: slice) -> None:
        power = np.zeros((nx, *cube[0, part].shape), np.float32)
        for one, two in products:
            add_products(one.view(np.float32), two.view(np.float32), part.start, power)
        cube[:, part] = fft.ihfft(power, axis=0)[np.minimum(ahead, nx - ahead)]

    in_slabs(first_axis, (ny, nx, nz), threads)
    cube.imag[ahead > shape[0] // 2] *= -1
    cube = fft.ifft(cube, axis=1, overwrite_x=True, workers=threads)
    cube = fft.irfft(cube.take(steps[1], 1), shape[2], workers=threads).take(steps[2], 2)
    return np.concatenate([cube[:0:-1, ::-1, ::-1], cube], dtype=np.float64)  # it is even


def _refined(cube: Array, reach: Integers) -> Array:
    """Interpolate by cubics to cells of half the width, each of which holds half as many pairs."""
    for steps in reach:
        fine = np.empty((2 * len(cube) - 5, *cube.shape[1:]))
        fine[::2] = cube[1:-1]
        fine[1::2] = (9 * (cube[1:-2] + cube[2:-1]) - cube[:-3] - cube[3:]) / 16
        middle = len(fine) // 2
        cube = np.moveaxis(fine[middle - steps : middle + steps + 1] / 2, 0, -1)
    return cube
