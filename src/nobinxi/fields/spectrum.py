"""Measure P_ℓ(k) of a box, a survey or a reconstructed field, for its covariance and its bias."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import fft

from nobinxi.catalogs.catalog import Catalog, bounds_of
from nobinxi.catalogs.measured_power import box_power
from nobinxi.counts.frames import Frame, Rows, frame_between, in_slabs
from nobinxi.counts.matched_randoms import own_scales
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import check_fits, fitted_spacing
from nobinxi.counts.sight import AXES, settled_sight
from nobinxi.counts.survey_patches import patches_of
from nobinxi.counts.tiles import LARGEST_TILE
from nobinxi.fields.reconstruction import ReconstructedField
from nobinxi.fields.sample import Sample
from nobinxi.fields.window import (
    CORRELATED,
    LEAKAGE,
    THIN_SHELL,
    Weight,
    kept_share,
    shared_volume,
    tapered_power,
)
from nobinxi.numerics.harmonics import Harmonic, harmonics
from nobinxi.numerics.mesh import Field
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_CELLS_PER_SIDE
from nobinxi.support.progress import Advance, progress_bar
from nobinxi.theory.power import PowerSpectrum

_PADDING, _LONG_SIDE = 2 * CORRELATED, 700.0
"""In Mpc/h. Padding keeps pairs from wrapping round a mesh. Past the long side, few enough do."""
Piece = tuple[Frame, Sequence[Rows], float]
"""A mesh, the rows of each catalog that are painted on it, and a factor on the first randoms."""
CELL = 7.0
"""In Mpc/h. It reaches k = 0.45 h/Mpc."""
_CONTINUED_TO = 2.0
"""P(k) is extrapolated to this k, in h/Mpc, since fine basis functions are sensitive to clustering
past the mesh's Nyquist frequency."""
_STEP = 0.005
"""In h/Mpc: the step of k in a survey's spectrum, and the least step in a box's."""


