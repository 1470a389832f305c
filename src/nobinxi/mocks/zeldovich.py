"""First-order Lagrangian perturbation theory."""

from nobinxi.mocks.fields import on_modes
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix


def displace(positions: Matrix, modes: Field, mesh: Mesh, growth_rate: float) -> None:
    """Move the points by Ψ(k) = i k δ(k) / k², and in redshift space by f Ψ_z more.

    The positions are changed in place, and the modes of δ are used up.
    """
    modes *= on_modes(lambda k: k**-2, mesh)
    corners = list(mesh.corners(positions))
    for axis, k in enumerate(mesh.wavenumbers()):
        k.flat[mesh.shape[axis] // 2] = 0  # the Nyquist mode has no sign, so no gradient
        field = mesh.backward(modes * (1j * k)).ravel()
        shift = sum(field[nodes] * shares for nodes, shares in corners)
        positions[:, axis] += shift * (1 + growth_rate if axis == 2 else 1)
