"""Count pairs in slices along the line of sight, and solve them for w_p or wedges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import Moments, PairMoments, data_pairs
from nobinxi.counts.options import CountOptions
from nobinxi.counts.sight import AXES, settled_sight
from nobinxi.counts.slices import Slices
from nobinxi.estimates.mixing import jackknife, landy_szalay
from nobinxi.estimates.pair_counts import count_moments, plan_count
from nobinxi.fields.sample import Sample
from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.projected.results import Projected, Wedges
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_MOMENTS, MOST_SLICES
from nobinxi.support.units import LENGTH, NUMBER

_SLICE = {True: 1.0, False: 0.05}
"""The widest slice that a survey is solved in: of π in Mpc/h, and of μ."""
_COMPANIONS = ("other", "randoms", "other_randoms", "shifted_randoms")
_OPTIONS = ("jackknife", "random_splits", "line_of_sight", "precision", "threads", "progress")


def measure_projected(
    catalog: Catalog, basis: Basis, *, pi_max: float, slices: int | None = None, **options: Any
) -> Projected:
    """Measure w_p(r_p) = 2 ∫ ξ(r_p, π) dπ, with r_p across the line of sight and π along it.

    Parameters
    ----------
    catalog
        The tracers, in a periodic box or a survey.
    basis
        The functions of r_p, such as `Tophat` or `PowerLaw`.
    pi_max
        Where the integral ends, in Mpc/h.
    slices
        With randoms, the number of equal slices of π that ξ is solved in. By default each is at
        most 1 Mpc/h deep.
    **options
        As in `measure`: `other`, `randoms`, `other_randoms`, `shifted_randoms`, `jackknife`,
        `random_splits`, `line_of_sight`, `precision`, `threads` and `progress`.

    Returns
    -------
    The `Projected`. It has errors only with `jackknife`.

    Raises
    ------
    InputError
        If r_p or π reaches past half the box, or for what `measure` refuses.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=500, grid=64)
    >>> found = measure_projected(box, nx.Tophat([5, 10, 20]), pi_max=40, jackknife=27)
    >>> bool(found.wp(7) > found.wp(15) > 3 * found.error(15))
    True
    """
    ends = np.array([0, checks.positive(pi_max, "`pi_max`", LENGTH)])
    return Projected(*_measured(catalog, basis, Slices(ends, projected=True), slices, options))


def measure_wedges(
    catalog: Catalog,
    basis: Basis,
    *,
    mu_edges: Sequence[float] = (0, 0.5, 1),
    slices: int | None = None,
    **options: Any,
) -> Wedges:
    """Measure ξ averaged over ranges of μ, the cosine of the angle to the line of sight.

    Parameters
    ----------
    catalog
        The tracers, in a periodic box or a survey.
    basis
        The functions of the separation.
    mu_edges
        Rising, from 0 or more to at most 1. The default gives a wedge across and one along.
    slices
        With randoms, the number of equal slices that each wedge is solved in. By default each is at
        most 0.05 wide.
    **options
        As in `measure_projected`.

    Returns
    -------
    The `Wedges`, which unpack into an `Estimate` for each. They have errors only with `jackknife`.

    Raises
    ------
    InputError
        If the edges do not rise within 0 to 1, or for what `measure` refuses.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=500, grid=64, growth_rate=0.76)
    >>> across, along = measure_wedges(box, nx.Tophat([15, 30]))
    >>> bool(across.xi(20) > along.xi(20))
    True
    """
    if (ends := checks.increasing(mu_edges, "`mu_edges`", NUMBER))[-1] > 1:
        raise InputError(f"`mu_edges` are cosines from 0 to 1, and cannot reach {ends[-1]:g}")
    return Wedges(*_measured(catalog, basis, Slices(ends, projected=False), slices, options))


def _measured(
    catalog: Catalog, basis: Basis, wanted: Slices, each: int | None, given: dict[str, Any]
) -> tuple[Any, ...]:
    """The fields of either result."""
    if not isinstance(basis, Basis):
        raise InputError(f"expected a basis such as Tophat or PowerLaw, not {type(basis).__name__}")
    given = {
        name: value
        for name, value in given.items()
        if value is not None and (name, value) != ("method", "exact")
    }
    if unknown := sorted(given.keys() - {*_COMPANIONS, *_OPTIONS}):
        raise InputError(
            "w_p and wedges are counted exactly, with errors from a `jackknife` or from mocks; "
            f"leave `{unknown[0]}` out"
        )
    sample = Sample.of(catalog, **{name: given.pop(name, None) for name in _COMPANIONS})
    sight = settled_sight(sample.data, 2, given.pop("line_of_sight", None))
    if sight == "endpoint":
        raise InputError("w_p and wedges take each pair's midpoint; leave `line_of_sight` out")
    options = CountOptions(**given)
    if wanted.projected and sight == "midpoint":  # r_p² = r² − π² would lose its digits
        options = replace(options, precision="double")
    if wanted.projected and (sides := sample.catalog.sides) is not None:
        _check_depth(wanted.cuts[-1], sides[AXES.index(sight or "z")])

    slices, shares = _sliced(wanted, 1 if sample.randoms is None else each)
    layout, options = plan_count(sample, [basis], options)
    layout = layout._replace(layers=shares.shape[1], line_of_sight=sight, slices=slices)
    checks.whole_number(
        layout.layers * (len(layout.edges) - 1) * (layout.degree + 1),
        "the number of moments",
        most=MOST_MOMENTS,
    )
    moments = count_moments(sample, layout, options)
    record = {"slice": {"of": "pi" if wanted.projected else "mu", "ends": wanted.cuts.tolist()}}
    return basis, *_solved(moments, basis, slices, shares), moments.provenance | record


def _check_depth(pi_max: float, side: float) -> None:
    if pi_max > side / 2:
        raise InputError(
            f"`pi_max` = {pi_max:g} is past half the box ({side:g} / 2), where a pair has more "
            "than one separation; lower it"
        )


def _sliced(wanted: Slices, each: int | None) -> tuple[Slices, Matrix]:
    """The slices to count, and the share of each in each wanted curve."""
    cuts = [wanted.cuts[:1]]
    for low, high in itertools.pairwise(wanted.cuts):
        usual = min(math.ceil((high - low) / _SLICE[wanted.projected] - 1e-9), MOST_SLICES)
        count = usual if each is None else checks.whole_number(each, "`slices`", most=MOST_SLICES)
        cuts.append(np.linspace(low, high, count + 1)[1:])
    slices = wanted._replace(cuts=np.concatenate(cuts))
    checks.whole_number(len(slices.cuts) - 1, "the number of slices", most=MOST_SLICES)
    owner = np.repeat(np.arange(len(cuts) - 1), [*map(len, cuts[1:])])
    shares = (owner == np.arange(len(cuts) - 1)[:, None]) * np.diff(slices.cuts)
    return slices, 2 * shares if wanted.projected else shares / shares.sum(axis=1, keepdims=True)


def _solved(
    moments: Moments, basis: Basis, slices: Slices, shares: Matrix
) -> tuple[Vector, Matrix | None, int | None]:
    """The amplitudes, their covariance, and the number of jackknife regions."""
    data = data_pairs(moments)
    counted = {"data_data": moments} if isinstance(moments, PairMoments) else moments.parts()
    known = {}
    if "random_random" not in counted:
        uniform = _uniform_pairs(data, slices, basis.probes.degree + basis.orthonormal.degree)
        known = dict.fromkeys(("data_random", "random_random"), uniform)

    def solve(parts: dict[str, PairMoments]) -> Vector:
        each = [
            landy_szalay(
                {name: part.pole(order) for name, part in (known | parts).items()}, {0: basis}
            )
            for order in data.multipoles
        ]
        return np.concatenate([own[own > 0] @ np.compress(own > 0, each, axis=0) for own in shares])

    amplitudes = solve(counted)
    if np.isnan(amplitudes).any():
        warn(
            "some bins hold no random pairs in a slice, and are NaN; use wider bins, more randoms "
            "or fewer `slices`"
        )
    if data.region_offsets is None:
        return amplitudes, *jackknife(counted, solve)
    changes = []
    for region in range(len(data.region_offsets)):
        first, *higher = (
            replace(own, sums=own.sums + np.asarray(own.region_offsets)[region])
            for own in map(data.pole, data.multipoles)
        )
        changes.append(solve({"data_data": replace(first, higher=tuple(higher))}))
    return amplitudes, len(changes) * np.atleast_2d(np.cov(changes, rowvar=False)), len(changes)


def _uniform_pairs(like: PairMoments, slices: Slices, degree: int) -> PairMoments:
    """A box's random pairs, in closed form."""
    r, steps = (
        each.reshape(len(like.counts), -1) for each in gauss_rule(like.edges, degree // 2 + 3)
    )
    low, high = like.edges[:-1, None], like.edges[1:, None]
    terms = chebyshev.chebvander((2 * r - low - high) / (high - low), degree)
    first, *higher = (
        replace(like, sums=sums, over_r=False, total=like.volume or 0, higher=())
        for sums in np.einsum("in,inl,ink->lik", steps, slices.volumes(r), terms)
    )
    return replace(first, higher=tuple(higher))
