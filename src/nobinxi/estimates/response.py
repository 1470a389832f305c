"""What an estimate's amplitudes would be for a known curve."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector, block_diagonal
from nobinxi.support.provenance import Provenance


class Response(NamedTuple):
    """amplitudes = matrix @ ξ(r), for any ξ that is as smooth as the acoustic feature."""

    r: Vector
    matrix: Matrix


def response_of(basis: Basis, provenance: Provenance) -> Response:
    """Pairs are projected on a basis. A fit weighs its bins, and records how."""
    record = provenance.get("members", [provenance])[0].get("fit", {})
    if "weights" not in record:
        return _of_projection(basis.measured)
    r, averages = bin_rule(np.array(record["edges"]))
    return Response(r, np.array(record["weights"]) @ averages)


def joint_response(
    basis: Basis, orders: Sequence[int], provenance: Provenance
) -> tuple[Vector, dict[int, Matrix]]:
    """Separations, and for each multipole the matrix from its curve to all the amplitudes."""
    record = provenance.get("members", [provenance])[0].get("fit", {})
    if "weights" in record:
        r, averages = bin_rule(np.array(record["edges"]))
        joint = [block @ averages for block in np.hsplit(np.array(record["weights"]), len(orders))]
    else:
        poles = [basis.for_multipole(order) for order in orders]
        r, weights = _rule(max(poles, key=lambda pole: pole.probes.degree))
        joint = np.hsplit(block_diagonal([_reading(p, r, weights) for p in poles]), len(orders))
    return r, dict(zip(orders, joint, strict=True))


def bin_rule(edges: Vector) -> Response:
    """The r²-weighted mean over each bin."""
    r, weights = shell_rule(refined(edges, (edges[-1] - edges[0]) / 12), 5)
    inside = (r > edges[:-1, None]) & (r < edges[1:, None])
    return Response(r, inside * weights / (inside @ weights)[:, None])


@functools.lru_cache(maxsize=16)
def _of_projection(basis: Basis) -> Response:
    r, weights = _rule(basis)
    return Response(r, _reading(basis, r, weights))


def _rule(basis: Basis) -> tuple[Vector, Vector]:
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 8)
    return shell_rule(edges, basis.probes.degree // 2 + 6)


def _reading(basis: Basis, r: Vector, weights: Vector) -> Matrix:
    return np.linalg.solve(integrals.gram(basis).T, basis.probes(r).T * weights).astype(np.float64)
