"""The catalogs that one measurement takes, checked against each other once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import check_geometry
from nobinxi.counts.check_randoms import volume_fault
from nobinxi.counts.exact import Layout
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import checked_spacing
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.theory.background import same_expansion

_CELLS = (30.0, 70.0)
"""Two cell sizes, in Mpc/h. Data may be uncorrelated with their own shifted randoms on one of these
scales, but not on both."""
_LEAST_CONTRAST = 0.06
"""Shifted randoms with a density contrast below this count as unclustered.

Real ones at z = 0.5 have twice this, as measured between neighbouring cells of the smaller size.
"""
_MOST_CELLS = 20_000_000
_SURE = 4.5
"""The threshold of a detection, in σ. It is high because the errors assume independent cells."""
_CURE = "give the randoms that were shifted together with this catalog"
if TYPE_CHECKING:
    from nobinxi.fields.reconstruction import ReconstructedField


class Covariance(NamedTuple):
    """The covariance of δ between neighbouring cells, with its error."""

    value: float
    error: float

    @property
    def is_detected(self) -> bool:
        return abs(self.value) > _SURE * self.error

    @property
    def most(self) -> float:
        return abs(self.value) + _SURE * self.error


class Clustering(NamedTuple):
    data: Covariance
    shifted: Covariance
    crossed: Covariance
    outflow: Covariance = Covariance(0.0, 0.0)
    """Of the reconstructed density with the shifted randoms'. The shifts empty dense regions, so
    this is negative, whatever the bias."""

    @property
    def is_unrelated(self) -> bool:
        """Both are surely clustered, and `crossed` is surely less than if they traced one field."""
        if not all(own.value > _SURE * own.error for own in (self.data, self.shifted)):
            return False
        return self.crossed.most < math.sqrt(self.data.value * self.shifted.value)


def is_field(value: object) -> bool:
    """Whether this is a `ReconstructedField`, tested without the cost of importing that class."""
    return hasattr(value, "shifted_for_mesh")


def _same_points(one: Catalog | None, other: Catalog | None) -> bool:
    return getattr(one, "positions", None) is getattr(other, "positions", None)


@dataclass(frozen=True)
class Sample:
    catalog: Catalog
    other: Catalog | None = None
    randoms: Catalog | None = None
    other_randoms: Catalog | None = None
    shifted: Catalog | ReconstructedField | None = None
    """The shifted randoms, or the field that can make them."""
    other_shifted: Catalog | None = None
    """The `other_randoms` after the same shifts."""

    @classmethod
    def of(
        cls,
        catalog: Catalog | ReconstructedField,
        *,
        other: Catalog | None = None,
        randoms: Catalog | None = None,
        other_randoms: Catalog | None = None,
        shifted_randoms: Catalog | None = None,
    ) -> Sample:
        data: Any = catalog
        shifted: Any = shifted_randoms
        if is_field(data):
            if shifted is not None or not _same_points(randoms or data.randoms, data.randoms):
                raise InputError("a reconstructed field has its own randoms; leave the others out")
            data, randoms, shifted = data.catalog, data.randoms, data
        given = [c for c in (other, randoms, other_randoms, shifted_randoms) if c is not None]
        check_geometry([data, *given], 0)
        if other and randoms and other_randoms and other_randoms.checksum == randoms.checksum:
            other_randoms = None
        sample = cls(data, other, randoms, other_randoms, shifted)
        sample._check_expansions()
        if randoms is not None and not is_field(catalog):
            sample = sample._matched(randoms)
        sample._check_shifts()
        if not is_field(catalog):
            sample._check_randoms()
        return sample

    @property
    def data(self) -> list[Catalog]:
        return [self.catalog] if self.other is None else [self.catalog, self.other]

    @property
    def all_randoms(self) -> list[Catalog]:
        """The unshifted randoms: one catalog, or two if the other data have their own."""
        return [member for member in (self.randoms, self.other_randoms) if member is not None]

    @property
    def tracers(self) -> list[Sample]:
        """Each catalog as a sample by itself."""
        first = Sample(self.catalog, randoms=self.randoms, shifted=self.shifted)
        randoms, shifted = self.other_randoms or self.randoms, self.other_shifted or self.shifted
        return (
            [first, Sample(self.other, randoms=randoms, shifted=shifted)] if self.other else [first]
        )

    @property
    def members(self) -> list[Catalog]:
        return [*self.data, *self.all_randoms]

    def shifted_for(self, layout: Layout, options: CountOptions) -> list[Catalog]:
        """Any shifted randoms for a count of this layout, listed as `all_randoms` are."""
        if self.shifted is None or isinstance(self.shifted, Catalog):
            return [member for member in (self.shifted, self.other_shifted) if member]
        if not options.on_mesh:
            return [self.shifted.shifted_randoms]
        spacing = checked_spacing(self.catalog.sides, layout, options.cell)
        return [self.shifted.shifted_for_mesh(spacing)]

    def _matched(self, given: Catalog) -> Sample:
        """With each patch's randoms scaled to its own galaxies."""
        from nobinxi.counts.matched_randoms import match_randoms, scaled_to

        randoms, shifted = match_randoms(self.catalog, given), self.shifted
        if isinstance(shifted, Catalog):
            shifted = scaled_to(self.catalog, shifted, quietly=randoms.weights is not given.weights)
        others = self.other_randoms
        if self.other and others:
            others = match_randoms(self.other, others)
        return replace(self, randoms=randoms, other_randoms=others, shifted=shifted)

    def _check_expansions(self) -> None:
        known = [member.expansion for member in self.members if member.expansion]
        if others := [own for own in known if not same_expansion(own, known[0])]:
            raise InputError(
                f"these catalogs' distances were made with different cosmologies, {known[0]} and "
                f"{others[0]}; read them all with one"
            )

    def _check_randoms(self) -> None:
        if self.other_randoms and not (self.other and self.randoms):
            raise InputError("`other_randoms` need `randoms`, and a second catalog as `other`")
        if self.randoms is not None:
            from nobinxi.counts.check_randoms import check_randoms  # a box need not wait for SciPy

            for data, randoms in zip(self.data, [self.randoms, self.all_randoms[-1]], strict=False):
                check_randoms(data, randoms)

    def _check_shifts(self) -> None:
        if self.shifted is None:
            if any(member.recon for member in self.members):
                raise InputError(
                    "field reconstruction has moved these points; give the moved catalog, the "
                    "randoms as they were, and the moved ones as `shifted_randoms`"
                )
            return
        if self.other is not None:
            raise InputError(
                "a cross-correlation needs both catalogs moved by one field reconstruction; give "
                "them as they were observed to `measure_distance`, with `recon`"
            )
        if self.catalog.sides is None and self.randoms is None:
            raise InputError("a survey needs its unshifted `randoms` too, beside the shifted ones")
        if isinstance(self.shifted, Catalog):
            check_shifted_randoms(self.catalog, self.randoms, self.shifted)


