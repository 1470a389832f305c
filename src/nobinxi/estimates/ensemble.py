"""Estimates of several boxes or mocks in one basis."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import restore_basis
from nobinxi.catalogs.copies import same_points
from nobinxi.estimates.amplitudes import Amplitudes, with_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import find_linear_point
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.estimates.response import Binning
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError, NoLinearPointError
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Tree
from nobinxi.theory.smearing import Kernel

_MOST_RATIO = 1.25
"""The largest ratio of volumes or densities to accept. It changes an error by about 10%."""
_MOST_ERROR_RATIO, _FEWEST_MOCKS = 2.0, 10
Result = TypeVar("Result", Estimate, Multipoles)
Measured = TypeVar("Measured", bound=Amplitudes)
"""A `Result`, or any other amplitudes of a basis."""


@dataclass(frozen=True, eq=False)
class Ensemble(Amplitudes):
    """Independent estimates in one basis, such as those of many mocks.

    `Ensemble.of` makes one. It has a length, and indexing it or looping over it gives each member
    as an `Estimate`.

    Attributes
    ----------
    basis
        The functions that all the members share.
    amplitudes
        The `Estimate.amplitudes` of the members, with a row for each.
    amplitude_covariance
        The covariance of one member's amplitudes, or None. It is the mean of the members' own
        covariances or, after `with_scatter`, their scatter.
    samples
        The number of mocks or jackknife regions that the covariance was estimated from, or None if
        it is analytic.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    binning
        How `fit` weighed the bins, if there were more bins than functions. Otherwise None.

    Examples
    --------
    >>> import nobinxi as nx
    >>> bins = nx.Tophat([60, 90, 120])
    >>> boxes = [nx.fit(bins.edges, xi, bins) for xi in ([0.1, 0.2], [0.3, 0.6])]
    >>> nx.Ensemble.of(boxes).mean().coefficients.round(6)
    array([0.2, 0.4])
    """

    content = "ensemble"

    basis: Basis
    amplitudes: Matrix
    amplitude_covariance: Matrix | None = None
    samples: int | None = None
    provenance: Provenance = field(default_factory=dict)
    binning: Binning | None = field(default=None, repr=False)

    @classmethod
    def of(cls, estimates: Iterable[Estimate]) -> Self:
        """Collect estimates into an ensemble.

        Parameters
        ----------
        estimates
            Estimates in one basis. A generator saves memory, because only the amplitudes and the
            provenance of each are kept.

        Returns
        -------
        The `Ensemble`.

        Raises
        ------
        InputError
            If there are none, their bases differ, only some have a covariance, one is a
            `Multipoles`, or two were measured on the same points.
        """
        rows, members, first, total = [], [], None, None
        for index, estimate in enumerate(estimates):
            if hasattr(estimate, "multipoles"):
                raise InputError("an Ensemble holds single curves; give poles[ℓ], or use average")
            first = first or estimate
            if not first.basis.matches(estimate.basis):
                raise InputError(
                    f"estimate {index} has the basis {estimate.basis!r}, but the first has "
                    f"{first.basis!r}; only estimates in one basis combine"
                )
            covariance = estimate.amplitude_covariance
            if (covariance is None) != (first.amplitude_covariance is None):
                raise InputError(f"only one of estimates 0 and {index} has a covariance")
            if covariance is not None:
                total = covariance if total is None else total + covariance
            rows.append(estimate.amplitudes)
            members.append(estimate.provenance)
        if first is None:
            raise InputError("there are no estimates to combine")
        if twins := same_points([member.get("catalogs", [None])[0] for member in members]):
            raise InputError(
                f"estimates {twins[0]} and {twins[1]} (from 0) are of the same points, which would "
                "make their mean look too precise; leave one out"
            )
        mean = None if total is None else total / len(rows)
        return cls(
            first.basis, np.array(rows), mean, first.samples, {"members": members}, first.binning
        )

    def __len__(self) -> int:
        return len(self.amplitudes)

    def __iter__(self) -> Iterator[Estimate]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Estimate:
        numbers = self.amplitudes[index], self.amplitude_covariance, self.samples
        members = self.provenance.get("members", ())
        own = members[index] if len(members) == len(self) else {}
        return Estimate(self.basis, *numbers, dict(own), self.binning)

    def __repr__(self) -> str:
        return f"Ensemble({len(self)} estimates in {self.basis!r})"

    def xi(self, r: ArrayLike) -> Array:
        """Evaluate the correlation function of each member.

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        ξ, with a row for each member.

        Raises
        ------
        InputError
            If a separation is outside the basis's range.
        """
        inside = self.basis.check_inside(r)
        curves = self.basis.orthonormal.combined(self.amplitudes.T)(inside.ravel())
        return curves.T.reshape(len(self), *inside.shape)

    def select(self, indices: ArrayLike) -> Self:
        """Keep some of the members.

        Parameters
        ----------
        indices
            The positions of the members to keep, from 0, or a boolean for each member.

        Returns
        -------
        An ensemble of those members, with the same covariance and an empty provenance.
        """
        return replace(self, amplitudes=self.amplitudes[np.asarray(indices)], provenance={})

    def reconstruct(self, smearing: float | Kernel | None = None) -> Self:
        """Undo the smearing of every member, as `Estimate.reconstruct` does.

        Parameters
        ----------
        smearing
            The width Σ of the Gaussian to undo, in Mpc/h, or a `Kernel`. A `Polynomial` basis needs
            it, and then uses modified Hermite functions for a Gaussian. Any other basis undoes the
            smearing that it was built with, which is the default.

        Returns
        -------
        The ensemble of the reconstructed curves.

        Raises
        ------
        InputError
            If there is no smearing to undo, the basis was built for another one, or the
            reconstruction has been done already.
        """
        return replace(self, basis=self.basis.reconstructed(smearing))

    def with_scatter(self) -> Self:
        """Take the covariance of one member from the scatter between the members.

        Returns
        -------
        An ensemble of the same members, with their sample covariance.

        Raises
        ------
        InputError
            If there are fewer than two members.
        """
        if len(self) < 2:
            raise InputError("a sample covariance needs at least two estimates")
        scatter = np.atleast_2d(np.cov(self.amplitudes, rowvar=False))
        return with_covariance(self, scatter, len(self))

    def mean(self) -> Estimate:
        """Average the members.

        Returns
        -------
        Their mean. Its covariance is that of one member, divided by the number of members.
        """
        covariance = self.amplitude_covariance
        return Estimate(
            self.basis,
            self.amplitudes.mean(axis=0),
            None if covariance is None else covariance / len(self),
            self.samples,
            self.provenance,
            self.binning,
        )

    def linear_points(
        self, groups: Iterable[ArrayLike], window: tuple[float, float] | None = None
    ) -> Vector:
        """Find the linear point of the mean curve of each of several groups of members.

        Parameters
        ----------
        groups
            For each group, the positions of its members, from 0.
        window
            The lowest and highest separation at which to look for the dip and the peak, in Mpc/h.
            The default is the middle two thirds of the range or, if that holds no such pair, all of
            it.

        Returns
        -------
        r_LP of each group in Mpc/h, or NaN where its curve has no dip and peak.
        """

        def value(group: ArrayLike) -> float:
            amplitudes = self.amplitudes[np.asarray(group)].mean(axis=0)
            try:
                return find_linear_point(self.basis, amplitudes, None, window).value
            except NoLinearPointError:
                return np.nan

        return np.array([value(group) for group in groups])

    def _to_tree(self) -> Tree:
        return self._numbers() | {"basis": self.basis.to_tree()}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        return cls(restore_basis(tree["basis"]), *cls._numbers_from(tree, provenance))


def average(estimates: Iterable[Measured]) -> Measured:
    """Average independent estimates, such as those of several simulation boxes.

    Parameters
    ----------
    estimates
        `Estimate`, `Multipoles` or `Triplets` objects, all in one basis. They get equal weights.

    Returns
    -------
    Their mean, with a covariance from theirs or, if they have none, from their scatter.

    Raises
    ------
    InputError
        If there are none, their bases or multipoles differ, only some have a covariance, or two
        were measured on the same points.

    Examples
    --------
    >>> import nobinxi as nx
    >>> bins = nx.Tophat([60, 90, 120])
    >>> boxes = [nx.fit(bins.edges, xi, bins) for xi in ([0.1, 0.2], [0.3, 0.6])]
    >>> mean = nx.average(boxes)
    >>> mean.xi([70, 100]).round(6), mean.error([70, 100]).round(6)
    (array([0.2, 0.4]), array([0.1, 0.2]))
    """
    first, ensemble = collected(estimates)
    if ensemble.amplitude_covariance is None and len(ensemble) > 1:
        ensemble = ensemble.with_scatter()
    mean = {name: value for name, value in vars(ensemble.mean()).items() if name != "basis"}
    return replace(first, **mean)  # type: ignore[type-var]


def with_mock_covariance(estimate: Measured, mocks: Iterable[Measured]) -> Measured:
    """Give an estimate the covariance of mocks that were measured in the same way.

    Parameters
    ----------
    estimate
        The `Estimate`, `Multipoles` or `Triplets` of the data.
    mocks
        The estimates of at least two mocks, with the same basis and multipoles. A later fit needs
        many more mocks than coefficients.

    Returns
    -------
    The same curve, with the sample covariance of the mocks in place of any that it had.

    Raises
    ------
    InputError
        If there are fewer than two mocks, or their basis, multipoles, volume or density are not
        the estimate's.

    Examples
    --------
    >>> import nobinxi as nx
    >>> bins = nx.Tophat([60, 120])
    >>> data, *mocks = [nx.fit(bins.edges, [xi], bins) for xi in (0.25, 0.1, 0.2, 0.3)]
    >>> nx.with_mock_covariance(data, mocks).error([90]).round(6)
    array([0.1])
    """
    first, ensemble = collected(mocks)
    _check_same_multipoles(first, estimate)
    if not ensemble.basis.matches(estimate.basis):
        raise InputError(f"the mocks have the basis {ensemble.basis!r}, not {estimate.basis!r}")
    covariance = ensemble.with_scatter().amplitude_covariance
    own, members = estimate.amplitude_covariance, ensemble.provenance["members"]
    check_mocks(estimate.provenance, members, own, np.asarray(covariance))
    return with_covariance(estimate, covariance, len(ensemble))


def collected(estimates: Iterable[Measured]) -> tuple[Measured, Ensemble]:
    """The first, and all the amplitudes. For multipoles, a row holds all of them end to end."""
    members = iter(estimates)
    if (first := next(members, None)) is None:
        raise InputError("there are no estimates to combine")

    def as_row(member: Measured) -> Estimate:
        _check_same_multipoles(first, member)
        numbers = member.amplitudes, member.amplitude_covariance, member.samples
        return Estimate(member.basis, *numbers, member.provenance, member.binning)

    return first, Ensemble.of(map(as_row, itertools.chain([first], members)))


def _check_same_multipoles(one: Amplitudes, two: Amplitudes) -> None:
    if one._slice != two._slice:
        cuts = [" from ".join(map(str, each._slice.values())) or "all pairs" for each in (one, two)]
        raise InputError(f"one result is of {cuts[0]}, and another of {cuts[1]}; measure all alike")
    held = [getattr(member, "multipoles", "a single curve") for member in (one, two)]
    if held[0] != held[1]:
        raise InputError(
            f"estimates must hold the same multipoles to be combined, not {held[0]} and {held[1]}"
        )
    if one.content != two.content:
        raise InputError(f"{one.content} and {two.content} cannot be combined")


def check_mocks(
    data: Provenance, mocks: Sequence[Provenance], own: Matrix | None, scatter: Matrix
) -> None:
    """Compare the mocks with the data in volume, density or field reconstruction.

    Where those are not recorded, compare the mocks' `scatter` with the data's `own` covariance.
    """
    ours = _catalog(data.get("members", [data])[0])
    theirs = [record for record in map(_catalog, mocks) if record]
    fault = None
    if ours and theirs:
        volume = float(np.median([_volume(mock) for mock in theirs])) / _volume(ours)
        density = float(np.median([mock["count"] for mock in theirs])) / ours["count"] / volume
        # Small samples differ by chance.
        most = _MOST_RATIO + 4 / ours["count"] ** 0.5
        if not all(1 / most < ratio < most for ratio in (volume, density)):
            fault = (
                f"have {volume:.3g} times the data's volume and {density:.3g} times their density"
            )
        elif ("recon" in ours) != ("recon" in theirs[0]):
            fault = "and the data were not both moved by field reconstruction"
    elif own is not None and len(mocks) >= _FEWEST_MOCKS:
        with np.errstate(all="ignore"):
            ratio = np.sqrt(np.nanmedian(np.diag(scatter) / np.diag(own)))
        if ratio > _MOST_ERROR_RATIO or ratio < 1 / _MOST_ERROR_RATIO:
            fault = f"scatter by {ratio:.2g} times the data's own errors"
    if fault:
        doubt(
            "mocks",
            f"the mocks {fault}, so their scatter is not the data's error; use mocks of the same "
            "volume and density, measured in the same way",
        )


def _catalog(provenance: Provenance) -> Provenance | None:
    record: Provenance = provenance.get("catalogs", [{}])[0]
    return record if record.get("box_size") or record.get("radius") else None


def _volume(catalog: Provenance) -> float:
    """The volume of the box or, for a survey, of a cube whose points have the same rms radius."""
    return float(np.prod(np.broadcast_to(catalog["box_size"] or 2 * catalog["radius"], 3)))
