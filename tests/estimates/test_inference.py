from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

import nobinxi as nx

BASIS = nx.Polynomial(8, 60, 120)
TRUTH = np.array([5, -3, 2, 2, 0, 0, 0, 0]) * 1e-3


@pytest.mark.parametrize("samples", [None, 15])
def test_p_values_are_uniform_for_enough_functions_and_tiny_for_too_few(rng, samples):
    root = rng.normal(size=(8, 8)) * 3e-5

    def estimate():
        covariance = np.cov(root @ rng.normal(size=(8, samples))) if samples else root @ root.T
        return nx.Estimate(BASIS, TRUTH + root @ rng.normal(size=8), covariance, samples)

    assert (
        stats.kstest(
            [nx.goodness_of_fit(estimate(), 4).p_value for _ in range(400)], "uniform"
        ).pvalue
        > 0.001
    )
    assert nx.goodness_of_fit(estimate(), 3).p_value < 1e-4
    with pytest.raises(nx.InputError, match="needs more"):
        nx.goodness_of_fit(estimate(), 8)


def test_evidence_is_the_gaussian_integral_and_peaks_at_the_true_size():
    covariance = 1e-8 * (np.eye(8) + 0.3)
    found = nx.log_evidence(nx.Estimate(BASIS, TRUTH, covariance), prior_width=0.02)
    priors = [np.diag(0.02**2 * (np.arange(8) < size)) for size in range(1, 9)]
    expected = np.array(
        [stats.multivariate_normal(cov=covariance + p).logpdf(TRUTH) for p in priors]
    )
    np.testing.assert_allclose(found, expected - expected.max(), atol=1e-6)
    assert np.argmax(found) + 1 == 4


@pytest.mark.parametrize("route", ["hermite", "laguerre"])
def test_marginalising_matches_a_brute_force_mixture(damped, route):
    xi = CubicSpline(r := np.linspace(60, 120, 121), damped.correlation(r))

    def reconstruction(width):
        basis = nx.Laguerre(9, 60, 120, width) if route == "laguerre" else nx.Polynomial(9, 60, 120)
        estimate = nx.project_function(xi, basis)
        return replace(estimate, amplitude_covariance=1e-10 * np.eye(9)).reconstruct(width)

    points = [reconstruction(width).linear_point() for width in np.arange(4.05, 8, 0.1)]
    values, errors = np.array([(point.value, point.first_order_error) for point in points]).T
    found = nx.marginalised_linear_point(reconstruction, stats.uniform(4, 4))
    assert found.value == pytest.approx(values.mean(), abs=1e-3)
    rms = np.sqrt(values.var() + np.mean(errors**2))
    assert found.first_order_error == pytest.approx(rms, rel=2e-3)
    with pytest.raises(nx.InputError, match="above zero"):
        nx.marginalised_linear_point(reconstruction, stats.norm(1, 5))
