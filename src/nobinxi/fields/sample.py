"""The catalogs that one measurement takes, checked against each other once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import check_geometry
from nobinxi.counts.exact import Layout
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import checked_spacing
from nobinxi.support.errors import InputError
from nobinxi.theory.background import same_expansion

if TYPE_CHECKING:
    from nobinxi.fields.reconstruction import ReconstructedField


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
        sample = cls(data, other, randoms, other_randoms, shifted)
        sample._check_expansions()
        if randoms is not None and not is_field(catalog):
            sample = sample._matched(randoms)
        sample._check_shifts()
        return sample

    @property
    def data(self) -> list[Catalog]:
        return [self.catalog] if self.other is None else [self.catalog, self.other]

    @property
    def all_randoms(self) -> list[Catalog]:
        """The unshifted randoms: one catalog, or two if the other data have their own."""
        own = None if self.other_randoms is self.randoms else self.other_randoms
        return [member for member in (self.randoms, own) if member is not None]

    @property
    def members(self) -> list[Catalog]:
        return [*self.data, *self.all_randoms]

    def shifted_for(self, layout: Layout, options: CountOptions) -> Catalog | None:
        """The shifted randoms for a count of this layout."""
        if self.shifted is None or isinstance(self.shifted, Catalog):
            return self.shifted
        if not options.on_mesh:
            return self.shifted.shifted_randoms
        return self.shifted.shifted_for_mesh(
            checked_spacing(self.catalog.sides, layout, options.cell)
        )

    def _matched(self, given: Catalog) -> Sample:
        """With each patch's randoms scaled to its own galaxies."""
        from nobinxi.counts.matched_randoms import match_randoms, scaled_to

        randoms, shifted = match_randoms(self.catalog, given), self.shifted
        if isinstance(shifted, Catalog):
            shifted = scaled_to(self.catalog, shifted, quietly=randoms.weights is not given.weights)
        others = randoms if self.other_randoms is given else self.other_randoms
        if self.other and others and others is not randoms:
            others = scaled_to(self.other, others)
        return replace(self, randoms=randoms, other_randoms=others, shifted=shifted)

    def _check_expansions(self) -> None:
        known = [member.expansion for member in self.members if member.expansion]
        if others := [own for own in known if not same_expansion(own, known[0])]:
            raise InputError(
                f"these catalogs' distances were made with different cosmologies, {known[0]} and "
                f"{others[0]}; read them all with one"
            )

    def _check_shifts(self) -> None:
        if self.shifted is None:
            if any(member.recon for member in self.members):
                raise InputError(
                    "field reconstruction has moved these points; give the moved catalog, the "
                    "randoms as they were, and the moved ones as `shifted_randoms` "
                    "(--shifted-randoms)"
                )
            return
        if self.other is not None:
            raise InputError("a cross-correlation cannot be measured after field reconstruction")
        if self.catalog.sides is None and self.randoms is None:
            raise InputError("a survey needs its unshifted `randoms` too, beside the shifted ones")
        if isinstance(self.shifted, Catalog):
            from nobinxi.fields.belonging import check_shifted

            check_shifted(self.catalog, self.randoms, self.shifted)
