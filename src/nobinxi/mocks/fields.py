"""Gaussian random fields on a cubic mesh."""

from collections.abc import Callable

import numpy as np

from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Vector


def on_modes(function: Callable[[Vector], Vector], mesh: Mesh) -> Field:
    """A function of |k| at every mode. It is called once for each length that occurs."""
    n = mesh.shape[0]
    folded = np.minimum(np.arange(n), n - np.arange(n))
    steps = folded**2
    k = 2 * np.pi / mesh.sides[0] * np.sqrt(np.arange(1, 3 * steps.max() + 1))
    table = np.append(0, function(k)).astype(np.float32)
    half = steps[: n // 2 + 1]
    octant: Field = table[half[:, None, None] + half[:, None] + half]
    return octant.take(folded, axis=1).take(folded, axis=0)


def divide_by_cell_window(modes: Field, mesh: Mesh, power: int = 1) -> None:
    """Undo, in place, the smoothing that spreading points evenly through a cell will add."""
    for k, spacing in zip(mesh.wavenumbers(), mesh.spacing.tolist(), strict=True):
        window = np.sinc(k * spacing / (2 * np.pi)) ** power
        if np.iscomplexobj(modes):
            modes *= 1 / window  # the same to the bit, and much faster
        else:
            modes /= window


def gaussian_modes(power: Field, mesh: Mesh, rng: np.random.Generator) -> Field:
    """The modes of a real Gaussian field with the given P at each mode."""
    modes = mesh.forward(rng.standard_normal(mesh.shape, np.float32))
    modes *= np.sqrt(power / float(mesh.spacing.prod()))
    return modes
