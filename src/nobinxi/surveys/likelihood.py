"""Which of a survey's bins enter its likelihood, and the covariance of their distances."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nobinxi.analysis.counting import span_text
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.distance.scale import Scale
from nobinxi.reports.cobaya import distances_of
from nobinxi.support.arrays import Matrix

Bins = Sequence[DistanceResult | None]
Pair = tuple[int, int]
FEWEST_MOCKS = 30
"""They give a correlation to ± 0.18."""
_SHARED_SKY = 0.05


def bin_name(entry: Facts) -> str:
    return f"{entry['tracer']} {span_text(entry['range'])}".strip()


def why_left_out(result: DistanceResult) -> str | None:
    if result.scale and result.quotable and result.scale.fiducial is None:
        return "the template's sound horizon is not known"
    return next(iter(result.doubts), None)


def sharing_a_volume(bins: Bins, entries: Sequence[Facts]) -> list[Pair]:
    parts: list[Any] = [getattr(result.counts[0], "parts", ()) if result else () for result in bins]
    skies = [np.unique([cell for part in own for cell in part.sky]) for own in parts]

    def overlap(one: int, two: int) -> bool:
        lows, highs = zip(entries[one]["range"], entries[two]["range"], strict=True)
        common = len(np.intersect1d(skies[one], skies[two]))
        return max(lows) < min(highs) and common > _SHARED_SKY * min(
            map(len, (skies[one], skies[two]))
        )

    return [pair for pair in itertools.combinations(range(len(entries)), 2) if overlap(*pair)]


def left_out_for_overlap(
    bins: Bins, entries: Sequence[Facts], pairs: Sequence[Pair]
) -> dict[int, str]:
    """Of the usable bins that share a volume, the most precise stays. Why does each other go?"""
    errors = {
        index: result.scale.error or 0
        for index, result in enumerate(bins)
        if result and result.scale and not entries[index]["left_out"]
    }
    kept, reasons = list[int](), {}
    for index in sorted(errors, key=errors.__getitem__):
        if rivals := [other for other in kept if tuple(sorted((index, other))) in pairs]:
            reasons[index] = (
                f"it shares a volume with {bin_name(entries[rivals[0]])}, which is more precise, "
                f"and joining them takes their correlation from {FEWEST_MOCKS} or more mocks, in "
                "./reproduce distances"
            )
        else:
            kept.append(index)
    return reasons


def joint_covariance(
    bins: Bins, used: Sequence[int], pairs: Sequence[Pair], mocks: Sequence[Bins]
) -> Matrix:
    """Each bin's own covariance, with the mocks' correlation between bins that share a volume."""
    blocks = [distances_of(_scale(bins[index]))[1] for index in used]
    covariance: Matrix = block_diag(*blocks)
    if not (pairs := [pair for pair in pairs if set(pair) <= set(used)]):
        return covariance
    # Bins that are linked through a third are correlated as one group, or the matrix could fail to
    # be positive.
    linked = np.eye(len(used), dtype=bool)
    for one, two in pairs:
        members = linked[used.index(one)] | linked[used.index(two)]
        linked[np.ix_(members, members)] = True
    owner = np.repeat(np.arange(len(used)), [*map(len, blocks)])
    values = [
        [value for index in used for value, _ in distances_of(_scale(mock[index]))[0]]
        for mock in mocks
    ]
    scatter = np.cov(values, rowvar=False) * linked[np.ix_(owner, owner)]
    own = [scatter[np.ix_(owner == n, owner == n)] for n in range(len(used))]
    turn = block_diag(*[_power(a, 0.5) @ _power(b, -0.5) for a, b in zip(blocks, own, strict=True)])
    joint: Matrix = turn @ scatter @ turn.T
    return joint


def _scale(result: DistanceResult | None) -> Scale:
    assert result is not None and result.scale is not None
    return result.scale


def _power(matrix: Matrix, exponent: float) -> Matrix:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * values**exponent) @ vectors.T)
