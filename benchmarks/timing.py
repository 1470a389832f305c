"""What the benchmarks share: the paper's box, and a fair race."""

import random
import time

import numpy as np

import nobinxi as nx

EDGES = np.linspace(60, 120, 21)
SIDE, DENSITY = 1100, 8.6e-5
LAGUERRE, TOPHAT = nx.Laguerre(10, 60, 120, 6.49), nx.Tophat(EDGES)
RACE = "nobinxi", "Time", "Peer", "Times as fast"
RATIOS = {}
"""How many times as fast as its peer each row that has been shown is."""


def paper_box(times=1, seed=1, **options):
    return nx.make_mock(nx.planck_power(0.5), seed=seed, number_density=times * DENSITY, **options)


def race(contenders, rounds):
    """Each one's median time. They take turns, in shuffled order, so that none is favoured."""
    times = {name: [] for name in contenders}
    rng = random.Random(0)
    for _ in range(rounds):
        for name, contender in rng.sample(list(contenders.items()), len(contenders)):
            # The idle OpenMP or BLAS threads of the one before would spin on a core meanwhile.
            if times[name] and times[name][-1] < 1:
                contender()
            start = time.perf_counter()
            contender()
            times[name].append(time.perf_counter() - start)
    return {name: float(np.median(values)) for name, values in times.items()}


def ours(catalog, basis, threads, **options):
    return lambda: nx.measure(catalog, basis, threads=threads, progress=False, **options)


def warm_race(contenders, rounds):
    race(contenders, 1)
    return race(contenders, rounds)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*names):
    row(*names)
    row(*["---"] * len(names))


def show(name, mine, other, against):
    """A row under `RACE`."""
    RATIOS[name, against] = other / mine
    row(name, f"{mine:.3g} s", f"{against}: {other:.3g} s", f"{other / mine:.2f}")
