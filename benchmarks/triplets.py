"""The three-point function, in times of Corrfunc's count of the same pairs."""

import numpy as np

import nobinxi as nx
import peers
from timing import heading, paper_box, row, warm_race

SIDES = np.linspace(40, 140, 11)


def three_point(threads, _quick):
    box, acoustic = paper_box(), nx.Acoustic(6, 40, 140, 6.49)

    def ours(basis, **options):
        return lambda: nx.measure_triplets(box, basis, threads=threads, progress=False, **options)

    cases = {
        "6 acoustic functions": ours(acoustic),
        "The same in double precision": ours(acoustic, precision="double"),
        "10 bins": ours(nx.Tophat(SIDES)),
    }
    theirs = {
        dtype: peers.at_its_best(peers.binned(box, threads, dtype, SIDES), 2)
        for dtype in peers.DTYPES
    }
    times = warm_race(cases | theirs, 5)
    heading("nobinxi", "Time", *(f"Over that of `DD` on {dtype}" for dtype in theirs))
    for name in cases:
        row(
            name, f"{times[name]:.3g} s", *(f"{times[name] / times[dtype]:.1f}" for dtype in theirs)
        )
