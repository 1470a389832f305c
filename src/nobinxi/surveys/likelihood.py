"""Which of a survey's bins enter its likelihood, and the covariance of their distances."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nobinxi.analysis.counting import span_text
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.catalogs.copies import FEW_SHARED
from nobinxi.fields.coverage import common_share, overlap_integrals
from nobinxi.numerics.hankel import spherical_bessel
from nobinxi.numerics.harmonics import angle_rule, legendre
from nobinxi.reports.cobaya import correlation_of, distances_of
from nobinxi.support.arrays import Array, Matrix

Bins = Sequence[DistanceResult | None]
FEWEST_MOCKS = 30
"""They give a correlation to ± 0.18."""
_LEAST_NEW = 0.15
"""With a smaller eigenvalue of their correlation, bins of the same galaxies repeat each other."""
_K, (_MU, _MU_SHARES) = np.arange(0.002, 1, 0.004), angle_rule(6)


def bin_name(entry: Facts) -> str:
    return f"{entry['tracer']} {span_text(entry['range'])}".strip()


def why_left_out(result: DistanceResult) -> str | None:
    if result.scale and result.quotable and result.scale.fiducial is None:
        return "the template's sound horizon is not known"
    return next(iter(result.doubts), None)


def joint_covariance(
    bins: Bins, entries: Sequence[Facts], mocks: Sequence[Bins]
) -> tuple[Matrix, dict[int, str]]:
    """Of the usable bins' distances, with the reason to leave out any bin that repeats others.

    Each bin keeps its own covariance. Those that overlap are correlated, by enough `mocks` or else
    by the Gaussian covariance.
    """
    used = [index for index, entry in enumerate(entries) if not entry["left_out"]]
    if not used:
        return np.zeros((0, 0)), {}
    results: list[Any] = [bins[index] for index in used]
    blocks = [distances_of(result.scale)[1] for result in results]
    owner, covariance = np.repeat(used, [*map(len, blocks)]), block_diag(*blocks)
    mocks = [mock for mock in mocks if all(getattr(mock[n], "scale", None) for n in used)]
    repeats: dict[int, str] = {}
    for group in _overlapping(bins, entries, used):
        if len(mocks) >= FEWEST_MOCKS:
            scatter = np.cov([_values(mock, group) for mock in mocks], rowvar=False)
        else:
            scatter = gaussian_scatter([results[used.index(n)] for n in group])
        rows = np.flatnonzero(np.isin(owner, group))
        # In units of each distance's error, so that the two roots below turn alike.
        scatter, errors = correlation_of(scatter), np.sqrt(np.diag(covariance)[rows])
        own = [np.ix_(*[owner[rows] == n] * 2) for n in group]
        whiten = block_diag(*[_power(scatter[block], -0.5) for block in own])
        colour = block_diag(*[_power(correlation_of(blocks[used.index(n)]), 0.5) for n in group])
        correlation = whiten @ scatter @ whiten.T
        covariance[np.ix_(rows, rows)] = colour @ correlation @ colour.T * np.outer(errors, errors)
        repeats |= _repeats(bins, entries, correlation, owner[rows])
    kept = ~np.isin(owner, [*repeats])
    return covariance[np.ix_(kept, kept)], repeats


def gaussian_scatter(results: Sequence[Any]) -> Matrix:
    """The covariance of these bins' distances, up to a factor for each bin.

    A fit's response to its own data is a filter H(k, μ) on the power. Two such have the covariance
    ∫ H₁H₂ d³k ∫ (W₁W₂P₁₂ + S)² dV, with W the weighted densities and S any shot noise that they
    share. Both trace the same matter, so P₁₂ is taken as √(P₁₁P₂₂).
    """
    parts = [(n, part) for n, result in enumerate(results) for part in result.counts[0].parts]
    powers = [(*part.spectra, results[n].evolution.power(damped=False))[0] for n, part in parts]
    roots = np.sqrt([power.at_angles(_K, _MU).clip(min=0).ravel() for power in powers])
    filters = [*map(_filters, results)]
    owner = np.repeat(np.arange(len(results)), [*map(len, filters)])
    rows = np.vstack(filters) * np.sqrt(np.outer(_K**2, _MU_SHARES)).ravel()
    scatter = np.zeros((len(rows),) * 2)
    for power, integrals in zip(
        (2, 1, 0), overlap_integrals([p.coverage for _, p in parts]), strict=True
    ):
        each = [
            rows * root**power * (owner == n)[:, None]
            for (n, _), root in zip(parts, roots, strict=True)
        ]
        scatter += (1 + power % 2) * np.einsum(
            "cik,cd,djk->ij", each, integrals, each, optimize=True
        )
    return scatter


def _filters(result: Any) -> Array:
    """A row for D_V, or for D_M and D_H, in the logarithm and at each k and μ."""
    # Each fit follows its own noisy α, but the feature lies at one place in all the tracers.
    r, influence = result.scale.alpha * result.scale.best_curves[0], result.scale.influence
    filters = sum(
        (-1) ** n
        * (4 * n + 1)
        * (of_xi @ spherical_bessel(2 * n, np.outer(r, _K)))[..., None]
        * legendre(2 * n, _MU)
        for n, of_xi in enumerate(influence.swapaxes(0, 1))
    )
    to_distances = np.array([[1, -1 / 3], [1, 2 / 3]])[: len(influence), : len(influence)]
    return np.asarray(to_distances @ np.reshape(filters, (len(influence), -1)))


def _overlapping(bins: Bins, entries: Sequence[Facts], used: Sequence[int]) -> list[list[int]]:
    """Groups of bins that share a volume, directly or through a third."""
    groups = [{index} for index in used]
    for pair in itertools.combinations(used, 2):
        lows, highs = zip(*(entries[n]["range"] for n in pair), strict=True)
        first, second = (_coverages(bins[n]) for n in pair)
        if (
            max(lows) < min(highs)
            and overlap_integrals(first + second)[0, : len(first), len(first) :].any()
        ):
            linked = [group for group in groups if group & set(pair)]
            groups = [group for group in groups if group not in linked] + [set().union(*linked)]
    return [sorted(group) for group in groups if len(group) > 1]


def _repeats(
    bins: Any, entries: Sequence[Facts], correlation: Matrix, owner: Array
) -> dict[int, str]:
    """The most precise bins stay. So small a new part of a bin would rest on rounded errors."""
    kept, reasons = list[int](), {}
    for index in sorted(set(owner.tolist()), key=lambda n: bins[n].scale.error):
        sources = [
            bin_name(entries[n])
            for n in kept
            if any(
                common_share(*pair) > FEW_SHARED
                for pair in itertools.product(_coverages(bins[n]), _coverages(bins[index]))
            )
        ]
        rows = np.isin(owner, [*kept, index])
        if sources and np.linalg.eigvalsh(correlation[np.ix_(rows, rows)])[0] < _LEAST_NEW:
            reasons[index] = f"its galaxies are already counted in {' and '.join(sources)}"
        else:
            kept.append(index)
    return reasons


def _coverages(result: Any) -> list[Any]:
    return [part.coverage for part in result.counts[0].parts]


def _values(mock: Any, group: Sequence[int]) -> list[float]:
    return [value for index in group for value, _ in distances_of(mock[index].scale)[0]]


def _power(matrix: Matrix, exponent: float) -> Matrix:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * values**exponent) @ vectors.T)
