"""Equation 9 where F is a sum over random pairs or a mesh's lags, and mixes the multipoles."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import exact_rule
from nobinxi.counts.moments import (
    MeshMoments,
    PairMoments,
    shot_noise_of,
)
from nobinxi.counts.resolution import Lags
from nobinxi.numerics.harmonics import legendre, mean_product
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError

Bases = Mapping[int, Basis]
Weights = Callable[[int, int], Vector]
"""For two orders, the weights of the uniform pairs at some separations, times L_ℓ L_ℓ′."""
_WORST_CONDITION = 1e10


def pair_fractions(moments: PairMoments, basis: Basis) -> Vector:
    """DD_k (equation 2)."""
    r, weights = _rule_inside(moments, basis)
    return weights @ basis.probes(r)


def landy_szalay(parts: dict[str, PairMoments], bases: Bases, *, tell: bool = False) -> Vector:
    """DD − DR − RD + RR takes the place of DD − v, and F is summed over the random pairs.

    After field reconstruction, R in DD − DR − RD + RR is the shifted randoms, but F is still summed
    over the unshifted ones.
    """
    found = {name: _fractions(part, bases) for name, part in parts.items()}
    if "random_random" in parts:
        r, weights = _random_pairs(parts["random_random"], bases)
    else:
        r, weights = _uniform_pairs(next(iter(parts.values())), bases)
    if "excess" in parts:
        # One field's pairs are normalised by (Σw)², and each catalog's own by (Σw)² − Σw².
        excess = found["excess"] + shot_noise_of(parts).shared * _expected(bases, r, weights)
    else:
        mixed = found["data_random"] + found.get("random_data", found["data_random"])
        last = found["shifted_shifted" if "shifted_shifted" in found else "random_random"]
        excess = found["data_data"] - mixed + last
    amplitudes = _solve(bases, r, weights, excess)
    if tell and (empty := np.flatnonzero(np.isnan(amplitudes[: bases[0].size]))).size:
        lack = "no random pairs" if len(bases) == 1 else "too few random pairs"
        warn(
            f"{len(empty)} bin(s) hold {lack}, so ξ is NaN there; the first starts at "
            f"r = {bases[0].breaks[empty[0]]:g}. Use wider bins or more randoms"
        )
    return amplitudes


def random_gram(random_pairs: PairMoments, bases: Bases) -> Matrix:
    """F, as `landy_szalay` solves with it."""
    return _gram(bases, *_random_pairs(random_pairs, bases))


def jackknife(
    parts: dict[str, PairMoments], solve: Callable[[dict[str, PairMoments]], Vector]
) -> tuple[Matrix | None, int | None]:
    """The covariance from leaving out each region, and the number of regions."""
    if (regions := next(iter(parts.values())).regions) is None:
        return None, None
    count = len(regions.within)
    # A pair across a border is left out of two jackknife samples. Each drops only this share of it,
    # or the pair would count twice in their scatter (Mohammad and Percival 2022).
    share = count / (2 + math.sqrt(2) * (count - 1))
    samples = [
        solve({name: part.without_region(k, share) for name, part in parts.items()})
        for k in range(count)
    ]
    offsets = np.array(samples) - np.mean(samples, axis=0)
    return offsets.T @ offsets * (count - 1) / count, count


def on_lattice(moments: MeshMoments, bases: Bases) -> Vector:
    """A least-squares fit to ξ at the mesh's lags, which are the uniform pairs of its box."""
    r, weights = _uniform_pairs(moments, bases)
    return _solve(bases, r, weights, _fractions(moments, bases) - _expected(bases, r, weights))


def _random_pairs(randoms: PairMoments, bases: Bases) -> tuple[Vector, Weights]:
    orders = range(0, 2 * max(bases) + 1, 2)
    rules = [_rule_inside(randoms.pole(order), bases[0]) for order in orders]

    def weights(one: int, two: int) -> Vector:
        """L_ℓ L_ℓ′ is a sum of single Legendre polynomials."""
        shares = np.array([(2 * n + 1) * mean_product(one, two, n) for n in orders])
        combined: Vector = shares @ np.array([rule[1] for rule in rules])
        return combined

    return rules[0][0], weights


def _uniform_pairs(moments: PairMoments, bases: Bases) -> tuple[Vector, Weights]:
    """The separations and weights of unclustered pairs in the box, on its mesh or in shells."""
    volume = float(moments.volume or 0)
    if not isinstance(moments, MeshMoments):
        r, shells = exact_rule(max(bases.values(), key=lambda basis: basis.probes.degree))
        return r, lambda one, two: shells / volume * mean_product(one, two)
    lags = Lags(moments.cell, _own_ends(moments, bases[0]), moments.line_of_sight)
    uniform = lags.copies * moments.cell.prod() / volume
    angular = {order: legendre(order, lags.mu) for order in bases}
    return lags.r, lambda one, two: uniform * angular[one] * angular[two]


def _expected(bases: Bases, r: Vector, weights: Weights) -> Vector:
    """v_k (equation 6)."""
    return np.concatenate([weights(n, 0) @ basis.probes(r) for n, basis in bases.items()])


def _own_ends(moments: PairMoments, basis: Basis) -> Vector:
    gaps = np.abs(moments.edges[:, None] - [basis.r_min, basis.r_max])
    ends: Vector = moments.edges[gaps.argmin(axis=0)]
    return ends


def _rule_inside(moments: PairMoments, basis: Basis) -> tuple[Vector, Vector]:
    r, weights = moments.pair_rule()
    inside = (r > basis.r_min) & (r < basis.r_max)
    return r[inside], weights[inside]


def _fractions(moments: PairMoments, bases: Bases) -> Vector:
    return np.concatenate([pair_fractions(moments.pole(n), basis) for n, basis in bases.items()])


def _gram(bases: Bases, r: Vector, weights: Weights) -> Matrix:
    functions = {order: basis.orthonormal(r) for order, basis in bases.items()}
    rows = {order: basis.probes(r).T for order, basis in bases.items()}
    return np.block(
        [[(rows[row] * weights(n, row)) @ functions[n] for n in bases] for row in bases]
    )


def _solve(bases: Bases, r: Vector, weights: Weights, excess: Vector) -> Vector:
    first = bases[0]
    if first.orthonormal.degree == 0 and (np.count_nonzero(first.probes(r), axis=1) <= 1).all():
        products = first.orthonormal(r) * first.probes(r)
        blocks = np.array([[weights(one, two) @ products for one in bases] for two in bases])
        return _bin_by_bin(np.moveaxis(blocks, -1, 0), excess.reshape(len(bases), -1).T)
    system = _gram(bases, r, weights)
    if not system.any() or np.linalg.cond(system) > _WORST_CONDITION:
        angles = ", or of the angles to the line of sight," * (len(bases) > 1)
        raise InputError(
            f"the random pairs leave part of the range of {bases[0]!r}{angles} empty; "
            "use more randoms, fewer functions or a narrower range"
        )
    return np.linalg.solve(system, excess).astype(np.float64)


def _bin_by_bin(systems: Matrix, excess: Matrix) -> Vector:
    """Bins do not mix, so one with too few random pairs is NaN by itself."""
    sizes = np.linalg.svd(systems, compute_uv=False)
    known = sizes[:, -1] * _WORST_CONDITION > sizes[:, 0]
    amplitudes = np.full(excess.shape, np.nan)
    amplitudes[known] = np.linalg.solve(systems[known], excess[known, :, None])[..., 0]
    return amplitudes.T.ravel()
