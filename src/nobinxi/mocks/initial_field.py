"""A Gaussian random field on a cubic mesh, and its first-order (Zel'dovich) displacements."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix, Vector


class Tracers(NamedTuple):
    """Where tracers started, and how they have moved. All three are in Mpc/h."""

    start: Matrix
    displacement: Matrix
    flow: Matrix
    """dx / d ln D. Times f, it is their shift in redshift space."""

    def positions(self, growth_rate: float = 0.0) -> Matrix:
        """The final positions, unwrapped. A growth rate puts them in redshift space along z."""
        if self.flow is self.displacement:
            return self.start + self.displacement * [1, 1, 1 + growth_rate]
        return self.start + self.displacement + self.flow * [0, 0, growth_rate]


def displaced(start: Matrix, modes: Field, mesh: Mesh) -> Tracers:
    """Move the points by Ψ(k) = i k δ(k) / k². The modes of δ are used up."""
    corners, displacement = list(mesh.corners(start)), np.empty_like(start)
    for axis, field in enumerate(displacement_fields(modes, mesh)):
        displacement[:, axis] = sum(field[nodes] * shares for nodes, shares in corners)
    return Tracers(start, displacement, displacement)


def displacement_fields(modes: Field, mesh: Mesh, threads: int = 1) -> Iterator[Field]:
    """Each component of Ψ at the nodes, flattened. The modes of δ are used up."""
    modes *= on_modes(lambda k: k**-2, mesh)
    for axis, k in enumerate(mesh.wavenumbers()):
        k.flat[mesh.shape[axis] // 2] = 0  # the Nyquist mode has no sign, so no gradient
        yield mesh.backward(modes * (1j * k), threads).ravel()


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
