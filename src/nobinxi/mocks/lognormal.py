"""Lognormal tracers with a given correlation function."""

import numpy as np

from nobinxi.mocks.initial_field import divide_by_cell_window, gaussian_modes, on_modes
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum


def log_field_power(target: PowerSpectrum, mesh: Mesh) -> Field:
    """P at each mode of the Gaussian field whose exponential has the target spectrum."""
    power = on_modes(target, mesh)
    divide_by_cell_window(power, mesh, power=2)
    cell_volume = float(mesh.spacing.prod())
    xi = mesh.backward(power.astype(np.complex64)) / cell_volume
    if xi.min() <= -1:
        raise InputError("the spectrum gives ξ ≤ −1 somewhere, which no lognormal field can have")
    # No Gaussian field has the small negative power that the logarithm asks for at high k.
    clipped: Field = np.maximum(mesh.forward(np.log1p(xi)).real * cell_volume, 0)
    return clipped


def lognormal_positions(
    target: PowerSpectrum, mesh: Mesh, count: int, rng: np.random.Generator
) -> Matrix:
    field = mesh.backward(gaussian_modes(log_field_power(target, mesh), mesh, rng))
    cumulative = np.cumsum(np.exp(field, out=field), dtype=np.float64)
    cells = np.searchsorted(cumulative, np.sort(rng.random(count)) * cumulative[-1])
    corners = np.column_stack(np.unravel_index(cells, mesh.shape))
    positions: Matrix = (corners + rng.random((count, 3))) * mesh.spacing
    return positions