def measure_power(
    catalog: Catalog | ReconstructedField,
    other: Catalog | None = None,
    *,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    shifted_randoms: Catalog | None = None,
    grid: int | None = None,
    line_of_sight: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> PowerSpectrum:
    """Measure P(k) without shot noise, well enough for a Gaussian covariance.

    Parameters
    ----------
    catalog
        The tracers, or the result of `reconstruct_field`.
    other
        A second catalog in the same volume, for the cross spectrum.
    randoms
        Unclustered points that fill a survey's volume. A box needs none.
    other_randoms
        Those of `other`. By default it shares `randoms`.
    shifted_randoms
        For a catalog that field reconstruction has moved, the randoms that were moved with it.
    grid
        The number of nodes along the longest side. By default a box has about four to a mean
        separation, from 32 to 256, and a survey or a reconstructed field has one every 7 Mpc/h.
    line_of_sight
        "x", "y" or "z", to measure P₂ and P₄ too. That is the default for a box that knows the
        axis of its velocities. A survey gets them by default, as seen from the origin.
    threads
        For a survey or a reconstructed field. The default is all cores.
    progress
        Whether they show a bar. The default is whether standard error is a terminal.

    Returns
    -------
    P(k) in (Mpc/h)³, up to the mesh's Nyquist frequency. That of a survey or a reconstructed
    field is continued from there as k⁻², up to 2 h/Mpc.

    Raises
    ------
    InputError
        If a survey has no randoms, or the mesh would not fit in memory.

    Notes
    -----
    The mesh's smoothing is removed as for white noise. That is good to 2% up to half the Nyquist
    frequency, and low near it, where shot noise rules. A survey's spectrum comes from its ξ within
    300 Mpc/h, divided by the share of pairs that its edges leave. So it is smooth over about
    0.02 h/Mpc. The window's dependence on angle stays in it, so do not fit a model to it.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=500, grid=64)
    >>> power = nx.measure_power(box)
    >>> bool(power(0.05) > power(0.2) > 0)
    True
    """
    options = CountOptions(line_of_sight=line_of_sight, threads=threads, progress=progress)
    if randoms is None and shifted_randoms is None and getattr(catalog, "sides", 0) is None:
        raise InputError("measuring P(k) needs a periodic box, or a survey's `randoms`")
    sample = Sample.of(
        catalog,
        other=other,
        randoms=randoms,
        other_randoms=other_randoms,
        shifted_randoms=shifted_randoms,
    )
    return sample_power(sample, options, grid)


def sample_power(sample: Sample, options: CountOptions, grid: int | None = None) -> PowerSpectrum:
    """What `measure_power` returns."""
    data, shifted, line_of_sight = sample.catalog, sample.shifted, options.line_of_sight
    if sample.randoms is None and shifted is None:
        return box_power(data, sample.other, grid=grid, line_of_sight=line_of_sight)
    cell = CELL
    if grid is not None:
        grid = checks.whole_number(grid, "grid", least=8, most=MOST_CELLS_PER_SIDE)
        cell = (
            float((np.ptp(data.bounds, axis=0) if data.sides is None else data.sides).max()) / grid
        )
    if isinstance(shifted, ReconstructedField):
        sample = replace(sample, shifted=shifted.shifted_for_mesh(fitted_spacing(data.sides, cell)))
    anisotropic = data.sides is None or line_of_sight or data.line_of_sight
    sight = settled_sight([data], 2, line_of_sight) if anisotropic else None
    return field_power(sample, cell, sight, options)


def monopole_power(sample: Sample, cell: float, options: CountOptions) -> PowerSpectrum:
    """P₀ on a coarse mesh, before any shifts."""
    data = sample.catalog
    if sample.randoms is None:
        grid = np.clip(2 * round(np.max(data.box_size or 0) / cell / 2), 8, MOST_CELLS_PER_SIDE)
        return box_power(data, grid=int(grid))
    return field_power(sample, cell, None, options)


def field_power(
    sample: Sample, cell: float, sight: str | None, options: CountOptions
) -> PowerSpectrum:
    """P_ℓ(k) of the data less their randoms. With no line of `sight`, only the monopole."""
    tracers = [(own.catalog, cast(Catalog, own.shifted or own.randoms)) for own in sample.tracers]
    (data, randoms), unshifted, threads = tracers[0], sample.all_randoms, options.workers
    spacing = fitted_spacing(data.sides, cell)
    volume = shared_volume(unshifted) if unshifted else float(data.volume or 0)
    pieces = _pieces([each for pair in tracers for each in pair], spacing)
    steps = len(pieces) * len(tracers) * (1 if sight in (None, *AXES) else 6)
    share = None if data.volume else kept_share(*unshifted)
    each = []
    with progress_bar("measuring P(k)", steps, options.shows_progress) as advance:
        for frame, rows, scale in pieces:
            width = THIN_SHELL if share else max(2 * np.pi / frame.mesh.sides.max(), _STEP)
            shell_means = functools.partial(
                _shell_means,
                frame=frame,
                width=width,
                sight=sight,
                threads=threads,
                advance=advance,
            )
            field = _excess_field(data, randoms, rows[:2], frame, threads, scale)
            if sample.other is None:
                modes, k, means = shell_means(field)
                noise = _shot_noise(data, rows[0]) + scale**2 * _shot_noise(randoms, rows[1])
            else:  # 4ab = (a + b)² − (a − b)²
                other = _excess_field(*tracers[1], rows[2:], frame, threads)
                other *= len(data) / len(sample.other)
                modes, k, means = shell_means(field + other)
                means = (means - shell_means(field - other)[2]) / 4
                noise = scale * _shot_noise(randoms, rows[1]) * (tracers[1][1] is randoms)
            del field
            poles = _multipoles(means * (volume / len(data) ** 2))[: 3 if sight else 1]
            poles[0] -= volume * noise
            if share:
                k, poles = _without_window(k, poles, modes, frame, share)
            else:
                poles[:, 0] = 0  # a box has no power in its mean
            each.append(poles)
    poles = np.sum(each, axis=0)
    beyond = np.geomspace(k[-1], max(_CONTINUED_TO, 2 * k[-1]), 20)[1:]
    monopole, *higher = np.hstack([poles, _tail(k, poles, beyond)])
    return PowerSpectrum(
        np.append(k, beyond),
        monopole,
        multipoles=dict(zip((2, 4), higher, strict=False)),
        provenance={"catalogs": [c.describe() for c in sample.data], "mesh_cell": spacing.tolist()},
    )


def _excess_field(
    data: Catalog,
    randoms: Catalog,
    rows: Sequence[Rows],
    frame: Frame,
    threads: int,
    scale: float = 1.0,
) -> Field:
    """The data less `scale` times the randoms, each brought to a total weight of len(data)."""
    field = frame.painted(data, rows[0], len(data) / data.total_weight, threads)
    return frame.painted(
        randoms, rows[1], -scale * len(data) / randoms.total_weight, threads, field
    )


def _shot_noise(catalog: Catalog, rows: Rows) -> float:
    """The share of these rows in the catalog's 1/N, which goes by their squared weights."""
    if isinstance(rows, slice):
        return 1 / catalog.effective_count
    squares = len(rows) if catalog.weights is None else np.square(catalog.weights[rows]).sum()
    return float(squares / catalog.total_weight**2)


def _multipoles(means: Matrix) -> Matrix:
    """P₀, P₂ and P₄. The mean of P L₂² gives P₄ with no more transforms (Scoccimarro 2015)."""
    total, weighed, squared = means
    return np.array([total, 5 * weighed, 35 / 2 * (squared - total / 5 - 2 / 7 * weighed)])


def _tail(k: Vector, poles: Matrix, beyond: Vector) -> Matrix:
    """The multipoles at wavenumbers `beyond` the last, where they fall as k⁻²."""
    return np.outer((poles * k**2)[:, k >= 0.9 * k[-1]].mean(axis=1), beyond**-2)


def _without_window(
    shells: Vector, poles: Matrix, modes: Vector, frame: Frame, share: Weight
) -> tuple[Vector, Matrix]:
    """A survey's k and multipoles, from their means in thin shells of so many `modes`.

    The mesh around a thin survey has few directions of k in a shell, which mixes the multipoles.
    In ξ that error lies at the mesh's own period, and most of the noise lies far out too. So a
    taper on ξ removes both.
    """
    nyquist, density = np.pi / frame.spacing.max(), modes / frame.mesh.sides.prod()
    k = np.linspace(0, nyquist, math.ceil(nyquist / _STEP) + 1)
    # Shells that ended abruptly would make the result ring.
    beyond = np.arange(round(shells[-1] / THIN_SHELL) + 1, (nyquist + LEAKAGE) / THIN_SHELL)
    beyond *= THIN_SHELL
    continuum = beyond**2 * THIN_SHELL / (2 * np.pi**2)
    powers = np.hstack([poles * density, _tail(shells, poles, beyond) * continuum])
    return k, tapered_power(k, np.append(shells, beyond), powers, lambda s: 1 / share(s))


def _shell_means(
    field: Field, frame: Frame, width: float, sight: str | None, threads: int, advance: Advance
) -> tuple[Vector, Vector, Matrix]:
    """Each shell's count of modes, its k, and its means of |F|², F* G and |G|².

    G is F weighed by L₂(k̂·n̂). The first shell holds k = 0 alone.
    """
    modes, (kx, ky, kz) = fft.rfftn(field, workers=threads), frame.mesh.wavenumbers()
    advance()
    weighed = None if sight in (None, *AXES) else _quadrupole_modes(field, frame, threads, advance)
    last = max(int(np.pi / frame.spacing.max() / width - 0.5), 1)
    # Triangular-shaped-cloud assignment damps white noise by this factor along each axis.
    sines = (
        np.sin(k * (h / 2)) ** 2 for k, h in zip((kx, ky, kz), frame.spacing.tolist(), strict=True)
    )
    left_x, left_y, left_z = (1 - s + 2 / 15 * s**2 for s in sines)
    copies = np.where(kz > 0, np.float32(2), np.float32(1))  # the negative k_z are left out

    def of_slab(part: slice) -> Matrix:
        k = np.sqrt(kx[part] ** 2 + ky**2 + kz**2)
        shells = np.where(k > 0, np.clip(k / width + 0.5, 1, last + 1), 0).astype(np.intp).ravel()
        first = second = modes[part]
        if weighed is not None:
            second = weighed[part]
        elif sight is not None:
            along = (kx[part], ky, kz)[AXES.index(sight)]
            second = first * (1.5 * (along / np.maximum(k, 1e-9)) ** 2 - 0.5)
        scale = copies / (left_x[part] * left_y * left_z)
        products = [(first, first), (first, second), (second, second)][: 3 if sight else 1]
        rows = [np.broadcast_to(copies, k.shape), copies * k]
        rows += [scale * (a.real * b.real + a.imag * b.imag) for a, b in products]
        sums = np.zeros((5, last + 2))
        sums[: len(rows)] = [np.bincount(shells, row.ravel(), last + 2) for row in rows]
        return sums

    sums = np.sum(in_slabs(of_slab, modes.shape, threads), axis=0)[:, :-1]
    count, k, *means = sums[:, sums[0] > 0]
    return count, k / count, np.array(means) / count


def _quadrupole_modes(field: Field, frame: Frame, threads: int, advance: Advance) -> Field:
    """Σ_m Y₂m(k̂) times the modes of the field weighed by Y₂m(x̂) (Hand et al. 2017)."""
    kx, ky, kz = frame.mesh.wavenumbers()
    total = np.zeros((len(kx), ky.size, kz.size), np.complex64)

    def add(modes: Field, of_k: Harmonic, part: slice) -> None:
        total[part] += modes[part] * of_k(kx[part], ky, kz)

    each = frame.harmonic_modes(field, 2, threads)
    for harmonic in harmonics(2):
        in_slabs(functools.partial(add, next(each), harmonic), total.shape, threads)
        advance()
    return total


def _pieces(catalogs: Sequence[Catalog], spacing: Vector) -> list[Piece]:
    """Each mesh is periodic, so strays and islands beyond its ends wrap into it, and are kept."""
    data, randoms, *_ = catalogs
    if data.sides is not None:
        check_fits(shape := (data.sides / spacing).round(), 5, "or give a known `power`")
        frame = Frame(np.zeros(3, np.int64), tuple(map(int, shape)), spacing)
        return [(frame, [slice(None)] * len(catalogs), 1.0)]

    def cut(bounds: Matrix, rows: Sequence[Rows], scale: float) -> list[Piece]:
        """A cut loses a few pairs in a thousand, which a covariance does not notice."""
        low, high = bounds
        ends = high + (_LONG_SIDE - high + low).clip(0, _PADDING)
        if ((ends - low) / spacing).prod() < LARGEST_TILE or max(high - low) < 2 * _LONG_SIDE:
            check_fits((ends - low) / spacing, 5, "or give a coarser `grid`")
            return [(frame_between(low, ends, spacing, np.zeros(3, int)), rows, scale)]
        axis, found = int(np.argmax(high - low)), []
        for side in (np.less, np.greater_equal):
            own = [
                np.arange(len(catalog))[each] for catalog, each in zip(catalogs, rows, strict=True)
            ]
            own = [
                each[side(catalog.positions[each, axis], bounds[:, axis].mean())]
                for catalog, each in zip(catalogs, own, strict=True)
            ]
            if len(own[1]):
                held = bounds_of(randoms.positions[own[1][:: len(own[1]) // 200_000 + 1]])
                found += cut(held.clip(low, high), own, scale)
        return found

    # A patch's chance excess of galaxies would pass for power on all the largest scales.
    patches, scales = patches_of(randoms), own_scales(data, randoms)
    each = zip(patches.bounds, zip(*map(patches.rows, catalogs), strict=True), scales, strict=True)
    return [piece for patch in each for piece in cut(*patch)]
