"""Peaks of the initial field, which keep apart as halos do."""

import numpy as np
from scipy.special import ndtri

from nobinxi.mocks.fields import gaussian_modes, on_modes
from nobinxi.mocks.peak_theory import COARSE, FINE, ranking_for
from nobinxi.mocks.zeldovich import Tracers, displaced
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Integers, Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.retired import retired
from nobinxi.theory.power import PowerSpectrum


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


__getattr__ = retired(__name__, "peak_positions")
