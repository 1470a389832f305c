from dataclasses import replace

import numpy as np
import pytest

import nobinxi as nx

R = np.linspace(60, 120, 13)


def cubic(r):
    """Its slope is −(r − 85)(r − 101)."""
    return -(r**3 / 3 - 93 * r**2 + 85 * 101 * r) * 1e-6


def test_linear_point_of_a_cubic():
    point = nx.project_function(cubic, nx.Polynomial(4, 60, 120)).linear_point()
    assert (point.dip, point.peak, point.value) == pytest.approx((85, 101, 93), abs=1e-9)
    assert point.error is None


@pytest.mark.parametrize("basis", [nx.Laguerre(6, 60, 120, 5), nx.Tophat(np.linspace(60, 120, 21))])
def test_equation_21_matches_monte_carlo(rng, basis):
    mean, root = nx.project_function(cubic, basis), rng.normal(size=(basis.size,) * 2) * 1e-8
    draws = nx.Ensemble(basis, mean.amplitudes + rng.normal(size=(1000, basis.size)) @ root)
    scatter = draws.linear_points(np.arange(1000)[:, None]).std()
    point = replace(mean, amplitude_covariance=root.T @ root).linear_point()
    assert point.error == pytest.approx(scatter, rel=0.08)
    assert point.value == pytest.approx(93, abs=0.1)


def test_the_largest_rise_wins_inside_the_window():
    waves = nx.project_function(
        lambda r: np.sin(r / 2) * np.exp(r / 200), nx.Polynomial(40, 60, 120)
    )
    assert waves.linear_point((60, 120)).value == pytest.approx(36 * np.pi, abs=0.05)
    assert waves.linear_point().value == pytest.approx(32 * np.pi, abs=0.05)
    assert waves.linear_point((60, 85)).value == pytest.approx(24 * np.pi, abs=0.05)


@pytest.mark.parametrize("curve", [np.log, np.ones_like, np.zeros_like, lambda r: -cubic(r)])
def test_no_dip_and_peak(curve):
    with pytest.raises(nx.NoLinearPointError, match="no dip"):
        nx.project_function(curve, nx.Polynomial(5, 60, 120)).linear_point()


@pytest.mark.parametrize("matrix", ["F", "E", "A"])
def test_diagonalising(box, damped, matrix):
    original = nx.measure(box, nx.Laguerre(5, 60, 120, 6.49), power=damped)
    estimate = original.diagonalised(matrix)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    values = estimate.basis(90 + 30 * nodes)
    gram = (values.T * weights * (90 + 30 * nodes) ** 2) @ values
    for name, m in {
        "F": gram,
        "A": estimate.covariance,
        "E": gram @ estimate.covariance @ gram,
    }.items():
        correlation = m / np.sqrt(np.outer(np.diag(m), np.diag(m)))
        assert np.allclose(correlation, np.eye(5), atol=1e-9) == (name == matrix)
    np.testing.assert_allclose(
        estimate.basis(R) @ estimate.coefficients, original.xi(R), atol=1e-13
    )


def test_shapes_and_the_covariance_of_the_curve(box, laguerre, damped):
    estimate = nx.measure(box, laguerre, power=damped)
    assert isinstance(estimate.xi(90), float) and estimate.error([[70, 80]]).shape == (1, 2)
    expected = laguerre(R) @ estimate.covariance @ laguerre(R).T
    np.testing.assert_allclose(estimate.xi_covariance(R), expected, rtol=1e-6)
    np.testing.assert_allclose(estimate.error(R) ** 2, np.diag(expected), rtol=1e-8)


def test_what_an_estimate_cannot_answer(box, laguerre):
    estimate = nx.measure(box, laguerre)
    for ask, cause in [
        (lambda: estimate.xi(121), "outside"),
        (lambda: estimate.error(90), "no covariance"),
        (lambda: estimate.reconstruct(smearing=4), "built for a smearing of 6.49"),
        (lambda: estimate.reconstruct().reconstruct(), "already"),
        (nx.measure(box, nx.Tophat([1, 9])).reconstruct, "no smearing"),
        (nx.measure(box, nx.Polynomial(3, 1, 9)).reconstruct, "needs a width"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            ask()


def test_averages(rng, laguerre):
    rows = rng.normal(size=(5, 10))
    estimates = [nx.Estimate(laguerre, row) for row in rows]
    curves = np.array([estimate.xi(R) for estimate in estimates])
    mean = nx.average(estimates)
    np.testing.assert_allclose(mean.xi(R), curves.mean(axis=0))
    np.testing.assert_allclose(mean.error(R), curves.std(axis=0, ddof=1) / 5**0.5)
    np.testing.assert_allclose(
        nx.with_mock_covariance(mean, estimates).error(R), curves.std(axis=0, ddof=1)
    )
    with pytest.raises(nx.InputError, match="one basis"):
        nx.average([estimates[0], nx.Estimate(nx.Laguerre(10, 60, 120, 4.6), rows[0])])
    with pytest.raises(nx.InputError, match="only one"):
        nx.average([estimates[0], mean])


def test_a_series_that_rings_is_pointed_out(damped, laguerre):
    from nobinxi.estimates.projection import with_gaussian_covariance

    def twenty_boxes(basis):
        exact = nx.project_function(damped.correlation, basis)
        return with_gaussian_covariance(exact, damped, 20 * 1100.0**3, [20 * 114_466])

    assert twenty_boxes(laguerre).linear_point().value == pytest.approx(92.2, abs=0.1)
    with pytest.warns(nx.InputWarning, match="cannot follow ξ from r = 0"):
        twenty_boxes(nx.Laguerre(10, 0, 120, 6.49)).linear_point()
