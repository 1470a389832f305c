"""Shifted randoms, the endpoint's line of sight, and a survey's spectrum and covariance."""

import numpy as np
import pytest
from scipy.special import eval_legendre

import nobinxi as nx
from nobinxi.catalogs.regions import Regions
from oracles import all_pairs, binned

EDGES = np.array([30.0, 50, 70])
BINS, SMOOTH = nx.Tophat(EDGES), nx.Polynomial(3, 50, 90)


def points(rng, count, box=None, corner=(100, 60, -50), sides=150):
    positions = rng.random((count, 3)) * sides + (0 if box else np.array(corner))
    return nx.Catalog(positions, box, rng.uniform(0.5, 1.5, count))


def pairs(one, two=None):
    """Separations, weights, and the cosines from either end."""
    other = two or one
    r, weights = all_pairs(
        one.positions, two and two.positions, one.sides, one.weights, other.weights
    )
    i, j = np.indices((len(one), len(two))).reshape(2, -1) if two else np.triu_indices(len(one), 1)
    ends = one.positions[i], other.positions[j]
    cosines = [((ends[0] - ends[1]) * x).sum(axis=1) / r / np.linalg.norm(x, axis=1) for x in ends]
    return r, weights, np.array(cosines), (i, j)


def shares(one, two=None, orders=(0,)):
    """The share of all pairs in each bin, weighed by the product of these Legendre polynomials."""
    r, weights, mu, _ = pairs(one, two)
    angular = np.prod([eval_legendre(n, mu) for n in orders], axis=0).mean(axis=0)
    return binned(r, weights * angular, EDGES) / weights.sum()


@pytest.mark.parametrize("side", [150, None])
def test_shifted_randoms_against_brute_force(rng, side):
    randoms = None if side else points(rng, 800)
    field = nx.reconstruct_field(points(rng, 90, side), 2, 0.7, randoms=randoms)
    data, shifted = field.catalog, field.shifted_randoms
    uniform = 4 * np.pi / 3 * np.diff(EDGES**3) / side**3 if side else shares(randoms)
    true = (shares(data) - 2 * shares(data, shifted) + shares(shifted)) / uniform
    assert nx.measure(field, BINS).coefficients == pytest.approx(true, abs=1e-9)
    given = nx.measure(data, BINS, randoms=randoms, shifted_randoms=shifted)
    assert given.coefficients == pytest.approx(true, abs=1e-9)


def test_their_jackknife_against_brute_force(rng):
    field = nx.reconstruct_field(points(rng, 90), 2, 0.7, randoms=points(rng, 800))
    data, shifted, regions = field.catalog, field.shifted_randoms, Regions(field.randoms, 4)

    def left_out(one, two=None):
        r, weights, _, (i, j) = pairs(one, two)
        labels = regions.label(one.positions)[i], regions.label((two or one).positions)[j]
        across = 1 - 4 / (2 + np.sqrt(2) * 3)  # Mohammad and Percival 2022
        kept = [
            weights * np.choose((np.array(labels) == k).sum(0), [1, across, 0]) for k in range(4)
        ]
        return np.array([binned(r, own, EDGES) / own.sum() for own in kept])

    excess = left_out(data) - 2 * left_out(data, shifted) + left_out(shifted)
    true = 3 * np.cov((excess / left_out(field.randoms)).T, bias=True)
    assert nx.measure(field, BINS, jackknife=4).covariance == pytest.approx(true, rel=1e-6)


@pytest.mark.parametrize("cross", [False, True])
def test_the_endpoint_against_brute_force(rng, cross):
    one, two = points(rng, 150, corner=(-20, 5, 10)), points(rng, 120) if cross else None
    orders = (0, 2, 4, 6, 8)
    found = nx.count_pairs(one, EDGES, other=two, multipoles=orders, line_of_sight="endpoint")
    for order in orders:
        r, weights = found.pole(order).pair_rule()
        assert binned(r, weights, EDGES) == pytest.approx(shares(one, two, [order]), abs=1e-9)


def rippled(rng, count, corners, height):
    """The weights have a wave along the line of sight, which stands far above the shot noise."""
    places = np.vstack([points(rng, count, corner=corner).positions for corner in corners])
    return nx.Catalog(places, None, 1 + height * np.cos(np.linalg.norm(places, axis=1) / 18))


