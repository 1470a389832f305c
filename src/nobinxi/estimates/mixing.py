"""Equation 9 where F is a sum over random pairs or a mesh's lags, and mixes the multipoles."""

import math
import warnings
from collections.abc import Callable, Mapping

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.counts.lags import Lags
from nobinxi.counts.moments import MeshMoments, PairMoments, SurveyMoments
from nobinxi.numerics.legendre import legendre, mean_product
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning

Bases = Mapping[int, Basis]
_WORST_CONDITION = 1e10


def pair_fractions(moments: PairMoments, basis: Basis) -> Vector:
    """DD_k (equation 2)."""
    r, weights = _rule_inside(moments, basis)
    return weights @ basis.probes(r)


def landy_szalay(parts: dict[str, PairMoments], bases: Bases, *, warn: bool = False) -> Vector:
    """DD − DR − RD + RR takes the place of DD − v, and F is summed over the random pairs."""
    found = {name: _fractions(part, bases) for name, part in parts.items()}
    mixed = found["data_random"] + found.get("random_data", found["data_random"])
    excess, randoms = found["data_data"] - mixed + found["random_random"], parts["random_random"]
    orders = range(0, 2 * max(bases) + 1, 2)
    rules = [_rule_inside(randoms.pole(order), bases[0]) for order in orders]

    def weights(one: int, two: int) -> Vector:
        """L_ℓ L_ℓ′ is a sum of single Legendre polynomials."""
        shares = np.array([(2 * n + 1) * mean_product(one, two, n) for n in orders])
        combined: Vector = shares @ np.array([rule[1] for rule in rules])
        return combined

    amplitudes = _solve(bases, rules[0][0], weights, excess)
    if warn and (empty := np.flatnonzero(np.isnan(amplitudes[: bases[0].size]))).size:
        lack = "no random pairs" if len(bases) == 1 else "too few random pairs"
        warnings.warn(
            f"{len(empty)} bin(s) hold {lack}, so ξ is NaN there; the first starts at "
            f"r = {bases[0].breaks[empty[0]]:g}. Use wider bins or more randoms",
            InputWarning,
            stacklevel=5,
        )
    return amplitudes


def jackknife(moments: SurveyMoments, bases: Bases) -> tuple[Matrix | None, int | None]:
    """The covariance from leaving out each region, and the number of regions."""
    if moments.random_random.regions is None:
        return None, None
    count, parts = len(moments.random_random.regions.within), moments.parts()
    # A pair across a border leaves two samples, and would count twice in their scatter
    # if each dropped all of it (Mohammad and Percival 2022).
    share = count / (2 + math.sqrt(2) * (count - 1))
    samples = [
        landy_szalay({name: part.without_region(k, share) for name, part in parts.items()}, bases)
        for k in range(count)
    ]
    offsets = np.array(samples) - np.mean(samples, axis=0)
    return offsets.T @ offsets * (count - 1) / count, count


def on_lattice(moments: MeshMoments, bases: Bases) -> Vector:
    """A least-squares fit to ξ at the mesh's lags, which are the uniform pairs of its box."""
    lags = Lags(moments.cell, _own_ends(moments, bases[0]), moments.line_of_sight)
    uniform = lags.copies * moments.cell.prod() / float(moments.volume or 0)
    angular = {order: legendre(order, lags.mu) for order in bases}
    expected = [(uniform * angular[n]) @ basis.probes(lags.r) for n, basis in bases.items()]
    excess = _fractions(moments, bases) - np.concatenate(expected)
    return _solve(bases, lags.r, lambda one, two: uniform * angular[one] * angular[two], excess)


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


def _solve(
    bases: Bases, r: Vector, weights: Callable[[int, int], Vector], excess: Vector
) -> Vector:
    """`weights` gives those of the uniform pairs at `r`, times L_ℓ L_ℓ′."""
    functions = {order: basis.orthonormal(r) for order, basis in bases.items()}
    probes = {order: basis.probes(r) for order, basis in bases.items()}
    if bases[0].orthonormal.degree == 0 and (np.count_nonzero(probes[0], axis=1) <= 1).all():
        products = functions[0] * probes[0]
        blocks = np.array([[weights(one, two) @ products for one in bases] for two in bases])
        return _bin_by_bin(np.moveaxis(blocks, -1, 0), excess.reshape(len(bases), -1).T)
    system = np.block(
        [[(probes[row].T * weights(n, row)) @ functions[n] for n in bases] for row in bases]
    )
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
