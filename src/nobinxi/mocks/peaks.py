"""Peaks of the initial field, ranked so that the highest have a given bias.

A peak is a cell above its 26 neighbours in δ₁, the field smoothed on `FINE`. It is ranked by
δ₁ + w δ₃ + noise, with δ₃ smoothed on `COARSE`. A long wave adds the same to δ₁ and δ₃ and leaves
the peaks in place, so the peaks above a rank T have the bias b = 1 − (1 + w) d ln n / dT.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from nobinxi.mocks.initial_field import Tracers, displaced, gaussian_modes, on_modes
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

FINE, COARSE = 1.0, 3.0
"""Gaussian radii, in Mpc/h."""
_MOST_TAKEN = 0.9
"""The share of the expected peaks that a box may need, so that no seed runs out of them."""
_MOST_NOISE = 12
_DRAWS = 120_000


class Ranking(NamedTuple):
    """The rank is fine · δ₁ + coarse · δ₃ + noise · a unit normal."""

    fine: float
    coarse: float
    noise: float


class Peaks(NamedTuple):
    """A sample of peaks, each with the mean of its (δ₁, δ₃), and the covariance that they share.

    Given how far a peak stands above each of its neighbours, its (δ₁, δ₃) is Gaussian.
    """

    share_of_cells: float
    means: Matrix
    covariance: Matrix


def peak_tracers(
    linear: PowerSpectrum, mesh: Mesh, count: int, bias: float, rng: np.random.Generator
) -> Tracers:
    """The highest peaks, moved by the Zel'dovich approximation."""
    return displaced(*initial_peaks(linear, mesh, count, bias, rng), mesh)


def initial_peaks(
    linear: PowerSpectrum, mesh: Mesh, count: int, bias: float, rng: np.random.Generator
) -> tuple[Matrix, Field]:
    """The highest peaks, each at a random place in its cell, and the modes of their field."""
    ranking = ranking_for(linear, float(mesh.sides[0]), mesh.shape[0], count, bias)
    modes = gaussian_modes(on_modes(linear, mesh), mesh, rng)

    def smoothed(radius: float) -> Field:
        return mesh.backward(modes * on_modes(lambda k: np.exp(-((k * radius) ** 2) / 2), mesh))

    field = smoothed(FINE)
    cells = np.flatnonzero(field == highest_nearby(field))
    if len(cells) < count:
        raise InputError(f"this box has {len(cells)} peaks, not {count}; use a larger or finer one")
    chance = _uniforms(cells, int(rng.integers(2**62)))
    rank = ranking.fine * field.ravel()[cells] + ranking.noise * ndtri(chance[:, 3])
    del field
    if ranking.coarse:
        rank += ranking.coarse * smoothed(COARSE).ravel()[cells]
    kept = np.sort(np.argsort(-rank, kind="stable")[:count])
    nodes = np.column_stack(np.unravel_index(cells[kept], mesh.shape))
    return (nodes + chance[kept, :3] - 0.5) * mesh.spacing, modes


def highest_nearby(field: Field) -> Field:
    """The maximum over each cell and its 26 neighbours, in a periodic box."""
    for axis in range(3):
        source = np.moveaxis(field, axis, 0)
        field = np.empty_like(field)
        highest = np.moveaxis(field, axis, 0)
        np.maximum(source[:-1], source[1:], out=highest[:-1])
        np.maximum(source[-1], source[0], out=highest[-1])
        np.maximum(highest[1:], source[:-1], out=highest[1:])
        np.maximum(highest[0], source[-1], out=highest[0])
    return field


def _uniforms(cells: Integers, key: int) -> Matrix:
    """Four numbers in (0, 1) for each cell, by SplitMix64 of its index.

    So where another CPU's rounding adds or drops one peak, only that tracer changes.
    """
    counters = (4 * cells[:, None] + np.arange(4)).astype(np.uint64)
    bits = np.uint64(key) + counters * np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in [(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)]:
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
    return ((bits >> np.uint64(12)) + 0.5) / 2**52


