"""The multipoles of a three-point function, in a basis."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import restore_basis
from nobinxi.estimates.amplitudes import Amplitudes
from nobinxi.estimates.response import Binning
from nobinxi.reports import drawing
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Tree
from nobinxi.support.whole_files import PathLike


@dataclass(frozen=True, eq=False)
class Triplets(Amplitudes):
    """The Legendre multipoles of the connected three-point function ζ of a box.

    `measure_triplets` and `project_triplets` make one. `average` and `with_mock_covariance` take
    it as they take an `Estimate`.

    Attributes
    ----------
    basis
        The functions f_j of each of the two sides.
    multipoles
        The orders ℓ that are held.
    amplitudes
        The coefficients of the basis's orthonormal functions. They are symmetric in j and k, so
        only those with j ≤ k are held, row by row, for each ℓ in turn.
    amplitude_covariance
        The covariance of `amplitudes`, or None if there are no errors.
    samples
        The number of mocks that the covariance was estimated from, or None.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    binning
        None, since triplets are never fitted to bins.

    Notes
    -----
    With θ the angle between the sides r₁ and r₂ that meet at a point, ζ = Σ_ℓ ζ_ℓ(r₁, r₂)
    P_ℓ(cos θ), and ζ_ℓ = Σ_jk a_ℓjk f_j(r₁) f_k(r₂). In redshift space it is the mean over the
    triangle's orientations.
    """

    content = "triplets"

    basis: Basis
    multipoles: tuple[int, ...]
    amplitudes: Vector
    amplitude_covariance: Matrix | None = None
    samples: int | None = None
    provenance: Provenance = field(default_factory=dict)
    binning: Binning | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        errors = "without" if self.amplitude_covariance is None else "with"
        return f"Triplets({self.multipoles} in {self.basis!r}, {errors} covariance)"

    @property
    def coefficients(self) -> Array:
        """a_ℓjk, which multiply the basis's own functions, with an axis for each of ℓ, j and k."""
        naming = self.basis.decomposition
        return naming @ self._matrices() @ naming.T

    def zeta(self, r1: ArrayLike, r2: ArrayLike, multipole: int = 0) -> Array:
        """Evaluate one multipole of ζ.

        Parameters
        ----------
        r1, r2
            The two sides, inside the basis's range, in Mpc/h. They broadcast.
        multipole
            The order ℓ. Default 0.

        Returns
        -------
        ζ_ℓ(r₁, r₂).

        Raises
        ------
        InputError
            If a side is outside the range, or that multipole was not measured.
        """
        first, second = self._functions(r1, r2)
        values: Array = (first @ self._matrices()[self._index(multipole)] * second).sum(axis=-1)
        return values

    def error(self, r1: ArrayLike, r2: ArrayLike, multipole: int = 0) -> Array:
        """Evaluate the standard error of one multipole of ζ.

        Parameters
        ----------
        r1, r2, multipole
            As in `zeta`.

        Returns
        -------
        The error of ζ_ℓ(r₁, r₂).

        Raises
        ------
        InputError
            As `zeta` does, or if there is no covariance.
        """
        if self.amplitude_covariance is None:
            raise InputError(
                "these triplets have no covariance; use with_mock_covariance, or average boxes"
            )
        (first, second), (j, k) = self._functions(r1, r2), np.triu_indices(self.basis.size)
        terms = first[..., j] * second[..., k] + (j < k) * first[..., k] * second[..., j]
        own = slice(self._index(multipole) * len(j), (self._index(multipole) + 1) * len(j))
        variance = (terms @ self.amplitude_covariance[own, own] * terms).sum(axis=-1)
        errors: Array = np.sqrt(variance.clip(0))
        return errors

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw each multipole over the plane of r₁ and r₂. It needs matplotlib.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return drawing.saved_figure(self._figure, path)

    def _figure(self) -> Any:
        columns = min(len(self.multipoles), 3)
        rows = -(-len(self.multipoles) // columns)
        make = require("matplotlib.figure", "plot", "drawing").Figure
        figure = make((3.9 * columns, 3.3 * rows), layout="constrained")
        for index, order in enumerate(self.multipoles):
            axes = figure.add_subplot(rows, columns, index + 1)
            figure.colorbar(_draw_multipole(axes, self, order), shrink=0.85)
        return figure

    def _index(self, multipole: int) -> int:
        if multipole not in self.multipoles:
            raise InputError(f"ℓ = {multipole!r} was not measured; there are {self.multipoles}")
        return self.multipoles.index(multipole)

    def _functions(self, r1: ArrayLike, r2: ArrayLike) -> list[Array]:
        sides = self.basis.check_inside(r1), self.basis.check_inside(r2)
        try:
            np.broadcast_shapes(sides[0].shape, sides[1].shape)
        except ValueError:
            raise InputError(
                f"r1 and r2 must broadcast, unlike the shapes {sides[0].shape} and "
                f"{sides[1].shape}; r1[:, None] gives every pair of them"
            ) from None
        size = self.basis.size
        return [self.basis.orthonormal(r.ravel()).reshape(*r.shape, size) for r in sides]

    def _matrices(self) -> Array:
        j, k = np.triu_indices(size := self.basis.size)
        matrices = np.zeros((len(self.multipoles), size, size))
        matrices[:, j, k] = matrices[:, k, j] = self.amplitudes.reshape(-1, len(j))
        return matrices

    def _to_tree(self) -> Tree:
        own = {"basis": self.basis.to_tree(), "multipoles": np.array(self.multipoles)}
        return own | self._numbers() | {"coefficients": self.coefficients}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        basis, orders = restore_basis(tree["basis"]), tuple(tree["multipoles"].tolist())
        return cls(basis, orders, *cls._numbers_from(tree, provenance))


def _draw_multipole(axes: Any, triplets: Triplets, order: int) -> Any:
    edges = np.linspace(triplets.basis.r_min, triplets.basis.r_max, 201)
    r = (edges[1:] + edges[:-1]) / 2
    values = triplets.zeta(r[:, None], r, order) * np.outer(r, r) ** 2 / 100**4
    most = float(np.abs(values).max()) or 1.0
    axes.set(xlabel=r"$r_1$ [$h^{-1}$ Mpc]", ylabel=r"$r_2$ [$h^{-1}$ Mpc]")
    axes.set_title(rf"$(r_1 r_2 / 100^2)^2\,\zeta_{order}$", fontsize=10)
    extent = [edges[0], edges[-1]] * 2
    return axes.imshow(values, "RdBu_r", vmin=-most, vmax=most, origin="lower", extent=extent)
