import numpy as np
from scipy.spatial import cKDTree

from nobinxi.pairs.grid import build_grid
from nobinxi.pairs.runs import plan_runs


def test_runs_cover_every_point_once_and_share_out_a_clump(rng):
    clump = rng.normal(500, 4, (6000, 3))
    grid, _ = build_grid(np.vstack([rng.uniform(0, 1000, (60_000, 3)), clump]), None, 20)
    points = np.column_stack([grid.x, grid.y, grid.z])[:66_000]
    neighbours = cKDTree(points).query_ball_point(points, 20, return_length=True)
    for shards in (1, 3, 50):
        runs = [run for i in range(shards) for run in plan_runs(grid, grid, 20, (i, shards))]
        starts, stops, _ = zip(*runs, strict=True)
        assert [*starts, 66_000] == [0, *stops]
        assert max(neighbours[start:stop].sum() for start, stop, _ in runs) < 0.3 * neighbours.sum()