def ranking_for(linear: PowerSpectrum, side: float, grid: int, count: int, bias: float) -> Ranking:
    """Find the ranking for which the `count` highest peaks have this bias.

    More weight on δ₃ raises the bias, and noise lowers it, as scatter in halos' masses does.
    """
    peaks = _peaks(linear, side, grid)
    available = peaks.share_of_cells * grid**3
    if count > _MOST_TAKEN * available:
        most = _MOST_TAKEN * available / side**3
        raise InputError(
            f"peaks on this grid reach a density from 0 to {most:.3g}, "
            f"not {count / side**3:.3g}; use a finer grid, or the kind halos"
        )
    spread = float(np.sqrt(peaks.means[:, 0].var() + peaks.covariance[0, 0]))

    def ranking(knob: float) -> Ranking:
        weight = max(knob, 0)
        return Ranking(1 - weight, weight, _MOST_NOISE * spread * min(knob, 0) ** 2)

    def bias_at(knob: float) -> float:
        return _bias(peaks, ranking(knob), count / available)

    knobs = np.array([-1, -0.5, -0.3, -0.15, 0, 0.25, 0.5, 0.75, 1])
    biases = np.array([bias_at(knob) for knob in knobs])
    if not biases[0] <= bias <= biases.max():
        raise InputError(
            f"peaks of this density, spectrum and grid can have a bias from {biases[0]:.2f} to "
            f"{biases.max():.2f}, not {bias:g}; change the bias, the grid or the density, or use "
            "the kind halos"
        )
    above = max(int(np.argmax(biases >= bias)), 1)
    low, high = knobs[above - 1 : above + 1]
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if bias_at(middle) < bias else (low, middle)
    return ranking(float(low))


def _bias(peaks: Peaks, ranking: Ranking, kept: float) -> float:
    weights = np.array(ranking[:2])
    width = np.sqrt(weights @ peaks.covariance @ weights + ranking.noise**2)
    centres = peaks.means @ weights / width
    threshold = centres.mean()
    for _ in range(30):  # Newton's method on ln n, which is concave
        above = ndtr(centres - threshold).mean()
        density = np.exp(-((centres - threshold) ** 2) / 2).mean() / np.sqrt(2 * np.pi)
        threshold += (step := np.log(above / kept) * above / density)
        if abs(step) < 1e-6:
            break
    return float(1 + density / (above * width))


@functools.lru_cache(maxsize=4)
def _peaks(linear: PowerSpectrum, side: float, grid: int) -> Peaks:
    """Draw the 26 steps down to a cell's neighbours, and keep the draws where all are positive."""
    offsets = np.array(sorted(itertools.product((-1, 0, 1), repeat=3), key=any))
    fine, mixed, coarse = (
        _correlations(linear, side, grid, square)
        for square in (2 * FINE**2, FINE**2 + COARSE**2, 2 * COARSE**2)
    )
    joint = np.empty((28, 28))
    joint[:27, :27] = fine[*np.abs(offsets[:, None] - offsets).T]
    joint[27, :27] = joint[:27, 27] = mixed[*np.abs(offsets).T]
    joint[27, 27] = coarse[0, 0, 0]
    cells = np.eye(28)
    steps, own = cells[0] - cells[1:27], cells[[0, 27]]
    variances, axes = np.linalg.eigh(steps @ joint @ steps.T)
    if variances[-1] <= 0:
        raise InputError("this spectrum has no power on the grid, and so no peaks")
    roots = np.sqrt(variances.clip(min=1e-12 * variances[-1]))
    normals = np.random.default_rng(0).standard_normal((_DRAWS, 26), np.float32)
    drawn = normals @ ((axes * roots) @ axes.T).astype(np.float32)
    # A trough is a peak of the opposite field, which doubles the sample.
    found = np.vstack([drawn[drawn.min(axis=1) > 0], -drawn[drawn.max(axis=1) < 0]])
    if len(found) < 200:
        raise InputError(f"cells of {side / grid:.2g} Mpc/h are too fine for peaks; use fewer")
    shared = steps @ joint @ own.T
    slopes = (axes / roots**2) @ axes.T @ shared
    return Peaks(len(found) / 2 / _DRAWS, found @ slopes, own @ joint @ own.T - shared.T @ slopes)


def _correlations(linear: PowerSpectrum, side: float, grid: int, square: float) -> Vector:
    """The correlation function of the mesh's field, at lags of 0 to 2 cells along each axis.

    The field's spectrum is P(k) exp(−k² square / 2).
    """
    modes = np.arange(grid // 2 + 1)
    k = 2 * np.pi / side * np.sqrt(np.arange(1, 3 * modes[-1] ** 2 + 1))
    table = np.append(0, linear(k) * np.exp(-square * k**2 / 2)) / side**3
    waves = 2 * np.cos(2 * np.pi * np.outer(modes, np.arange(3)) / grid)
    waves[[0, -1]] /= 2
    planes = [waves.T @ table[mode**2 + np.add.outer(modes**2, modes**2)] @ waves for mode in modes]
    correlations: Vector = np.tensordot(waves, np.array(planes), (0, 0))
    return correlations
