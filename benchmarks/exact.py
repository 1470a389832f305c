"""The exact route: against the binned counters, and against its own plainest call."""

import numpy as np

import nobinxi as nx
import peers
from timing import EDGES, LAGUERRE, SIDE, TOPHAT, ours, paper_box, race, show, warm_race

POLES = (0, 2, 4)
WORKFLOW_DEGREE = 11


def monopole(threads, quick):
    for times, rounds in [(1, 21), (10, 3)][: 1 if quick else 2]:
        box = paper_box(times)
        theirs = peers.at_its_best(peers.binned(box, threads), 1 + rounds // 7)
        bases = {"10 Laguerres": LAGUERRE, "20 tophats": TOPHAT}
        contenders = {name: ours(box, basis, threads) for name, basis in bases.items()}
        if times == 1:
            counts = nx.count_pairs(box, EDGES).counts
            assert (theirs()["npairs"] // 2).tolist() == counts.tolist(), "the counts differ"
            race(contenders, 1)
        else:
            bases["10 Laguerres on a mesh"] = LAGUERRE
            contenders["10 Laguerres on a mesh"] = ours(box, LAGUERRE, threads, method="mesh")
        found = race(contenders | {"Corrfunc": theirs}, rounds)
        for name in bases:
            show(f"{name}, {len(box):,} halos", found[name], found["Corrfunc"], "Corrfunc `DD`")
        if times == 1:
            other = race({"": peers.treecorr(box, threads)}, 3)[""]
            show(f"10 Laguerres, {len(box):,} halos", found["10 Laguerres"], other, "TreeCorr")


def multipoles(threads, _quick):
    box = paper_box(growth_rate=0.76)
    seen = nx.Catalog(box.positions + 500)
    layout = nx.moments_needed(LAGUERRE, multipoles=POLES)
    options = {"multipoles": POLES, "threads": threads, "progress": False}
    for name, mine, peer, theirs in [
        (
            "about an axis",
            ours(box, LAGUERRE, threads, multipoles=POLES),
            "DDsmu",
            peers.binned_in_mu(box, threads),
        ),
        (
            "about the midpoint",
            lambda: nx.count_pairs(seen, *layout, **options),
            "DDsmu_mocks",
            peers.binned_on_the_sky(seen, threads),
        ),
    ]:
        found = warm_race({"mine": mine, "theirs": peers.at_its_best(theirs, 2)}, 15)
        show(f"Three multipoles {name}", found["mine"], found["theirs"], f"Corrfunc `{peer}`")


def survey_agreement(threads, _quick):
    """Corrfunc's counts in 100 bins of μ, put through the same Landy-Szalay equations."""
    from numpy.polynomial.legendre import legvander

    rng, box = np.random.default_rng(1), paper_box(growth_rate=0.76)
    data, randoms = (
        nx.Catalog(points[np.linalg.norm(points, axis=1) < SIDE] + 100)
        for points in (box.positions, rng.uniform(0, SIDE, (3 * len(box), 3)))
    )

    def fractions(first, second=None):
        counts = peers.binned_on_the_sky(first, threads, second)("fastest")["npairs"]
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
    for row, order in zip(solved, POLES, strict=True):
        gap = np.sqrt(np.mean(((poles[order].xi(r) - row) / poles[order].error(r)) ** 2))
        print(f"A survey's ξ_{order} is {gap:.1g}σ from that of Corrfunc's bins in μ, rms")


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
    for name, taken in times.items():
        print(f"| {name} | {taken / times['10 Laguerres']:.2f} |")
    pairs, (loop, looped) = nx.count_pairs(box, [60, 120]).counts.sum(), moment_loop()
    each, limit = times["10 Laguerres, one thread"] / pairs, warm_race({"": loop}, 9)[""] / looped
    print(f"On one core a pair takes {each * 1e9:.2f} ns, and its moments {limit * 1e9:.2f} ns")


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
