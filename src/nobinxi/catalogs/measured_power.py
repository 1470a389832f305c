"""Measure a periodic catalog's own P(k), for its covariance and its bias."""

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.numerics.harmonics import legendre
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_CELLS_PER_SIDE
from nobinxi.theory.power import PowerSpectrum

_POINTS_AT_ONCE = 2**20


def box_power(
    catalog: Catalog,
    other: Catalog | None = None,
    *,
    grid: int | None = None,
    line_of_sight: str | None = None,
) -> PowerSpectrum:
    """P(k) without shot noise, or the cross spectrum with `other`, up to the Nyquist frequency.

    `grid` is the number of cloud-in-cell nodes along the longest side; by default about four
    to a mean separation, from 32 to 256. The window is removed as for white noise, which is
    good to 2% up to half the Nyquist frequency and low near it, where shot noise rules.

    With a `line_of_sight`, "x", "y" or "z", it also measures P₂ and P₄. That is the default for a
    catalog that knows which axis its velocities were added along.
    """
    if catalog.sides is None or (other is not None and other.box_size != catalog.box_size):
        raise InputError("measuring P(k) needs a periodic box, the same for both catalogs")
    line_of_sight = line_of_sight or catalog.line_of_sight
    if line_of_sight is not None:
        checks.one_of(line_of_sight, "a box's line_of_sight", ("x", "y", "z"))
    if grid is None:
        grid = int(np.clip(2 ** np.ceil(np.log2(4 * catalog.effective_count ** (1 / 3))), 32, 256))
    grid = checks.whole_number(grid, "grid", least=8, most=MOST_CELLS_PER_SIDE)
    longest, volume = catalog.sides.max(), float(catalog.sides.prod())
    shape = tuple(max(2 * round(grid * side / longest / 2), 4) for side in catalog.sides)
    mesh = Mesh(catalog.sides, shape)

    modes = _density_modes(catalog, mesh)
    other_modes = modes if other is None else _density_modes(other, mesh)
    power = _folded(modes.real * other_modes.real + modes.imag * other_modes.imag)
    del modes, other_modes
    steps = np.ogrid[*map(slice, power.shape)]
    axes = [2 * np.pi / side * step for side, step in zip(catalog.sides, steps, strict=True)]
    copies = np.ones(power.shape, np.float32)
    for step, n in zip(steps, shape, strict=True):
        power /= (1 - 2 / 3 * np.sin(np.pi * step / n) ** 2).astype(np.float32)
        copies *= np.where(step % (n // 2), np.float32(2), np.float32(1))

    fundamental = float(2 * np.pi / catalog.sides.min())
    k = np.sqrt(sum(axis.astype(np.float32) ** 2 for axis in axes))
    shells = np.maximum((k / fundamental + 0.5).astype(np.intp), 1)
    shells[0, 0, 0] = 0
    last = int(np.pi / mesh.spacing.max() / fundamental)

    def shell_sums(values: Field) -> Field:
        return np.bincount(shells.ravel(), values.ravel())[1 : last + 1]

    count = shell_sums(copies)
    shot_noise = volume / catalog.effective_count if other is None else 0
    values = shell_sums(power) / count * volume - shot_noise
    poles = {}
    if line_of_sight:
        mu = axes["xyz".index(line_of_sight)] / np.maximum(k, fundamental / 1e6)
        # Subtract each shell's mean P, since L_ℓ does not average to zero over only a few modes.
        means = np.concatenate([[0], shell_sums(power) / count, np.zeros(shells.max())])
        power -= copies * means[shells]
        for order in (2, 4):
            pole = shell_sums(power * legendre(order, mu)) / count * volume
            poles[order] = np.append(0, (2 * order + 1) * pole)
    # A box has no power in its mean.
    return PowerSpectrum(
        np.append(0, shell_sums(k * copies) / count),
        np.append(0, values),
        multipoles=poles,
        provenance={"catalogs": [c.describe() for c in (catalog, other) if c], "grid": grid},
    )


def large_scale_bias(
    power: PowerSpectrum, linear: PowerSpectrum, *, k_max: float = 0.06
) -> float | None:
    """√(P / P_lin) below `k_max`, shells weighed by their modes; None if there is no such power."""
    used = (power.k > 0) & (power.k <= k_max) & (linear(power.k) > 0)
    if not used.any():
        return None
    ratio = np.average(power.values[used] / linear(power.k[used]), weights=power.k[used] ** 2)
    return float(np.sqrt(ratio)) if ratio > 0 else None


def _folded(power: Field) -> Field:
    """Sum over the signs of k_x, k_y and k_z, on which neither |k| nor an even L_ℓ depends."""
    for axis in (0, 1):
        power = np.moveaxis(power, axis, 0)
        half = len(power) // 2
        power[1:half] += power[:half:-1]
        power = np.moveaxis(power[: half + 1], 0, axis)
    power[..., 1:-1] *= 2  # a real transform leaves out the negative k_z
    return np.ascontiguousarray(power)


def _density_modes(catalog: Catalog, mesh: Mesh) -> Field:
    density = np.zeros(mesh.cells, np.float32)
    weights = np.ones(len(catalog)) if catalog.weights is None else catalog.weights
    weights = weights * (mesh.cells / weights.sum())
    for start in range(0, len(catalog), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        for nodes, shares in mesh.corners(catalog.positions[part]):
            np.add.at(density, nodes, (shares * weights[part]).astype(np.float32))
    # NumPy's transform saves importing SciPy's, and with this norm it stays in single precision.
    modes = np.fft.rfft(density.reshape(mesh.shape), norm="forward")
    for axis in (1, 0):
        np.fft.fft(modes, axis=axis, norm="forward", out=modes)
    return modes
