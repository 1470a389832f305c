"""The numbers that an independent implementation of the paper gave, and real data's answers."""

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.estimates.projection import with_gaussian_covariance

R = [60, 75, 90, 105, 120]


def linear_points(estimate, smearing=None):
    return estimate.linear_point().value, estimate.reconstruct(smearing).linear_point().value


def test_linear_theory(linear, damped):
    fine = nx.Polynomial(30, 60, 120)
    point = nx.project_function(linear.correlation, fine).linear_point()
    assert (point.dip, point.peak) == pytest.approx((85.8, 100.1), abs=0.05)
    assert point.value == pytest.approx(92.97, abs=0.02)
    assert linear.smearing() == pytest.approx(6.49, abs=0.005)
    smeared = nx.project_function(damped.correlation, fine)
    assert smeared.linear_point().value == pytest.approx(92.27, abs=0.02)


@pytest.mark.parametrize(
    ("size", "smearing", "expected"),
    [
        (9, 6.49, (92.28, 92.90)),
        (10, 6.49, (92.23, 92.70)),
        (11, 6.49, (92.27, 92.96)),
        (14, 6.49, (92.27, 92.97)),
        (10, 4.6, (92.23, 92.44)),
    ],
)
def test_laguerres_with_no_noise(damped, size, smearing, expected):
    estimate = nx.project_function(damped.correlation, nx.Laguerre(size, 60, 120, smearing))
    assert linear_points(estimate) == pytest.approx(expected, abs=0.02)


def test_hermite_with_no_noise(damped):
    estimate = nx.project_function(damped.correlation, nx.Polynomial(10, 60, 120))
    assert linear_points(estimate, 6.49) == pytest.approx((92.23, 92.70), abs=0.02)


def test_bisequential_with_no_noise(damped, reference):
    table = nx.read_basis(reference / "bisequential_basis.txt")
    basis = nx.Tabulated(table[:, 0], table[:, 1:], 60, 120, smearing=6.49)
    assert linear_points(nx.project_function(damped.correlation, basis)) == pytest.approx(
        (92.27, 92.93), abs=0.02
    )


def test_bands_of_the_papers_sample(damped, laguerre):
    one = with_gaussian_covariance(
        nx.project_function(damped.correlation, laguerre), damped, 1100**3, [114466]
    )
    assert one.error(R) == pytest.approx([0.00362, 0.00208, 0.00170, 0.00145, 0.00185], abs=6e-6)
    assert one.reconstruct().error(R) == pytest.approx(
        [0.00659, 0.00343, 0.00219, 0.00244, 0.00573], abs=6e-6
    )
    twenty = nx.average([one] * 20)
    assert twenty.linear_point().first_order_error == pytest.approx(0.49, abs=0.006)
    assert twenty.reconstruct().linear_point().first_order_error == pytest.approx(0.84, abs=0.006)


def test_camb_agrees_with_class(reference):
    theirs = nx.read_power(reference / "class_power_z1.txt")
    ours, k = nx.Cosmology(sigma_8=0.82363).linear_power(1), np.geomspace(0.01, 1, 50)
    np.testing.assert_allclose(ours(k), theirs(k), rtol=0.01)


def test_quijote(reference, laguerre):
    halos = nx.read_catalog(reference / "quijote_clusters.csv", 1000, columns=[4, 5, 6])
    edges = np.linspace(60, 120, 21)
    moments = nx.count_pairs(halos, edges, 15)
    assert (len(halos), moments.counts.sum()) == (9640, 297714)
    assert moments.counts[[0, 10, 19]].tolist() == [6733, 14870, 24410]
    binned = nx.project(moments, nx.Tophat(edges)).coefficients[[0, 10, 19]]
    assert binned == pytest.approx([0.0161600948, 0.0139574723, -0.0075748850], abs=1e-10)
    for estimate in (nx.measure(halos, laguerre), nx.project(moments, laguerre)):
        evolved = [0.0193247214, 0.0260340683, 0.0118644359, 0.0099757486, -0.0086158187]
        restored = [-0.0298143414, 0.0455327287, 0.0045386295, 0.0069179836, 0.0477581255]
        assert estimate.xi(R) == pytest.approx(evolved, abs=1e-10)
        assert estimate.reconstruct().xi(R) == pytest.approx(restored, abs=1e-10)


def test_boss(published):
    with pytest.warns(nx.InputWarning, match="first block"):
        edges, xi, covariance = nx.read_binned(
            published("Ross*zbin2*function_monopole*"), published("Ross*zbin2*covariance*")
        )
    estimate = nx.fit(edges, xi, nx.Laguerre(8, 60, 120, smearing=4), covariance=covariance)
    assert estimate.xi(90) == pytest.approx(0.00216486, abs=1e-8)
    assert linear_points(estimate) == pytest.approx((94.172, 94.251), abs=1e-3)


@pytest.mark.parametrize("weighting", ["no", "individual"])
def test_pycorr(reference, weighting):
    weights = "none" if weighting == "no" else "individual_weight"
    data, randoms = (
        nx.read_catalog(reference / f"pycorr/{name}_1.txt", periodic=False, weights=weights)
        for name in ("data", "randoms")
    )
    with pytest.warns(nx.InputWarning, match="no random pairs"):
        estimate = nx.measure(data, nx.Tophat(np.logspace(-0.5, 1, 31)), randoms=randoms)
    expected = np.loadtxt(reference / f"pycorr/correlation_function_auto1_{weighting}_weights.txt")
    np.testing.assert_allclose(estimate.coefficients, expected[:, 3], rtol=0, atol=1e-7)
