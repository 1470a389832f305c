"""Even Legendre polynomials in μ, the cosine of a pair's angle to the line of sight."""

import functools

import numpy as np
from numpy.polynomial import legendre as series

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support.arrays import Array, Vector


def legendre(order: int, mu: Array) -> Array:
    values: Array = series.legval(mu, [0] * order + [1])  # type: ignore[assignment]
    return values


def angle_rule(nodes: int) -> tuple[Vector, Vector]:
    """Points and weights for the mean over directions of an even function of μ.

    It is exact below the degree 4 · nodes.
    """
    mu, weights = gauss_rule(np.array([-1.0, 1.0]), 2 * nodes)
    return mu[nodes:], weights[nodes:]


@functools.cache
def mean_product(*orders: int) -> float:
    """The mean over directions of a product of Legendre polynomials."""
    mu, weights = angle_rule(sum(orders) // 4 + 1)
    mean = float(weights @ np.prod([legendre(order, mu) for order in orders], axis=0))
    return mean if abs(mean) > 1e-12 else 0.0
