"""A catalog's redshifts, from its distances: its bins, and where each is quoted."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support.arrays import Integers, Vector
from nobinxi.theory.background import HIGHEST_REDSHIFT, Background

Backgrounds = Callable[[float], Background]
_SLICE = 0.01
_MOST_USED = 2_000_000


def distances_of(catalog: Catalog, most: int | None = None) -> tuple[Vector, Vector]:
    """Each point's distance and weight, or those of an even sample of at `most` so many."""
    every = slice(None, None, len(catalog) // most + 1 if most else 1)
    positions = catalog.positions[every]
    weights = np.ones(len(positions)) if catalog.weights is None else catalog.weights[every]
    return np.sqrt(np.einsum("ij,ij->i", positions, positions)), weights


def bin_rows(catalog: Catalog, edges: Sequence[float], at: Backgrounds) -> list[Integers]:
    """The rows with low ≤ z < high in each bin."""
    # Rounding must not put a point that lies on an edge below it.
    squares = (_distances(edges, at) * (1 - 1e-9)) ** 2
    own = np.einsum("ij,ij->i", catalog.positions, catalog.positions)
    return [
        np.flatnonzero((own >= low) & (own < high)) for low, high in itertools.pairwise(squares)
    ]


def redshift_spread(catalog: Catalog, at: Backgrounds) -> tuple[float, float, float]:
    """The lowest redshift, the weighted mean and the highest."""
    distances, weights = distances_of(catalog)
    grid = np.expm1(np.linspace(0, math.log1p(HIGHEST_REDSHIFT), 300)).clip(max=HIGHEST_REDSHIFT)
    redshifts = np.interp(distances, _distances(grid, at), grid)
    return redshifts.min(), float(np.average(redshifts, weights=weights)), redshifts.max()


def effective_redshift(randoms: Catalog, span: tuple[float, float], at: Backgrounds) -> float:
    """The mean of z weighted by (n̄w)² dV, which is how a place counts in the pairs."""
    edges = np.linspace(*span, max(math.ceil((span[1] - span[0]) / _SLICE), 20) + 1)
    shells, (distances, weights) = _distances(edges, at), distances_of(randoms, _MOST_USED)
    slices = np.searchsorted(shells[1:-1], distances)
    sums, squares = (np.bincount(slices, each, len(edges) - 1) for each in (weights, weights**2))
    pairs = (sums**2 - squares) / np.diff(shells**3)
    return float(np.average((edges[1:] + edges[:-1]) / 2, weights=pairs))


def _distances(redshifts: Sequence[float] | Vector, at: Backgrounds) -> Vector:
    return np.array([at(float(z)).comoving_distance for z in redshifts])
