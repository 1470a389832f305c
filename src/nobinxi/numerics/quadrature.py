"""Gauss-Legendre rules on panels."""

import functools

import numpy as np

from nobinxi.support.arrays import Vector


@functools.cache
def _unit_rule(nodes: int) -> tuple[Vector, Vector]:
    return np.polynomial.legendre.leggauss(nodes)


def gauss_rule(edges: Vector, nodes: int) -> tuple[Vector, Vector]:
    """Points and weights for ∫ dx, with `nodes` points between each two edges."""
    points, weights = _unit_rule(nodes)
    centres, halves = (edges[1:] + edges[:-1])[:, None] / 2, np.diff(edges)[:, None] / 2
    return (centres + halves * points).ravel(), (halves * weights).ravel()


def shell_rule(edges: Vector, nodes: int) -> tuple[Vector, Vector]:
    """Points and weights for ∫ 4π r² dr."""
    r, weights = gauss_rule(edges, nodes)
    return r, 4 * np.pi * r**2 * weights


def refined(edges: Vector, widest: float) -> Vector:
    """The edges, with more of them wherever a panel is wider than `widest`."""
    count = int(np.ceil((edges[-1] - edges[0]) / widest))
    return np.union1d(edges, np.linspace(edges[0], edges[-1], count + 1))
