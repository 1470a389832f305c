"""What an estimate's amplitudes would be for a known curve."""

import functools
from typing import NamedTuple

import numpy as np

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector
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


def bin_rule(edges: Vector) -> Response:
    """The r²-weighted mean over each bin."""
    r, weights = shell_rule(refined(edges, (edges[-1] - edges[0]) / 12), 5)
    inside = (r > edges[:-1, None]) & (r < edges[1:, None])
    return Response(r, inside * weights / (inside @ weights)[:, None])


@functools.lru_cache(maxsize=16)
def _of_projection(basis: Basis) -> Response:
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 8)
    r, weights = shell_rule(edges, basis.probes.degree // 2 + 6)
    matrix = np.linalg.solve(integrals.gram(basis).T, basis.probes(r).T * weights)
    return Response(r, matrix.astype(np.float64))
