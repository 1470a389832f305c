"""Response matrices, which turn a known curve into the amplitudes that an estimate would have."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.provenance import Provenance


class Response(NamedTuple):
    """amplitudes = matrix @ ξ(r), for any ξ that is as smooth as the acoustic feature."""

    r: Vector
    matrix: Matrix


class Binning(NamedTuple):
    """The weights of a fit to more bins than functions, which a model must be given too."""

    edges: Vector
    weights: Matrix
    """amplitudes = weights @ the bins' values."""
    spare: int
    """The fit's degrees of freedom: the number of bins less the number of functions."""

    @classmethod
    def recorded_in(cls, provenance: Provenance) -> "Binning | None":
        """The first files of format 1 kept it only in their provenance."""
        record = provenance.get("members", [provenance])[0].get("fit", {})
        if "weights" not in record:
            return None
        weights = np.array(record["weights"])
        return cls(np.array(record["edges"]), weights, weights.shape[1] - len(weights))

    def of_pole(self, index: int, poles: int) -> "Binning":
        blocks = self.weights.reshape(poles, -1, poles, len(self.edges) - 1)
        return self._replace(weights=blocks[index, :, index])


def response_with(basis: Basis, binning: Binning | None) -> Response:
    """The response of a projection of pairs on the basis or, with `binning`, of a fit to bins."""
    if binning is None:
        return _of_projection(basis.measured)
    r, averages = bin_rule(binning.edges)
    return Response(r, binning.weights @ averages)


def joint_response_with(
    basis: Basis, orders: Sequence[int], binning: Binning | None
) -> tuple[Vector, dict[int, Matrix]]:
    """Separations, and for each multipole the matrix from its curve to all the amplitudes."""
    if binning is not None:
        r, averages = bin_rule(binning.edges)
        joint = [block @ averages for block in np.hsplit(binning.weights, len(orders))]
    else:
        poles = [basis.for_multipole(order) for order in orders]
        r, weights = _rule(max(poles, key=lambda pole: pole.probes.degree))
        joint = np.hsplit(
            block_diag(*[_response_matrix(p, r, weights) for p in poles]), len(orders)
        )
    return r, dict(zip(orders, joint, strict=True))


def bin_rule(edges: Vector) -> Response:
    """The r²-weighted mean over each bin."""
    r, weights = shell_rule(refined(edges, (edges[-1] - edges[0]) / 12), 5)
    inside = (r > edges[:-1, None]) & (r < edges[1:, None])
    return Response(r, inside * weights / (inside @ weights)[:, None])


@functools.lru_cache(maxsize=16)
def _of_projection(basis: Basis) -> Response:
    r, weights = _rule(basis)
    return Response(r, _response_matrix(basis, r, weights))


def _rule(basis: Basis) -> tuple[Vector, Vector]:
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 8)
    return shell_rule(edges, basis.probes.degree // 2 + 6)


def _response_matrix(basis: Basis, r: Vector, weights: Vector) -> Matrix:
    return np.linalg.solve(integrals.gram(basis).T, basis.probes(r).T * weights).astype(np.float64)
