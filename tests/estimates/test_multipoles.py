"""Multipoles against brute force, closed forms and Gaussian fields."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.special import eval_legendre, spherical_jn

import nobinxi as nx
from nobinxi.mocks.footprints import Footprint
from nobinxi.numerics.hankel import spherical_bessel
from oracles import all_cosines, all_pairs, binned

ORDERS = (0, 2, 4)
EDGES = np.linspace(20, 60, 5)


@pytest.mark.parametrize("seed", range(40))
def test_moments_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    sides, sight = rng.uniform(120, 200, 3), ["x", "y", "z", "midpoint"][seed % 4]
    box, shift = (None, rng.normal(0, 150, 3)) if sight == "midpoint" else (sides, 0)
    first = rng.random((rng.choice([5, 40, 600]), 3)) * sides + shift
    first[1] = first[0]
    second = rng.random((200, 3)) * sides + shift if seed % 3 == 0 else None
    weights = rng.uniform(0.1, 3, len(first)) if seed % 5 < 2 else None
    edges = np.linspace(rng.choice([0, 20]), 60, rng.choice([2, 3, 8, 50]))
    degree, highest = int(rng.choice([0, 3, 12])), int(rng.choice([2, 4, 16]))
    if seed % 8 >= 4:  # the usual three on one interval have a loop of their own
        edges, degree, highest = np.array([20.0, 60]), int(rng.integers(1, 13)), 4
    found = nx.count_pairs(
        nx.Catalog(first, box, weights), edges, degree, multipoles=[highest], line_of_sight=sight,
        other=None if second is None else nx.Catalog(second, box),
    )  # fmt: skip
    (r, products), mu = (
        all_pairs(first, second, box, weights),
        all_cosines(first, second, box, sight),
    )
    assert found.counts.tolist() == binned(r, np.ones(len(r)), edges).tolist()
    for order in range(0, highest + 1, 2):
        for low, high, sums in zip(edges, edges[1:], found.pole(order).sums, strict=False):
            inside = (r >= low) & (r < high)
            terms = products[inside] / (r[inside] if found.over_r else 1)
            powers = chebyshev.chebvander((2 * r[inside] - low - high) / (high - low), degree)
            expected = (terms * eval_legendre(order, mu[inside])) @ powers
            np.testing.assert_allclose(sums, expected, rtol=0, atol=1e-10 * terms.sum())


def test_tophats_in_a_box_follow_their_formula(box):
    poles = nx.measure(box, nx.Tophat(EDGES), multipoles=ORDERS, line_of_sight="y")
    (r, _), mu = all_pairs(box.positions, box=300), all_cosines(box.positions, None, 300, "y")
    uniform = len(r) * 4 / 3 * np.pi * np.diff(EDGES**3) / 300**3
    for order in ORDERS:
        expected = (2 * order + 1) * binned(r, eval_legendre(order, mu), EDGES) / uniform
        np.testing.assert_allclose(poles[order].coefficients, expected - (order == 0), atol=1e-12)


@pytest.mark.parametrize("basis", [nx.Tophat(EDGES), nx.BSpline(5, 20, 60)], ids=repr)
def test_a_survey_solves_for_them_together(rng, basis):
    data, randoms = (rng.random((n, 3)) * [150, 150, 70] + [-75, -75, 200] for n in (250, 600))
    weights = rng.uniform(0.5, 2, 250)

    def design(first, second, first_weights):
        r, products = all_pairs(first, second, None, first_weights)
        inside, mu = (r >= 20) & (r < 60), all_cosines(first, second, None, "midpoint")
        columns = [basis(r[inside]) * eval_legendre(n, mu[inside])[:, None] for n in ORDERS]
        return np.hstack(columns), products[inside] / products.sum()

    dd, dr, rr = (
        design(data, None, weights),
        design(data, randoms, weights),
        design(randoms, None, None),
    )
    excess = dd[1] @ dd[0] - 2 * dr[1] @ dr[0] + rr[1] @ rr[0]
    expected = np.linalg.solve((rr[0].T * rr[1]) @ rr[0], excess)
    catalog, randoms = nx.Catalog(data, None, weights), nx.Catalog(randoms)
    found = nx.measure(catalog, basis, randoms=randoms, multipoles=ORDERS, jackknife=20)
    np.testing.assert_allclose(found.coefficients, expected, atol=1e-9)
    assert found.covariance.shape == (3 * basis.size,) * 2 and found[4].error(40) > 0
    some = nx.measure(catalog, basis, randoms=randoms, multipoles=(0, 4))
    assert some[4].xi(40) == pytest.approx(found[4].xi(40), abs=1e-9)


@pytest.mark.filterwarnings("ignore:.*seen from the origin")
@nx.allow("line-of-sight")
def test_survey_shaped_cuts_recover_their_boxs_quadrupole(rng, linear):
    box = nx.make_mock(linear, seed=1, box_size=400, grid=96, number_density=4e-4, growth_rate=0.76)
    shape = {"inner_radius": 0.35, "far_completeness": 0.5, "holes": 40, "hole_radius": 3}
    footprint, basis = Footprint(radius=400, seed=1, **shape), nx.Tophat([15, 40])
    options = {"multipoles": ORDERS, "line_of_sight": "z"}

    def cut():
        seen = footprint.observe((box.positions + rng.random(3) * 400) % 400, rng)
        return nx.measure(seen, basis, randoms=footprint.randoms(8e-4, rng), **options)

    found = nx.average(cut() for _ in range(20))[2]
    expected = nx.measure(box, basis, **options)[2].xi(30)
    assert abs(found.xi(30) - expected) < 3 * found.error(30) < 0.3 * abs(expected)


def test_shards_threads_and_files_change_nothing(tmp_path, box, laguerre, damped):
    def count(**options):
        return nx.count_pairs(box, [60, 80, 120], 20, multipoles=ORDERS, **options)

    assert len({count(threads=n).pole(4).sums.tobytes() for n in (1, 2, 5)}) == 1
    (count(shard=(0, 2)) + count(shard=(1, 2))).save(tmp_path / "moments.h5")
    poles = nx.project(nx.load(tmp_path / "moments.h5"), laguerre, multipoles=ORDERS, power=damped)
    poles.save(tmp_path / "poles.h5")
    direct = nx.measure(box, laguerre, multipoles=ORDERS, power=damped)
    for found in (nx.load(tmp_path / "poles.h5"), pickle.loads(pickle.dumps(poles))):
        np.testing.assert_allclose(found.xi([70, 90]), direct.xi([70, 90]), atol=1e-9)
        np.testing.assert_allclose(found.covariance, direct.covariance)
    alone = nx.measure(box, laguerre, power=damped).reconstruct()
    assert direct[0].reconstruct().error(90) == pytest.approx(alone.error(90), rel=1e-10)


@pytest.mark.parametrize("order", range(10))
def test_spherical_bessel_functions(order):
    x = np.append(0, np.geomspace(1e-6, 3000, 4000))
    np.testing.assert_allclose(spherical_bessel(order, x), spherical_jn(order, x), atol=3e-15)


def test_the_gaussian_covariance_against_its_integral(box, linear):
    """Grieb et al. 2016, equation 18, with the bins' j_ℓ averaged by brute force."""
    power = nx.Evolution(linear, 2, 0.8).power()
    found = nx.measure(box, nx.Tophat([60, 70, 80]), multipoles=ORDERS, power=power).covariance
    k, noise = np.arange(0.0005, 1.5, 0.001), 300**3 / len(box)
    mu, shares = np.polynomial.legendre.leggauss(20)
    damping = np.outer(k**2, linear.smearing() ** 2 * (1 + 0.8 * 2.8 * mu**2)) / 2
    full = linear(k)[:, None] * (2 + 0.8 * mu**2) ** 2 * np.exp(-damping)
    shapes = eval_legendre(np.array(ORDERS)[:, None], mu)
    kept = (full * shares / 2) @ shapes.T * (2 * np.array(ORDERS) + 1) @ shapes
    r = np.arange(60.05, 80, 0.1).reshape(2, -1)
    waves = [(spherical_jn(n, k[:, None, None] * r) * r**2).sum(2) / (r**2).sum(1) for n in ORDERS]
    for (a, one), (b, two) in itertools.product(enumerate(ORDERS), repeat=2):
        angular = (kept**2 + 2 * kept * noise) @ (shares / 2 * shapes[a] * shapes[b])
        block = (waves[a].T * angular * k**2 * 0.001 / (2 * np.pi**2)) @ waves[b]
        block *= (-1) ** ((one + two) // 2) * (2 * one + 1) * (2 * two + 1)
        block += (a == b) * (2 * one + 1) * noise**2 * np.diag(1 / (0.4 * np.pi * (r**2).sum(1)))
        own = found[2 * a : 2 * a + 2, 2 * b : 2 * b + 2]
        np.testing.assert_allclose(own, 2 * block / 300**3, rtol=3e-3, atol=1e-9)


def test_measured_spectra_of_a_wave_along_the_line_of_sight(rng):
    points = rng.random((300_000, 3)) * 100
    wave = nx.Catalog(points, 100, 1 + 0.5 * np.cos(2 * np.pi * 5 * points[:, 0] / 100))
    for sight, mu in [("x", 1), ("z", 0)]:
        power = nx.measure_power(wave, grid=64, line_of_sight=sight)
        assert power.multipoles[2][5] / power.values[5] == pytest.approx(
            5 * eval_legendre(2, mu), rel=0.02
        )


def test_bins_are_fitted_jointly(rng):
    edges, basis = np.linspace(60, 120, 9), nx.Polynomial(3, 60, 120)
    factor, xi = rng.normal(size=(16, 40)), rng.normal(size=(2, 8))
    r = np.linspace(edges[:-1], edges[1:], 4001).T
    averages = np.trapezoid(basis(r) * r[..., None] ** 2, axis=1) / np.trapezoid(r**2)[:, None]
    design, inverse = np.kron(np.eye(2), averages), np.linalg.inv(factor @ factor.T)
    covariance = np.linalg.inv(design.T @ inverse @ design)
    found = nx.fit(edges, xi, basis, covariance=factor @ factor.T, multipoles=(0, 2))
    np.testing.assert_allclose(found.covariance, covariance, atol=1e-5)
    np.testing.assert_allclose(
        found.coefficients, covariance @ design.T @ inverse @ xi.ravel(), atol=1e-6
    )
    assert found[2].provenance["fit"]["xi"] == xi[1].tolist()


def test_means_and_mock_covariances(rng):
    mocks = [
        nx.measure(nx.Catalog(rng.random((200, 3)) * 150, 150), nx.Tophat(EDGES), multipoles=(0, 2))
        for _ in range(5)
    ]
    rows = np.array([mock.coefficients for mock in mocks])
    np.testing.assert_allclose(nx.average(mocks).coefficients, rows.mean(axis=0))
    np.testing.assert_allclose(nx.with_mock_covariance(mocks[0], mocks).covariance, np.cov(rows.T))
    with pytest.raises(nx.InputError, match="same multipoles"):
        nx.average([mocks[0], mocks[1][0]])


def test_only_what_is_smeared_as_the_basis_is_reconstructs(box, laguerre, linear):
    with pytest.raises(nx.InputError, match="only the monopole"):
        nx.measure(box, laguerre, multipoles=(0, 2))[2].reconstruct()
    evolution = nx.Evolution(linear, 2, 0.8)
    quadrupole = nx.Acoustic(8, 60, 120, evolution).for_multipole(2)
    restored = nx.project_function(lambda r: evolution.xi(r, 2), quadrupole).reconstruct()
    r = np.linspace(70, 110, 9)
    np.testing.assert_allclose(restored.xi(r), 4 * linear.correlation(r), atol=3e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"multipoles": (0, 1)}, "must be even"),
        ({"multipoles": (0, 10)}, "limit is 8"),
        ({"multipoles": (2, 0)}, "rising"),
        ({"multipoles": 2}, "list such as"),
        ({"line_of_sight": "z"}, "needs `multipoles`"),
        ({"multipoles": (0, 2), "line_of_sight": "midpoint"}, "no observer"),
        ({"multipoles": (0, 2), "line_of_sight": "w"}, "x, y, z, midpoint"),
    ],
)
def test_mistakes_are_named(box, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.measure(box, nx.Tophat(EDGES), **options)


def test_a_survey_is_seen_from_the_origin(rng):
    data, randoms = (nx.Catalog(rng.random((n, 3)) * 100) for n in (100, 400))
    options = {"basis": nx.Tophat(EDGES), "randoms": randoms, "multipoles": (0, 2)}
    with pytest.raises(nx.InputError, match="seen from the origin"):
        nx.measure(data, line_of_sight="z", **options)
    with pytest.raises(nx.InputError, match="row 100 .* at the origin"):
        nx.measure(nx.Catalog([*data.positions, [0, 0, 0]]), **options)


@pytest.mark.parametrize(
    ("first", "second", "mu"),
    [((0, 0, 70), (0, 0, 140), 1), ((35, 0, 0), (-35, 0, 0), 0), ((0, 9, 5), (0, 9, 5), 0)],
    ids=["radial", "about the origin", "coincident"],
)
@pytest.mark.parametrize("crossed", [False, True])
def test_the_midpoints_angle_at_its_limits(first, second, mu, crossed):
    far = (900, 900, 900)
    sets = [[first, far], [second, (-900, 0, 0)]] if crossed else [[first, second, far]]
    data, *other = (nx.Catalog(np.array(points, float)) for points in sets)
    for edges, degree in [([0, 100], 0), *([([60, 100], 2)] if first != second else [])]:
        found = nx.count_pairs(
            data, edges, degree, other=next(iter(other), None), multipoles=(0, 2)
        )
        assert found.counts.tolist() == [1]
        assert found.higher[0].sums == pytest.approx((1.5 * mu**2 - 0.5) * found.sums)
