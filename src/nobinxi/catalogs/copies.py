"""Notice points that would count twice, or that are no galaxies."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support.arrays import Integers, Matrix
from nobinxi.support.provenance import Provenance

FEW_SHARED = 0.01
"""Up to this share of common points, their shot noise changes no error."""
_SAME_PLACE = 0.004
"""In Mpc/h: wider than the rounding of single precision, and far inside any galaxy."""
_STARS = 3.0
"""In Mpc/h. Stars have redshifts under 0.001, and so lie within this of the observer."""


def same_points(described: Sequence[Provenance | None]) -> tuple[int, int] | None:
    """Two catalogs, by their `describe()`, that are copies, even if shuffled or rounded."""
    known = sorted(
        (entry["count"], entry["centre"], entry["radius"], index)
        for index, entry in enumerate(described)
        if entry and "centre" in entry
    )
    for first, second in itertools.pairwise(known):
        # The centres of independent catalogs differ by about radius / √count.
        if (
            first[0] == second[0]
            and math.dist(first[1], second[1]) < 2e-4 * first[2] / first[0] ** 0.5
        ):
            return min(first[3], second[3]), max(first[3], second[3])
    return None


def codes_of(positions: Matrix) -> Integers:
    """A number for each point, which two catalogs share only where they share a point."""
    codes = np.zeros(len(positions), np.int64)
    for column, factor in zip(positions.T, (2**42 + 1, 2**21 + 1, 1), strict=True):
        codes += np.round(column / _SAME_PLACE).astype(np.int64) * factor
    return codes


def place_codes(catalog: Catalog) -> Integers:
    """The distinct `codes_of` its points, in order."""
    codes = np.sort(codes_of(catalog.positions))  # np.unique hashes, and is slower
    return codes.compress(np.diff(codes, prepend=codes[0] - 1) != 0)


def shared_share(catalogs: Sequence[Catalog]) -> float:
    """The largest share of a catalog's points that another of them also has."""
    codes = [*map(place_codes, catalogs)] if len(catalogs) > 1 else []
    shares = (
        len(np.intersect1d(one, two, assume_unique=True)) / min(len(one), len(two))
        for one, two in itertools.combinations(codes, 2)
    )
    return max(shares, default=0.0)


def stars_of(catalog: Catalog) -> Integers:
    """The rows of a survey that pile up at the observer, if any do."""
    squares = np.einsum("ij,ij->i", catalog.positions, catalog.positions)
    near = np.flatnonzero(squares < _STARS**2)
    # The shell around them is 26 times as large, so galaxies would be far more numerous there.
    around = np.count_nonzero(squares < (3 * _STARS) ** 2) - len(near)
    return near if len(near) > (0 if catalog.on_sky else 2) + around else near[:0]
