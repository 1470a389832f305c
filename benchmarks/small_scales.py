"""Small separations in log bins, in a dense box with satellites, beside `DD` and `wp`."""

from functools import partial

import numpy as np
from Corrfunc.theory import DD, DDsmu, wp

import nobinxi as nx
from exact import in_both_precisions
from nobinxi.mocks.halos import with_satellites
from timing import RACE, heading

SIDE, PI_MAX, BINS = 420.0, 40.0, nx.Tophat(np.geomspace(0.17, 24, 15))


def dense_box(seed=1):
    recipe = {"box_size": SIDE, "number_density": 0.01, "bias": 1.2, "grid": 128}
    halos = nx.make_mock(nx.planck_power(0), seed=seed, **recipe)
    return with_satellites(halos, np.random.default_rng(seed))


def small_scales(threads, _quick):
    box, quiet = dense_box(), {"threads": threads, "progress": False}

    def columns(dtype):
        return box.positions.T.astype(dtype, "C").clip(max=np.nextafter(SIDE, 0, dtype=dtype))

    def spheres(dtype):
        x, y, z = columns(dtype)
        return lambda isa: DD(1, threads, BINS.edges, x, y, z, boxsize=SIDE, isa=isa)

    def cylinders(dtype):
        x, y, z = columns(dtype)
        return lambda isa: wp(SIDE, PI_MAX, threads, BINS.edges, x, y, z, isa=isa)

    def ours(measure, basis, precision, **options):
        return lambda: measure(box, basis, precision=precision, **quiet, **options)

    heading(*RACE)
    bases = {"14 log bins": BINS, "8 power laws": nx.PowerLaw(8, 0.17, 24)}
    for name, measure, options, peer, count in [
        ("ξ", nx.measure, {}, "`DD`", spheres),
        ("w_p", nx.measure_projected, {"pi_max": PI_MAX}, "`wp`", cylinders),
    ]:
        cases = {
            f"{name} in {n}": partial(ours, measure, basis, **options) for n, basis in bases.items()
        }
        in_both_precisions(cases, peer, count, 5)

    theirs = cylinders("float64")("fastest")["wp"]
    found = nx.measure_projected(box, BINS, pi_max=PI_MAX, **quiet).wp(BINS.centres)
    np.testing.assert_allclose(found, theirs, rtol=1e-10)
    pairs = DDsmu(1, threads, BINS.edges, 1.0, 2, *columns("float64"), boxsize=SIDE)["npairs"]
    expected = len(box) * (len(box) - 1) * np.diff(BINS.edges**3) * 2 / 3 * np.pi / SIDE**3
    wedges = [wedge.xi(BINS.centres) for wedge in nx.measure_wedges(box, BINS, **quiet)]
    np.testing.assert_allclose(wedges, pairs.reshape(-1, 2).T / expected - 1, rtol=1e-10)
    print("w_p equals that of `wp`, and the wedges those of `DDsmu`, to 1e-10.")


def jackknife(threads, _quick):
    """The errors of w_p in one such box, over the scatter of 30."""
    options = {"pi_max": PI_MAX, "precision": "single", "threads": threads, "progress": False}
    each = [nx.measure_projected(dense_box(seed), BINS, **options) for seed in range(30)]
    scatter = np.std([own.wp(BINS.centres) for own in each], axis=0, ddof=1)
    errors = nx.measure_projected(dense_box(0), BINS, jackknife=64, **options).error(BINS.centres)
    ratios = errors / scatter
    print(
        f"In each bin, one box's jackknife error of w_p is from {ratios.min():.2f} to "
        f"{ratios.max():.2f} times the scatter of 30 boxes."
    )
