"""The exact route: against the binned counters, and against its own plainest call."""

from functools import partial

import numpy as np

import nobinxi as nx
import peers
from timing import (
    EDGES,
    LAGUERRE,
    RACE,
    SIDE,
    TOPHAT,
    heading,
    ours,
    paper_box,
    race,
    row,
    show,
    warm_race,
)

POLES = (0, 2, 4)
WORKFLOW_DEGREE = 11


def in_both_precisions(cases, peer, count, rounds):
    """Race each of our `cases`, which take a precision, against the peer, which takes a dtype."""
    contenders = {
        (name, precision): case(precision)
        for name, case in cases.items()
        for precision in peers.DTYPES.values()
    }
    contenders |= {
        dtype: peers.at_its_best(count(dtype), 1 + rounds // 7) for dtype in peers.DTYPES
    }
    times = (warm_race if rounds > 3 else race)(contenders, rounds)
    for name in cases:
        for dtype, precision in peers.DTYPES.items():
            show(f"{name}, {precision}", times[name, precision], times[dtype], f"{peer}, {dtype}")
    return times


def monopole(threads, quick):
    heading(*RACE)
    for times, rounds in [(1, 21), (10, 3)][: 1 if quick else 2]:
        box = paper_box(times)
        cases = {
            f"{name}, {len(box):,} halos": partial(with_precision, box, basis, threads)
            for name, basis in {"10 Laguerres": LAGUERRE, "20 tophats": TOPHAT}.items()
        }
        found = in_both_precisions(cases, "`DD`", partial(peers.binned, box, threads), rounds)
        if times == 1:
            counts = nx.count_pairs(box, EDGES).counts
            theirs = peers.binned(box, threads)("fastest")["npairs"] // 2
            assert theirs.tolist() == counts.tolist(), "the counts differ"
            other = race({"": peers.treecorr(box, threads)}, 3)[""]
            show("10 Laguerres, double", found[next(iter(cases)), "double"], other, "TreeCorr")
        else:
            mesh = warm_race({"": ours(box, LAGUERRE, threads, method="mesh")}, 3)[""]
            for dtype in peers.DTYPES:
                show("10 Laguerres on a mesh", mesh, found[dtype], f"`DD`, {dtype}")


def with_precision(box, basis, threads, precision, **options):
    return ours(box, basis, threads, precision=precision, **options)


def multipoles(threads, _quick):
    heading(*RACE)
    box = paper_box(growth_rate=0.76)
    about_an_axis = partial(with_precision, box, LAGUERRE, threads, multipoles=POLES)
    seen = nx.Catalog(box.positions + 500)
    layout = nx.moments_needed(LAGUERRE, multipoles=POLES)
    count = partial(
        nx.count_pairs, seen, *layout, multipoles=POLES, threads=threads, progress=False
    )
    in_both_precisions(
        {"ℓ = 0, 2, 4 about an axis": about_an_axis},
        "`DDsmu`", partial(peers.binned_in_mu, box, threads), 15,
    )  # fmt: skip
    in_both_precisions(
        {"The same about the midpoint": lambda precision: partial(count, precision=precision)},
        "`DDsmu_mocks`", partial(peers.binned_on_the_sky, seen, threads), 15,
    )  # fmt: skip


def single_error(threads, quick):
    """How far single precision moves ξ, at worst over the range and the multipoles."""
    power, r = nx.planck_power(0.5).scaled(bias=2.6, damping=6.49), np.linspace(60, 119.9, 121)
    for side in [SIDE, 4000][: 1 if quick else 2]:
        box = paper_box(box_size=side, growth_rate=0.76)
        for name, basis in {"10 Laguerres": LAGUERRE, "20 tophats": TOPHAT}.items():
            double = ours(box, basis, threads, multipoles=POLES, power=power)()
            single = with_precision(box, basis, threads, "single", multipoles=POLES)()
            errors = np.array([double[order].error(r) for order in POLES])
            gap = np.abs((single.xi(r) - double.xi(r)) / errors).max()
            print(f"{name} in a box of {side}: single precision moves ξ by {gap:.1g}σ at most.")


def survey_agreement(threads, _quick):
    """Corrfunc's counts in 100 bins of μ, put through the same Landy-Szalay equations."""
    from numpy.polynomial.legendre import legvander

    rng, box = np.random.default_rng(1), paper_box(growth_rate=0.76)
    data, randoms = (
        nx.Catalog(points[np.linalg.norm(points, axis=1) < SIDE] + 100)
        for points in (box.positions, rng.uniform(0, SIDE, (3 * len(box), 3)))
    )

    def fractions(first, second=None):
        counts = peers.binned_on_the_sky(first, threads, other=second)("fastest")["npairs"]
        pairs = len(first) * (len(second) if second else len(first) - 1)
        return counts.reshape(len(EDGES) - 1, -1) / pairs

    rr = fractions(randoms)
    excess = fractions(data) - 2 * fractions(data, randoms) + rr
    legendre = legvander((np.arange(peers.MU_BINS) + 0.5) / peers.MU_BINS, 4)[:, ::2]
    mixing = np.einsum("sm,ma,mb->sab", rr, legendre, legendre)
    solved = np.linalg.solve(mixing, (excess @ legendre)[..., None])[..., 0].T
    poles = nx.measure(
        data, TOPHAT, randoms=randoms, multipoles=POLES, jackknife=32, progress=False
    )
    r = TOPHAT.centres
    for theirs, order in zip(solved, POLES, strict=True):
        gap = np.sqrt(np.mean(((poles[order].xi(r) - theirs) / poles[order].error(r)) ** 2))
        print(f"A survey's ξ_{order} is {gap:.1g}σ from that of Corrfunc's bins in μ, rms.")


def variations(threads, _quick):
    """Each in times of the plain call."""
    box, rng = paper_box(), np.random.default_rng(0)
    weighted = nx.Catalog(box.positions, SIDE, rng.uniform(0.5, 2, len(box)))
    cases = {
        "10 Laguerres": ours(box, LAGUERRE, threads),
        "The workflow's count": lambda: nx.count_pairs(
            box, EDGES, WORKFLOW_DEGREE, threads=threads, progress=False
        ),
        "10 Laguerres, weighted": ours(weighted, LAGUERRE, threads),
        "20 tophats, weighted": ours(weighted, TOPHAT, threads),
        "10 B-splines": ours(box, nx.BSpline(10, 60, 120), threads),
        "10 Laguerres, one thread": ours(box, LAGUERRE, 1),
    }
    times = warm_race(cases, 31)
    heading("Count of the paper's box", "Time, over that of 10 Laguerres")
    for name, taken in times.items():
        row(name, f"{taken / times['10 Laguerres']:.2f}")
    pairs, (loop, looped) = nx.count_pairs(box, [60, 120]).counts.sum(), moment_loop()
    each, limit = times["10 Laguerres, one thread"] / pairs, warm_race({"": loop}, 9)[""] / looped
    print(f"On one core a pair takes {each * 1e9:.2f} ns, and its moments {limit * 1e9:.2f} ns.")


def moment_loop():
    """The arithmetic limit: roots and moments of pairs that are already found."""
    import numba

    from nobinxi.pairs.chebyshev import add_moments
    from nobinxi.pairs.simd import LANES
    from nobinxi.pairs.tally import aligned_zeros

    @numba.njit
    def repeat(squares, sums):
        for _ in range(20_000):
            add_moments(squares, None, 0, 1536, 60.0, 120.0, True, sums)

    squares = aligned_zeros(2048)
    squares[:] = np.linspace(3600, 14400, 2048)
    return lambda: repeat(squares, aligned_zeros(11 * LANES)), 20_000 * 1536