def check_shifted_randoms(data: Catalog, randoms: Catalog | None, shifted: Catalog) -> None:
    """Shifted randoms are clustered, and trace the same large-scale density as the moved data."""
    if randoms is not None and randoms.recon:
        raise InputError(
            "the randoms have been shifted; give them as `shifted_randoms`, "
            "and the randoms as they were as `randoms`"
        )
    if shifted.checksum in (data.checksum, randoms and randoms.checksum):
        twin = "the catalog itself" if shifted.checksum == data.checksum else "the unshifted ones"
        raise InputError(f"the shifted randoms are {twin}; {_CURE}")
    if data.recon and shifted.recon and data.recon != shifted.recon:
        raise InputError(
            f"the catalog was moved with {data.recon}, but the shifted randoms with "
            f"{shifted.recon}; {_CURE}"
        )
    if fault := volume_fault(data, shifted, "shifted randoms"):
        doubt("randoms", fault)
    fine, wide = (_clustering(data, randoms, shifted, cell) for cell in _CELLS)
    if fine is None or wide is None:
        return
    if randoms is not None and any(c.outflow.value > _SURE * c.outflow.error for c in (fine, wide)):
        raise InputError(
            "the shifted randoms gather where the galaxies do, but shifts move them away from "
            "there; the randoms and the shifted randoms seem to be swapped"
        )
    if fine.crossed.is_detected or wide.crossed.is_detected:
        return
    # No correlation was detected. Refuse only if the test was sensitive enough to have found one.
    smooth = not fine.shifted.is_detected and fine.shifted.most < _LEAST_CONTRAST**2
    if smooth and not shifted.recon:
        raise InputError(f"the shifted randoms are not clustered, so nothing moved them; {_CURE}")
    if fine.is_unrelated or wide.is_unrelated:
        raise InputError(
            f"the shifted randoms do not belong to the data: their large-scale density is "
            f"unrelated to the catalog's; {_CURE}"
        )


def _clustering(
    data: Catalog, randoms: Catalog | None, shifted: Catalog, cell: float
) -> Clustering | None:
    """Measure the clustering between neighbouring cells, which share no shot noise."""
    low, high = shifted.bounds if data.sides is None else (np.zeros(3), data.sides)
    steps = np.ceil((high - low) / cell).clip(min=1)
    if steps.prod() > _MOST_CELLS:
        return None
    shape, sizes = tuple(steps.astype(int)), np.maximum(high - low, cell) / steps

    def shares(points: Catalog) -> Array:
        cells = cell_indices(points.positions, low, sizes, shape)
        sums = np.bincount(cells, points.weights, math.prod(shape))
        return sums.reshape(shape) / points.total_weight

    uniform = np.full(shape, 1 / steps.prod()) if randoms is None else shares(randoms)
    if not (unit := _products(uniform, uniform).sum()):
        return None

    def covariance(one: Array, two: Array) -> Covariance:
        terms = _products(one, two) / unit
        return Covariance(float(terms.sum()), float(np.linalg.norm(terms)))

    galaxies, moved = shares(data) - uniform, shares(shifted) - uniform
    return Clustering(
        covariance(galaxies, galaxies),
        covariance(moved, moved),
        covariance(galaxies, moved),
        covariance(galaxies - moved, moved),
    )


def _products(one: Array, two: Array) -> Vector:
    """A term for each two cells that share a face."""
    turned = ((one.swapaxes(0, axis), two.swapaxes(0, axis)) for axis in range(3))
    return np.concatenate([(a[1:] * b[:-1] + a[:-1] * b[1:]).ravel() for a, b in turned])
