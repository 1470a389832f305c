"""Cut a grid's points into runs for threads to take, by the work that each holds."""

import math

import numpy as np

from nobinxi.pairs.compiling import entry_point, signed
from nobinxi.pairs.grid import Grid, cell_along
from nobinxi.pairs.windows import find_windows, window_space
from nobinxi.support.arrays import Integers, Vector

WORK_PER_POINT = 50
"""What a point with no neighbours costs, in candidate pairs."""
WORK_OF_ONE_RUN = 600_000
"""Four times this work is cut into two runs, nine times into three, and so on."""


def plan_runs(
    points: Grid, others: Grid, reach: float, shard: tuple[int, int], depth: float = 0.0
) -> list[tuple[int, int, float]]:
    """The start, stop and estimated work of each run of one shard.

    Consecutive points share their neighbours, which then stay in the cache. The runs shrink
    towards the end, so that the threads finish together.
    """
    count = int(points.starts[-1])
    bounds = np.append(np.arange(0, count, math.isqrt(count)), count)
    neighbours = np.zeros(len(bounds) - 1)
    samples = (bounds[:-1] + bounds[1:]) // 2
    _count_candidates(
        points, samples, others, float(reach), depth, window_space(others), neighbours
    )
    work = np.append(0, np.cumsum((neighbours + WORK_PER_POINT) * np.diff(bounds)))
    runs = math.ceil(math.sqrt(work[-1] / shard[1] / WORK_OF_ONE_RUN))
    done = (shard[0] + 1 - np.linspace(1, 0, runs + 1) ** 2) / shard[1] * work[-1]
    cuts = np.interp(done, work, bounds).round().astype(int).tolist()
    return list(zip(cuts[:-1], cuts[1:], np.diff(done).tolist(), strict=True))


@entry_point
def _count_candidates(
    points: Grid,
    samples: Integers,
    others: Grid,
    reach: float,
    depth: float,
    windows: Integers,
    found: Vector,
) -> None:
    per_x, rows = others.cells_per_length[0], others.shape[0]
    for sample, i in enumerate(samples):
        place = points.x[i], points.y[i], points.z[i]
        first_row = cell_along(place[0] - reach, others.low[0], per_x, rows)
        for row in range(first_row, cell_along(place[0] + reach, others.low[0], per_x, rows) + 1):
            entries = find_windows(others, row, place, place, 0.0, reach, depth, signed(0), windows)
            for entry in range(0, entries, 2):
                found[sample] += windows[entry + 1] - windows[entry]
