"""Pair moments: all that any basis needs to know of a catalog's pairs."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self, TypeAlias, cast

import numpy as np

from nobinxi.numerics.piecewise import chebyshev_points, chebyshev_transform
from nobinxi.support.arrays import Array, Integers, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree, content_of
from nobinxi.support.whole_files import PathLike


class RegionSums(NamedTuple):
    """For each jackknife region, the sums over pairs with both points in it, and with just one."""

    within: Array
    across: Array
    total_within: Vector
    total_across: Vector


@dataclass(frozen=True, eq=False, kw_only=True)
class PairMoments(Stored):
    """Sums over a catalog's pairs, from which `project` estimates ξ with no second count.

    `count_pairs` and `count_randoms` make them. On each interval of separation they hold the sums
    of Chebyshev polynomials T_k over the pairs. A count can be divided into parts, called shards,
    which add with ``+``.

    Attributes
    ----------
    edges
        The ends of the intervals, in Mpc/h.
    counts
        The number of distinct pairs in each interval [low, high).
    sums
        Σ w_i w_j T_k(t), with a row for each interval and a column for each k. Here w are the
        weights of the two points, and t runs from −1 to 1 across the interval.
    over_r
        Whether each term of `sums` is divided by the separation. Smeared polynomials are
        polynomials over r, so this halves the degree that they need.
    total
        Σ w_i w_j over all distinct pairs at any separation, which normalises the sums.
    volume
        The volume of the periodic box in (Mpc/h)³, or None for a survey.
    effective_counts
        (Σw)² / Σw² of the catalog, or of each of two.
    regions
        The same sums for each jackknife region, or None if there are no regions.
    region_offsets
        In a box with a jackknife, what each region adds to `sums` beyond the mean. Otherwise None.
    shards
        The numbers, from 0, of the shards that these sums hold.
    shard_count
        The number of shards in the whole count.
    splits
        The number of sets that the points were dealt into. Only pairs within a set are counted.
    higher
        The same sums with each pair also weighed by the Legendre polynomial L_ℓ(μ), for ℓ = 2, 4, …
    line_of_sight
        What the angle of a pair was measured from, or None for the monopole alone.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    method
        How the pairs were counted, "exact" or "mesh".
    """

    content = "pair moments"
    method: ClassVar[str] = "exact"

    edges: Vector
    counts: Integers
    sums: Matrix
    over_r: bool
    total: float
    volume: float | None
    effective_counts: tuple[float, ...]
    regions: RegionSums | None = None
    region_offsets: Array | None = None
    shards: tuple[int, ...] = (0,)
    shard_count: int = 1
    splits: int = 1
    higher: tuple["PairMoments", ...] = ()
    line_of_sight: str | None = None
    provenance: Provenance = field(default_factory=dict)

    @property
    def multipoles(self) -> tuple[int, ...]:
        """The orders ℓ that were counted, such as (0, 2, 4)."""
        return tuple(range(0, 2 * len(self.higher) + 1, 2))

    def pole(self, order: int) -> "PairMoments":
        """Select the sums of one multipole.

        Parameters
        ----------
        order
            The even order ℓ.

        Returns
        -------
        The moments in which each pair is weighed by L_ℓ(μ).

        Raises
        ------
        InputError
            If this order was not counted.
        """
        if order not in self.multipoles:
            raise InputError(
                f"these pairs were counted up to ℓ = {self.multipoles[-1]}, and ℓ = {order} is "
                "needed; count them again with `multipoles`"
            )
        return (self, *self.higher)[order // 2]

    @property
    def degree(self) -> int:
        """The degree of the highest Chebyshev polynomial that was summed."""
        return int(self.sums.shape[1]) - 1

    def __repr__(self) -> str:
        return (
            f"PairMoments({self.counts.sum():,} pairs in {len(self.counts)} intervals from "
            f"{self.edges[0]:g} to {self.edges[-1]:g}, degree {self.degree})"
        )

    def __add__(self, other: "PairMoments") -> "PairMoments":
        if self._identity() != other._identity():
            raise InputError(
                "only shards of one count add up; to combine boxes, average their estimates"
            )
        if repeated := set(self.shards) & set(other.shards):
            raise InputError(f"shard {min(repeated)} would be counted twice")
        regions = self.regions
        if regions and other.regions:
            within, across = other.regions.within, other.regions.across
            regions = regions._replace(
                within=regions.within + within, across=regions.across + across
            )
        return replace(
            self,
            counts=self.counts + other.counts,
            sums=self.sums + other.sums,
            regions=regions,
            shards=tuple(sorted(self.shards + other.shards)),
            higher=tuple(map(operator.add, self.higher, other.higher)),
        )

    def pair_rule(self) -> tuple[Vector, Vector]:
        """Give a few separations and weights that stand for all the pairs.

        The paper's equation 2 is then DD_k = Σ weight · f_k(separation), which is exact for any
        function that these moments resolve.

        Returns
        -------
        The separations in Mpc/h, and the weight of each.

        Raises
        ------
        InputError
            If a shard of the count is missing.
        """
        if missing := sorted(set(range(self.shard_count)) - set(self.shards)):
            raise InputError(f"shard {missing[0]} of {self.shard_count} is missing; add them all")
        r = chebyshev_points(self.edges, self.degree + 1)
        weights = self.sums @ chebyshev_transform(self.degree + 1)[1] / self.total
        return r.ravel(), (weights * r if self.over_r else weights).ravel()

    def without_region(self, region: int, share_across: float) -> Self:
        """Leave out one jackknife region.

        Parameters
        ----------
        region
            The number of the region, from 0. All the pairs within it are dropped.
        share_across
            The fraction, from 0 to 1, to drop of the pairs that have just one point in it.

        Returns
        -------
        Moments with smaller `sums` and `total`, and no regions. Their `counts` are not changed.

        Raises
        ------
        InputError
            If the pairs were counted without jackknife regions.
        """
        if self.regions is None:
            raise InputError("these pairs were counted without jackknife regions")
        within, across, total_within, total_across = (sums[region] for sums in self.regions)
        return replace(
            self,
            sums=self.sums - within - share_across * across,
            total=self.total - total_within - share_across * total_across,
            regions=None,
            higher=tuple(pole.without_region(region, share_across) for pole in self.higher),
        )

    def _identity(self) -> tuple[object, ...]:
        catalogs = [entry["sha256"] for entry in self.provenance.get("catalogs", [])]
        regions = self.regions and self.regions.total_within.tolist()
        layout = self.edges.tolist(), self.degree, self.shard_count, self.multipoles
        return layout, self.total, self.volume, catalogs, regions, self.line_of_sight

    def _to_tree(self) -> Tree:
        tree = {name: value for name, value in vars(self).items() if name != "provenance"}
        higher = {str(order): self.pole(order)._to_tree() for order in self.multipoles[1:]}
        return tree | {
            "regions": self.regions and self.regions._asdict(),
            "effective_counts": np.array(self.effective_counts),
            "shards": np.array(self.shards),
            "higher": higher or None,
        }

    @classmethod
    def load(cls, path: PathLike) -> Self:
        if cls is PairMoments and content_of(path) == MeshMoments.content:
            return cast(Self, MeshMoments.load(path))
        return super().load(path)

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        plain = ["edges", "counts", "sums", "over_r", "total", "shard_count"]
        plain += [
            name for name in ("cell", "line_of_sight", "splits", "region_offsets") if name in tree
        ]
        higher = tree.get("higher", {})
        return cls(
            **{name: tree[name] for name in plain},
            volume=tree.get("volume"),
            effective_counts=tuple(tree["effective_counts"].tolist()),
            regions=RegionSums(**tree["regions"]) if "regions" in tree else None,
            shards=tuple(tree["shards"].tolist()),
            higher=tuple(cls._from_tree(higher[order], {}) for order in sorted(higher, key=int)),
            provenance=provenance,
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MeshMoments(PairMoments):
    """Pair moments that were computed on a mesh, with ``method="mesh"``.

    The sums run over the separations between the mesh's nodes in place of those between points, so
    `counts` are only estimates. The other attributes are those of `PairMoments`.

    Attributes
    ----------
    cell
        The mesh's spacing along each axis, in Mpc/h.
    """

    content = "mesh moments"
    method = "mesh"

    cell: Vector


@dataclass(frozen=True, eq=False, kw_only=True)
class SurveyMoments(Stored):
    """The pair moments that Landy and Szalay's estimator needs for a survey.

    `count_survey` makes them, and `project` turns them into an estimate. Shards of one count add
    with ``+``.

    Attributes
    ----------
    data_data
        The pairs of the data, or those between two catalogs.
    data_random
        The pairs between the data and the randoms. With two catalogs, between the first one's data
        and the second one's randoms.
    random_data
        The pairs between the second catalog's data and the first one's randoms. None for one
        catalog.
    random_random
        The pairs of the randoms.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    """

    content = "survey moments"

    data_data: PairMoments
    data_random: PairMoments
    random_data: PairMoments | None
    random_random: PairMoments
    provenance: Provenance = field(default_factory=dict)

    def parts(self) -> dict[str, PairMoments]:
        """List the counts that are held.

        Returns
        -------
        Each `PairMoments` under the name of its attribute, without any that is None.
        """
        return {name: part for name, part in vars(self).items() if isinstance(part, PairMoments)}

    def __add__(self, other: "SurveyMoments") -> "SurveyMoments":
        """Add shards of one count, which all share one whole count of the random pairs."""
        theirs = other.parts()
        added = {
            name: part + theirs[name]
            for name, part in self.parts().items()
            if name != "random_random"
        }
        return replace(self, **added)  # type: ignore[arg-type]

    def _to_tree(self) -> Tree:
        return {name: part._to_tree() for name, part in self.parts().items()}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        def part(name: str) -> PairMoments:
            return _part_from(tree[name], provenance)

        return cls(
            data_data=part("data_data"),
            data_random=part("data_random"),
            random_data=part("random_data") if "random_data" in tree else None,
            random_random=part("random_random"),
            provenance=provenance,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldMoments(Stored):
    """The pair moments of the data less their randoms, which may have been shifted.

    Attributes
    ----------
    terms
        The counts by name. They are either "data_data", "data_random" and "shifted_shifted", or
        their combination "excess", which a mesh gives in one go. Two catalogs add "random_data".
        There is also the unshifted "random_random", except in a box, which needs no such count.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    """

    content = "field moments"

    terms: Mapping[str, PairMoments]
    provenance: Provenance = field(default_factory=dict)

    def parts(self) -> dict[str, PairMoments]:
        """List the counts that are held.

        Returns
        -------
        A copy of `terms`.
        """
        return dict(self.terms)

    def _to_tree(self) -> Tree:
        return {name: part._to_tree() for name, part in self.terms.items()}

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        groups = {name: part for name, part in tree.items() if isinstance(part, dict)}
        terms = {name: _part_from(part, provenance) for name, part in groups.items()}
        return cls(terms=terms, provenance=provenance)


Moments: TypeAlias = PairMoments | SurveyMoments | FieldMoments
MOMENTS: dict[str, type[Moments]] = {
    kind.content: kind for kind in (PairMoments, MeshMoments, SurveyMoments, FieldMoments)
}


def data_pairs(moments: Moments) -> PairMoments:
    """The part that tells the layout of the data's count."""
    if isinstance(moments, PairMoments):
        return moments
    parts = moments.parts()
    return parts.get("data_data") or parts["excess"]


