"""Sums over a box's triplets, shared among threads."""

from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.options import CountOptions
from nobinxi.numerics.piecewise import Piecewise
from nobinxi.pairs.driver import in_own_units, in_threads, plan_search
from nobinxi.pairs.grid import build_grid
from nobinxi.pairs.runs import plan_runs
from nobinxi.support.arrays import Array, Vector
from nobinxi.triplets.harmonics import harmonics_table
from nobinxi.triplets.kernel import new_workspace, sum_run
from nobinxi.triplets.radial import radial_table, series_on_cells


class TripletSums(NamedTuple):
    pairs: Vector
    """Σ w w₁ f_j(r₁), over each point and each of its neighbours."""
    triplets: Array
    """(ℓ, j, k): Σ w w₁ w₂ f_j(r₁) f_k(r₂) P_ℓ(cos θ), over each point and two different
    neighbours in either order."""


def sum_triplets(
    box: Catalog, functions: Piecewise, highest: int, options: CountOptions
) -> TripletSums:
    """A neighbour at no distance has no direction, and is left out."""
    harmonics, size = harmonics_table(highest), functions.size
    shell = float(functions.edges[0]), float(functions.edges[-1])
    weights = np.ones(len(box)) if box.weights is None else box.weights
    grid, sorted_weights = build_grid(box.positions, weights, shell[1])
    cancelled = np.zeros(1, np.bool_)
    search = plan_search(grid, grid, box.sides, shell[1], cancelled, same_points=False)
    assert search is not None and sorted_weights is not None
    heaviest, series = float(weights.max()), series_on_cells(functions, np.dtype(options.precision))

    def run(task: tuple[int, tuple[int, int, float]]) -> tuple[Vector, Array]:
        index, (start, stop, _) = task
        single = options.precision == "single"
        own = in_own_units(search, index, shell[1], heaviest) if single else search
        radial = radial_table(series, functions.edges * own.length_scale)
        work = new_workspace(grid, size, highest, series.dtype)
        pairs, upper = np.zeros(size), np.zeros((highest + 1, size, work.moments.shape[2]))
        sum_run(
            grid, sorted_weights, start, stop, own, shell, radial, harmonics, work, pairs, upper
        )
        return pairs / own.weight_scale**2, np.triu(upper[..., :size]) / own.weight_scale**3

    runs = plan_runs(grid, grid, shell[1], (0, 1))
    tasks, work = [*enumerate(runs)], [estimate for *_, estimate in runs]
    counted = "triplets" if options.shows_progress else None
    pairs, upper = np.zeros(size), np.zeros((highest + 1, size, size))
    for more_pairs, more in in_threads(run, tasks, work, cancelled, options.workers, counted):
        pairs += more_pairs
        upper += more
    return TripletSums(pairs, upper + np.triu(upper, 1).swapaxes(1, 2))
