"""The volume integrals of a basis, for its orthonormal functions."""

import functools

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.numerics.hankel import spherical_bessel
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector


def exact_rule(basis: Basis) -> tuple[Vector, Vector]:
    """A rule for ∫ 4π r² dr that is exact for products of two of the basis's functions."""
    return shell_rule(basis.panels, max(basis.orthonormal.degree, basis.probes.degree) + 2)


@functools.lru_cache(maxsize=16)
def volumes(basis: Basis) -> Vector:
    """V v_k = ∫ 4π r² f_k dr (equation 6)."""
    r, weights = exact_rule(basis)
    return weights @ basis.probes(r)


@functools.lru_cache(maxsize=16)
def gram(basis: Basis) -> Matrix:
    """V F_jk = ∫ 4π r² q_j f_k dr (equation 7; in Appendix B, q and f differ)."""
    r, weights = exact_rule(basis)
    return (basis.orthonormal(r).T * weights) @ basis.probes(r)


def windows(basis: Basis, k: Vector, order: int = 0) -> Matrix:
    """V w_j(k) = i^ℓ ∫ 4π r² f_j j_ℓ(kr) dr (equation 18, for ℓ = 0), with a row for each k."""
    probes = basis.probes
    edges = refined(probes.edges, 24 / k.max())
    phase = k.max() * np.diff(edges).max()
    r, weights = shell_rule(edges, int(phase / 2) + probes.degree // 2 + 6)
    weighted = probes(r) * weights[:, None]
    chunks = np.array_split(k, len(k) * len(r) // 2**21 + 1)
    waves = (spherical_bessel(order, np.outer(chunk, r)) for chunk in chunks)
    return np.vstack([wave @ weighted for wave in waves]) * (-1.0) ** (order // 2)


def bin_averages(basis: Basis, edges: Vector) -> Matrix:
    """The r²-weighted mean of each function over each bin, with a row for each bin."""
    inner = basis.panels[(basis.panels > edges[0]) & (basis.panels < edges[-1])]
    panels, nodes = np.union1d(edges, inner), basis.orthonormal.degree // 2 + 2
    r, weights = shell_rule(panels, nodes)
    firsts = np.searchsorted(panels, edges[:-1]) * nodes
    totals = np.add.reduceat(basis.orthonormal(r) * weights[:, None], firsts)
    averages: Matrix = totals / np.add.reduceat(weights, firsts)[:, None]
    return averages


def reprojection(source: Basis, target: Basis) -> Matrix:
    """The matrix that takes a curve's amplitudes in `source` to its amplitudes in `target`.

    It gives what projecting the pairs on `target` would, if `source` spans the target's functions.
    """
    inner = source.panels[(source.panels > target.r_min) & (source.panels < target.r_max)]
    nodes = (source.orthonormal.degree + target.probes.degree) // 2 + 3
    r, weights = shell_rule(np.union1d(target.panels, inner), nodes)
    overlaps = (target.probes(r).T * weights) @ source.orthonormal(r)
    return np.linalg.solve(gram(target).T, overlaps).astype(np.float64)