class Noise(NamedTuple):
    """Shot noise, as 1/N of the data and the randoms that it comes from."""

    first: float
    second: float
    shared: float
    """Of the points that both ends of a pair draw on. For one catalog, all three are equal."""
    unpaired: float = 0.0
    """What is added to the squares when the randoms are split into sets, each paired alone."""


def shot_noise_of(parts: Mapping[str, PairMoments]) -> Noise:
    if excess := parts.get("excess"):  # which lists one or two data, and then their randoms
        counts, splits = excess.effective_counts, 1
        data, randoms = counts[: 1 + (len(counts) > 2)], counts[1 + (len(counts) > 2) :]
    else:
        paired = parts.get("shifted_shifted") or parts["random_random"]
        data, splits = parts["data_data"].effective_counts, paired.splits
        randoms = paired.effective_counts
    shared = sum(1 / own[0] for own in (data, randoms) if len(own) == 1)
    unpaired = (splits - 1) * (3 - len(randoms)) / (randoms[0] * randoms[-1])
    return Noise(1 / data[0] + 1 / randoms[0], 1 / data[-1] + 1 / randoms[-1], shared, unpaired)


def _part_from(tree: Tree, provenance: Provenance) -> PairMoments:
    return (MeshMoments if "cell" in tree else PairMoments)._from_tree(tree, provenance)


def load_moments(path: PathLike) -> Moments:
    return MOMENTS.get(content_of(path), PairMoments).load(path)


def divides_by_r(edges: Vector) -> bool:
    """Whether the moments on these intervals can be divided by r without losing precision."""
    return bool((edges[1:] <= 16 * edges[:-1]).all())
