"""A whole survey, from its catalog and randoms to its distance, beside Corrfunc's count of it."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import nobinxi as nx
from nobinxi.estimates.measure import count_for
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import Footprint
from timing import RACE, heading, ours, race, row, show, warm_race

GALAXIES, RANDOMS_PER_GALAXY, RADIUS = 760_000, 10, 1700
REDSHIFT, BIAS, GROWTH_RATE = 0.5, 2, 0.76
WIDE, POLES, R = nx.Polynomial(14, 50, 150), (0, 2), np.linspace(50, 150, 201)


def survey(volumes=1):
    """An octant of a shell in redshift space, at about DESI's density of luminous red galaxies."""
    shape = {"inner_radius": 0.35, "far_completeness": 0.5, "holes": 40, "hole_radius": 3}
    radius, rng = RADIUS * volumes ** (1 / 3), np.random.default_rng(1)
    footprint = Footprint(radius=radius, seed=1, **shape)
    density = volumes * GALAXIES / len(footprint.randoms(1e-4, rng)) * 1e-4
    tracers = MockBox.made(
        nx.planck_power(REDSHIFT), seed=1, kind="halos", box_size=radius, number_density=density,
        bias=BIAS, grid=384, smoothing=2.5,
    ).tracers  # fmt: skip
    places = tracers.positions() % radius
    outward = (tracers.flow * places).sum(axis=1) / np.square(places).sum(axis=1)
    places *= 1 + GROWTH_RATE * outward[:, None]
    data = footprint.observe(places[(places > 0).all(axis=1)], rng)
    return data, footprint.randoms(RANDOMS_PER_GALAXY * density, rng)


def analysis(data, randoms, threads):
    """On fresh catalogs, so that nothing is remembered from an earlier call."""
    data, randoms = (nx.Catalog(c.positions, None, c.weights) for c in (data, randoms))
    return lambda: nx.measure_distance(
        data, redshift=REDSHIFT, randoms=randoms, multipoles=POLES, recon=nx.Recon(),
        threads=threads, progress=False,
    )  # fmt: skip


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def distance(threads, _quick):
    import peers

    data, randoms = survey()
    heading(*RACE)
    peer = peers.at_its_best(
        peers.binned_on_the_sky(data, threads, edges=np.linspace(50, 150, 21)), 1
    )
    layout = nx.moments_needed(WIDE, multipoles=POLES)
    own = warm_race(
        {
            "exact": lambda: nx.count_pairs(data, *layout, multipoles=POLES, threads=threads),
            "peer": peer,
        },
        1,
    )
    show("The galaxies' own pairs, counted exactly", own["exact"], own["peer"], "`DDsmu_mocks`")
    whole = np.median([timed(analysis(data, randoms, threads))[0] for _ in range(4)][1:])
    show("`measure_distance`, with field reconstruction", whole, own["peer"], "`DDsmu_mocks`")
    headline = {"galaxies": len(data), "seconds": whole, "of_peer": whole / own["peer"]}
    stages(data, randoms, threads)
    memory = peak_memory(data, randoms, threads)
    with nx.allow("redshift"):  # it is cut from one snapshot
        larger, _ = timed(analysis(*survey(3), threads))
    print(
        f"The survey has {len(data):,} galaxies and {len(randoms):,} randoms, and takes "
        f"{memory:.1f} GB with its catalogs. Three times its volume takes {larger / whole:.1f} "
        "times as long."
    )
    return headline


def stages(data, randoms, threads):
    data, randoms = (nx.Catalog(c.positions, None, c.weights) for c in (data, randoms))
    running = {"threads": threads, "progress": False}

    def stage(name, work):
        seconds, result = timed(work)
        row(f"Its stage alone: {name}", f"{seconds:.2f} s", "", "")
        return result

    field = stage(
        "the displacement and the galaxies' shifts",
        lambda: nx.reconstruct_field(data, BIAS, GROWTH_RATE, randoms=randoms, **running),
    )
    stage("the randoms' shifts", lambda: field.shifted_randoms)
    power = stage("P_ℓ(k)", lambda: nx.measure_power(field, **running))
    moments = stage(
        "the count", lambda: count_for(field, [WIDE], multipoles=POLES, method="mesh", **running)
    )
    poles = stage(
        "the covariance",
        lambda: nx.project(moments, WIDE, multipoles=POLES, power=power, randoms=randoms),
    )
    model = nx.Evolution(nx.planck_power(REDSHIFT), BIAS, GROWTH_RATE, recon=field.recon)
    stage("the template's fit", lambda: nx.fit_scale(poles, model))


def mesh_against_exact(threads, _quick):
    """The same estimator by both routes: the same line of sight, and all the random pairs."""
    data, randoms = survey()
    shared = {"randoms": randoms, "multipoles": POLES, "line_of_sight": "endpoint"}
    mesh = ours(data, WIDE, threads, method="mesh", **shared)
    power = nx.measure_power(data, randoms=randoms)
    seconds, exact = timed(ours(data, WIDE, threads, power=power, **shared))
    heading(*RACE)
    show("ξ₀ and ξ₂ on the mesh", race({"": mesh}, 3)[""], seconds, "The exact count")
    found = mesh()
    for order in POLES:
        gaps = (found[order].xi(R) - exact[order].xi(R)) / exact[order].error(R)
        print(f"Mesh against exact, ℓ = {order}: {np.sqrt(np.mean(gaps**2)):.3f}σ", flush=True)


def peak_memory(data, randoms, threads):
    """In GB, of a process that does nothing else. Only Linux reports it."""
    if sys.platform != "linux":
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("data.h5", "randoms.h5")]
        data.save(files[0])
        randoms.save(files[1])
        status = subprocess.check_output(
            [sys.executable, __file__, str(threads), *files], text=True
        )
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e6


if __name__ == "__main__":
    analysis(*map(nx.load, sys.argv[2:]), int(sys.argv[1]))()
    print(Path("/proc/self/status").read_text())
