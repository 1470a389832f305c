"""First-order Lagrangian perturbation theory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nobinxi.mocks.fields import on_modes
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix
from nobinxi.support.retired import retired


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


__getattr__ = retired(__name__, "displace")
