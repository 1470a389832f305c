"""Sums over a box's triplets, shared among threads."""

from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.numerics.piecewise import Piecewise
from nobinxi.pairs.buffer import TINY
from nobinxi.pairs.driver import in_threads, plan_search
from nobinxi.pairs.grid import build_grid
from nobinxi.pairs.runs import plan_runs
from nobinxi.pairs.tally import prepare_intervals
from nobinxi.support.arrays import Array, Vector
from nobinxi.triplets.kernel import new_workspace, sum_run
from nobinxi.triplets.tables import COLUMNS, harmonics_table, radial_table


class TripletSums(NamedTuple):
    pairs: Vector
    """Σ w w₁ f_j(r₁), over each point and each of its neighbours."""
    triplets: Array
    """(ℓ, j, k): Σ w w₁ w₂ f_j(r₁) f_k(r₂) P_ℓ(cos θ), over each point and two different
    neighbours in either order."""


def sum_triplets(
    box: Catalog, functions: Piecewise, highest: int, threads: int, progress: bool
) -> TripletSums:
    """A neighbour at no distance has no direction, and is left out."""
    radial, harmonics, size = radial_table(functions), harmonics_table(highest), functions.size
    least, limit = prepare_intervals(radial.edges[[0, -1]], 0, over_r=False).squares.tolist()
    squares, reach, width = (max(least, TINY), limit), radial.edges[-1], radial.blocks * COLUMNS
    weights = np.ones(len(box)) if box.weights is None else box.weights
    grid, sorted_weights = build_grid(box.positions, weights, reach)
    cancelled = np.zeros(1, np.bool_)
    search = plan_search(grid, grid, box.sides, reach, cancelled, same_points=False)
    assert search is not None and sorted_weights is not None

    def run(task: tuple[int, int, float]) -> tuple[Vector, Array]:
        work = new_workspace(grid, radial, harmonics, size)
        pairs, triplets = np.zeros(width), np.zeros((highest + 1, size * width))
        start, stop, _ = task
        sum_run(
            grid, sorted_weights, start, stop, search, squares, radial, harmonics, work, pairs,
            triplets,
        )  # fmt: skip
        return pairs[:size], triplets.reshape(-1, size, width)[..., :size]

    runs = plan_runs(grid, grid, reach, (0, 1))
    work, counted = [estimate for *_, estimate in runs], "triplets" if progress else None
    pairs, upper = np.zeros(size), np.zeros((highest + 1, size, size))
    for some_pairs, some_triplets in in_threads(run, runs, work, cancelled, threads, counted):
        pairs += some_pairs
        upper += some_triplets
    return TripletSums(pairs, np.triu(upper) + np.triu(upper, 1).swapaxes(1, 2))
