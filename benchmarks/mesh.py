"""The mesh route: its error, its speed on a survey, and its memory."""

import subprocess
import sys

import numpy as np

import nobinxi as nx
from nobinxi.mocks.footprints import Footprint
from timing import LAGUERRE, RACE, heading, ours, paper_box, race, row, show, warm_race

R = np.linspace(60, 120, 121)
TEN_MILLION = """
import re, numpy as np, nobinxi as nx
points = nx.Catalog(np.random.default_rng(0).uniform(0, {side}, (10**7, 3)), {side})
nx.measure(points, nx.Laguerre(10, 60, 120, 6.49), method="{method}", progress=False)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def gap(found, exact):
    return np.sqrt(np.mean(((found.xi(R) - exact.xi(R)) / exact.error(R)) ** 2))


def box_error(threads, _quick):
    """On several seeds, since the error is itself noise."""
    heading("Density, over the paper's", "Mesh less exact: median of 8 boxes", "Largest")
    for times in (1, 3, 10):
        gaps = []
        for seed in range(1, 9):
            box = paper_box(times, seed)
            exact = ours(box, LAGUERRE, threads, power=nx.measure_power(box))()
            gaps.append(gap(ours(box, LAGUERRE, threads, method="mesh")(), exact))
        row(times, f"{np.median(gaps):.2f}σ", f"{max(gaps):.2f}σ")


def mesh_survey(threads, _quick):
    """500,000 points in an octant of a shell, at about DESI's density of luminous red galaxies."""
    shape = {"inner_radius": 0.35, "far_completeness": 0.5, "holes": 40, "hole_radius": 3}
    footprint, rng = Footprint(radius=1500, seed=1, **shape), np.random.default_rng(1)
    density = 500_000 / len(footprint.randoms(1e-4, rng)) * 1e-4
    box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=1500, number_density=density, bias=2)
    data, randoms = footprint.observe(box.positions, rng), footprint.randoms(5 * density, rng)
    results = {}

    def timed(method, jackknife):
        count = ours(data, LAGUERRE, threads, randoms=randoms, method=method, jackknife=jackknife)
        return lambda: results.update({method: count()})

    heading(*RACE)
    for jackknife in (None, 64):
        mesh = warm_race({"": timed("mesh", jackknife)}, 3)[""]
        name = f"Mesh, a survey of {len(data):,}" + (", with a jackknife" if jackknife else "")
        show(name, mesh, race({"": timed("exact", jackknife)}, 1)[""], "The exact count")
    print(f"The two curves of that survey differ by {gap(results['mesh'], results['exact']):.2f}σ.")


def memory(_threads, _quick):
    """From /proc, since a child's `ru_maxrss` starts at its parent's."""
    if sys.platform != "linux":
        return
    for method, side in [("mesh", 2000), ("exact", 20_000)]:
        code = TEN_MILLION.format(method=method, side=side)
        kilobytes = int(subprocess.check_output([sys.executable, "-c", code]))
        print(f"Ten million points in a box of {side} take {kilobytes / 1e6:.1f} GB by `{method}`.")