@pytest.mark.parametrize("case", ["plain", "jackknife", "cross", "saved", "patches", "shifted"])
def test_the_mesh_against_the_exact_count(rng, case, tmp_path):
    corners = [(100, 60, -50), (-900, 700, 800)][: 1 + (case == "patches")]
    data, randoms = rippled(rng, 2000, corners, 0.9), rippled(rng, 4000, corners, 0.1)
    options = {"randoms": randoms, "multipoles": (0, 2), "line_of_sight": "endpoint"}
    if case == "cross":
        options["other"] = rippled(rng, 2000, corners, 0.7)
    if case == "shifted":
        data = nx.reconstruct_field(data, 2, 0.7, randoms=randoms)
    regions = 4 if case == "jackknife" else None
    exact = nx.measure(data, SMOOTH, jackknife=regions, **options)
    if case == "saved":
        layout = nx.moments_needed(SMOOTH, randoms=True, multipoles=(0, 2))
        counted = nx.count_randoms(randoms, *layout, multipoles=(0, 2), method="mesh", cell=4)
        counted.save(tmp_path / "rr.h5")
        options["random_pairs"] = nx.load(tmp_path / "rr.h5")
    mesh = nx.measure(data, SMOOTH, method="mesh", cell=4, jackknife=regions, **options)
    r = np.linspace(55, 85, 7)
    found, true = (np.array([poles[n].xi(r) for n in (0, 2)]) for poles in (mesh, exact))
    assert found == pytest.approx(true, abs=0.03 * np.abs(true).max())
    if regions:
        assert mesh[2].error(r) == pytest.approx(exact[2].error(r), rel=0.1)


@pytest.fixture(scope="module")
def clustered(linear):
    return nx.make_mock(linear, seed=3, box_size=450, grid=64, number_density=3e-4, growth_rate=0.8)


@pytest.mark.parametrize("side", [450, None])
def test_a_spectrum_with_randoms_is_the_boxs_own(clustered, rng, side):
    offset = 0 if side else np.array([-225, -225, 40_000])
    randoms = nx.Catalog(rng.uniform(0, 450, (8 * len(clustered), 3)) + offset, side)
    data = clustered if side else nx.Catalog(clustered.positions + offset, None)
    own, found = nx.measure_power(clustered, grid=64), nx.measure_power(data, randoms=randoms)
    k = np.linspace(0.05, 0.2, 60)
    mu, weights = np.polynomial.legendre.leggauss(6)
    gap = (found.at_angles(k, mu) - own.at_angles(k, mu)).mean(axis=0) / own(k).mean()
    ratios = [(n + 0.5) * (weights * eval_legendre(n, mu)) @ gap for n in (0, 2, 4)]
    assert (np.abs(ratios) < [0.05, 0.1, 0.2]).all()


def error_ratios(found, true):
    """σ over the true σ, in the directions where they differ most."""
    return np.sqrt(np.linalg.eigvals(np.linalg.solve(true, found)).real)


@pytest.mark.parametrize("shot_noise", [1, 2])
def test_the_survey_covariance_in_a_box_is_the_boxs_formula(rng, linear, shot_noise):
    data, randoms = (nx.Catalog(rng.uniform(0, 700, (n, 3)), 700) for n in (3000, 30_000))
    options = {"power": nx.Evolution(linear, 2, 0.8).power().scaled(bias=3), "multipoles": (0, 2)}
    found = nx.measure(data, SMOOTH, randoms=randoms, shot_noise=shot_noise, **options)
    # The randoms add a tenth to the noise.
    fewer = nx.Catalog(data.positions[: round(len(data) / (shot_noise + 0.1))], 700)
    true = nx.measure(fewer, SMOOTH, **options)
    ratios = error_ratios(found.amplitude_covariance, true.amplitude_covariance)
    assert ratios == pytest.approx(1, abs=0.08)


def test_the_survey_covariance_is_the_scatter_of_poisson_slabs(rng, linear):
    def slab(count):
        return points(rng, count, corner=(400, -150, 0), sides=np.array([300, 300, 40]))

    options = {"multipoles": (0, 2), "randoms": slab(3000)}
    layout = nx.moments_needed(BINS, randoms=True, multipoles=(0, 2))
    options["random_pairs"] = counted = nx.count_randoms(
        options["randoms"], *layout, multipoles=(0, 2)
    )
    rows = [
        nx.project(
            nx.count_survey(slab(200), options["randoms"], counted, checked=True, threads=1),
            BINS, multipoles=(0, 2),
        ).amplitudes
        for _ in range(300)
    ]  # fmt: skip
    found = nx.measure(slab(200), BINS, power=linear.scaled(bias=1e-3), **options)
    # The randoms are the same each time, so their noise is not in the scatter.
    ratios = np.sqrt(np.diag(found.amplitude_covariance)) / (1 + 200 / 3000) / np.std(rows, axis=0)
    assert ratios == pytest.approx(1, abs=3 / np.sqrt(2 * 300))


@pytest.mark.parametrize("copies", [1, 2])
def test_the_jackknife_finds_the_shot_noise_of_doubled_points(rng, linear, copies):
    data = np.repeat(rng.uniform(300, 800, (1500, 3)), copies, axis=0)
    found = nx.measure(
        nx.Catalog(data, None), nx.Tophat(np.arange(30, 71, 5.0)),
        randoms=nx.Catalog(rng.uniform(300, 800, (20_000, 3)), None),
        power=linear.scaled(bias=1e-3), shot_noise="jackknife", jackknife=64,
    )  # fmt: skip
    assert found.provenance["shot_noise"] == pytest.approx(copies, rel=0.15)
