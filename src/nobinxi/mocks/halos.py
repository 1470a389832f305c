"""Tracers chosen in the initial field and moved by first-order Lagrangian perturbation theory."""

import math
from statistics import NormalDist

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.mocks.initial_field import (
    Tracers,
    displaced,
    divide_by_cell_window,
    gaussian_modes,
    on_modes,
)
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

HIGHEST_THRESHOLD = 3.0
"""In σ. Above it, too few cells are left to stand for a population."""


def halo_tracers(
    linear: PowerSpectrum,
    mesh: Mesh,
    count: int,
    bias: float,
    smoothing: float,
    rng: np.random.Generator,
) -> Tracers:
    """Sample the places where the smoothed field passes a threshold, then displace them.

    Nothing is smeared by hand: the acoustic peak broadens because the tracers move.
    """
    modes = gaussian_modes(on_modes(linear, mesh), mesh, rng)
    smoothed = modes * on_modes(lambda k: np.exp(-((k * smoothing) ** 2) / 2), mesh)
    divide_by_cell_window(smoothed, mesh)
    field = mesh.backward(smoothed)
    sigma = math.sqrt(np.square(field).mean(dtype=np.float64))
    height = threshold_for(bias, sigma)
    positions = _sample(field > height * sigma, mesh, count, NormalDist().cdf(-height), rng)
    del field, smoothed
    return displaced(positions, modes, mesh)


def with_satellites(halos: Catalog, rng: np.random.Generator, width: float = 0.4) -> Catalog:
    """A box with about half as many satellites, in Gaussian clumps around a tenth of its halos."""
    hosts = np.repeat(halos.positions, rng.poisson(5 * (rng.random(len(halos)) < 0.1)), axis=0)
    satellites = (hosts + rng.normal(0, width, hosts.shape)) % np.asarray(halos.sides)
    return Catalog(np.vstack([halos.positions, satellites]), halos.sides)


def threshold_for(bias: float, sigma: float) -> float:
    """The ν for which regions above νσ have the Lagrangian bias b − 1 = φ(ν) / σ(1 − Φ(ν))."""

    def bias_at(height: float) -> float:
        return 1 + NormalDist().pdf(height) / (sigma * NormalDist().cdf(-height))

    low, high = -8.0, HIGHEST_THRESHOLD
    if sigma == 0 or not 1 <= bias <= bias_at(high):
        most = bias_at(high) if sigma else 1
        raise InputError(
            f"halos of this spectrum and smoothing can have a bias from 1 to {most:.2f}, "
            f"not {bias:g}; more smoothing allows a higher one"
        )
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if bias_at(middle) < bias else (low, middle)
    return low


def _sample(
    chosen: Field, mesh: Mesh, count: int, fraction: float, rng: np.random.Generator
) -> Matrix:
    """Points spread evenly through the chosen cells, so that the grid leaves no mark on ξ.

    Drawn by rejection: where another CPU's rounding flips one cell, only its own tracer changes.
    """
    if not chosen.any():
        raise InputError("no cell passes the threshold; use a larger grid or a lower bias")
    kept: list[Matrix] = []
    batch = min(int(count / fraction / 4) + 1000, 2**20)
    while sum(map(len, kept)) < count:
        trial = rng.random((batch, 3)) * mesh.shape
        cells = trial.astype(np.intp)
        kept.append(trial[chosen[cells[:, 0], cells[:, 1], cells[:, 2]]])
    return (np.concatenate(kept)[:count] - 0.5) * mesh.spacing
