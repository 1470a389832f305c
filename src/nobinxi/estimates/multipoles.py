"""Estimates of several multipoles, with one covariance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import restore_basis
from nobinxi.estimates.amplitudes import Amplitudes
from nobinxi.estimates.estimate import Estimate, transformed
from nobinxi.estimates.response import Binning
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Tree, content_of
from nobinxi.support.whole_files import PathLike


@dataclass(frozen=True, eq=False)
class Multipoles(Amplitudes):
    """Estimates of several multipoles of ξ, with their joint covariance.

    `measure`, `project` and `fit` return one when they are given `multipoles`. Indexing it with an
    order ℓ gives that multipole as an `Estimate`, and looping over it gives the orders. A joint
    array holds all the values of the lowest multipole, and then those of the next.

    Attributes
    ----------
    bases
        The basis of each order ℓ.
    amplitudes
        The `Estimate.amplitudes` of all the multipoles, as one joint array.
    amplitude_covariance
        The covariance of `amplitudes`, or None if there are no errors.
    samples
        The number of mocks or jackknife regions that the covariance was estimated from, or None if
        it is analytic.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    binning
        How `fit` weighed the bins, if there were more bins than functions. Otherwise None.

    Notes
    -----
    The multipoles are defined by ξ(s, μ) = Σ ξ_ℓ(s) L_ℓ(μ), where L_ℓ is a Legendre polynomial and
    μ is the cosine of the angle between a pair and the line of sight.

    Examples
    --------
    >>> import nobinxi as nx
    >>> bins = nx.Tophat([60, 90, 120])
    >>> poles = nx.fit(bins.edges, [[0.2, 0.1], [-0.4, -0.3]], bins, multipoles=(0, 2))
    >>> poles[2].xi([70, 100]).round(6)
    array([-0.4, -0.3])
    """

    content = "multipoles"

    bases: Mapping[int, Basis]
    amplitudes: Vector
    amplitude_covariance: Matrix | None = None
    samples: int | None = None
    provenance: Provenance = field(default_factory=dict)
    binning: Binning | None = field(default=None, repr=False)

    @property
    def multipoles(self) -> tuple[int, ...]:
        """The orders ℓ that are held, such as (0, 2)."""
        return tuple(self.bases)

    @property
    def basis(self) -> Basis:
        """The basis of the lowest multipole."""
        return self.bases[self.multipoles[0]]

    def __len__(self) -> int:
        return len(self.bases)

    def __iter__(self) -> Iterator[int]:
        return iter(self.bases)

    def __repr__(self) -> str:
        errors = "without" if self.amplitude_covariance is None else "with"
        return f"Multipoles({self.multipoles} in {self.basis!r}, {errors} covariance)"

    def __getitem__(self, order: int) -> Estimate:
        rows, covariance = self.rows([order]), self.amplitude_covariance
        own = None if covariance is None else covariance[np.ix_(rows, rows)]
        provenance = _of_one_pole(self.provenance, self.multipoles, order)
        binning = self.binning and self.binning.of_pole(self.multipoles.index(order), len(self))
        return Estimate(
            self.bases[order], self.amplitudes[rows], own, self.samples, provenance, binning
        )

    def rows(self, orders: Sequence[int]) -> Integers:
        """Find where some multipoles lie in the joint arrays.

        Parameters
        ----------
        orders
            Their orders ℓ.

        Returns
        -------
        Indices into `amplitudes` or `coefficients`, for each of these orders in turn.

        Raises
        ------
        InputError
            If one of the orders was not measured.
        """
        if missing := [order for order in orders if order not in self.bases]:
            raise InputError(f"ℓ = {missing[0]!r} was not measured; there are {self.multipoles}")
        size = self.basis.size
        return np.concatenate([self.multipoles.index(n) * size + np.arange(size) for n in orders])

    @property
    def coefficients(self) -> Vector:
        """The coefficients a_j of all the multipoles, as one joint array."""
        return np.concatenate([self[order].coefficients for order in self])

    @property
    def covariance(self) -> Matrix | None:
        """The joint covariance of `coefficients`."""
        if self.amplitude_covariance is None:
            return None
        naming = block_diag(*[basis.decomposition for basis in self.bases.values()])
        return transformed(naming, self.amplitude_covariance)

    def xi(self, r: ArrayLike) -> Matrix:
        """Evaluate each multipole of the correlation function.

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        ξ_ℓ, with a row for each multipole.

        Raises
        ------
        InputError
            If a separation is outside the basis's range.
        """
        return np.array([self[order].xi(r) for order in self])

    def xi_covariance(self, r: ArrayLike) -> Matrix:
        """Evaluate the joint covariance of the multipoles at these separations.

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        A square matrix, which is the covariance of the rows of `xi` laid end to end.

        Raises
        ------
        InputError
            If there is no covariance, or a separation is outside the basis's range.
        """
        self[self.multipoles[0]].required_covariance()
        inside = self.basis.check_inside(r).ravel()
        functions = block_diag(*[basis.orthonormal(inside) for basis in self.bases.values()])
        return transformed(functions, np.asarray(self.amplitude_covariance))

    def _to_tree(self) -> Tree:
        return {
            "bases": {str(order): basis.to_tree() for order, basis in self.bases.items()},
            **self._numbers(),
            "coefficients": self.coefficients,
            "covariance": self.covariance,
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        bases = {int(n): restore_basis(tree["bases"][n]) for n in sorted(tree["bases"], key=int)}
        return cls(bases, *cls._numbers_from(tree, provenance))


Curves: TypeAlias = Estimate | Multipoles


def bases_for(basis: Basis, orders: Sequence[int]) -> dict[int, Basis]:
    return {order: basis.for_multipole(order) for order in orders}


def _of_one_pole(provenance: Provenance, orders: tuple[int, ...], order: int) -> Provenance:
    """A joint fit's record, cut down to one multipole's bins."""
    if "members" in provenance:
        members = [_of_one_pole(member, orders, order) for member in provenance["members"]]
        return provenance | {"members": members}
    if "fit" not in provenance:
        return dict(provenance)
    record, index = dict(provenance["fit"]), orders.index(order)
    for name in {"xi", "error"} & set(record):
        record[name] = np.reshape(record[name], (len(orders), -1))[index].tolist()
    return provenance | {"fit": record}


def load_curves(path: PathLike) -> Curves:
    return Multipoles.load(path) if content_of(path) == Multipoles.content else Estimate.load(path)


def monopole_of(curves: Curves) -> Estimate:
    return curves[0] if isinstance(curves, Multipoles) else curves
