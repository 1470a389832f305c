import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import nobinxi as nx
from nobinxi.distance.bias import fit_bias
from nobinxi.estimates.projection import with_gaussian_covariance
from oracles import no_wiggles, zeldovich_xi

EDGES = np.arange(50, 151, 5.0)
BINS, WIDE = nx.Tophat(EDGES), nx.Polynomial(14, 50, 150)


@pytest.fixture(scope="module")
def evolution(linear):
    return nx.Evolution(linear, 2.6)


@pytest.fixture(scope="module")
def boxes(damped):
    """A noiseless estimate with the errors of so many of the paper's boxes."""
    return lambda curve, basis, count=20: with_gaussian_covariance(
        nx.project_function(curve, basis), damped, count * 1100.0**3, [count * 114_466]
    )


def drawn(estimate, count, rng):
    rows = rng.multivariate_normal(estimate.amplitudes, estimate.amplitude_covariance, count)
    return [replace(estimate, amplitudes=row) for row in rows]


@pytest.mark.parametrize("bias", [1, 2])
def test_the_zeldovich_curve_gives_linear_theory_back(linear, bias):
    r = np.arange(48, 153, 1.5)
    curve, evolution = (
        CubicSpline(r, zeldovich_xi(linear, bias, r)),
        nx.Evolution(linear, bias, b2=0),
    )

    def point(basis):
        return nx.project_function(curve, basis).reconstruct().linear_point().value

    assert point(nx.Acoustic(6, 60, 120, evolution)) == pytest.approx(92.96, abs=0.15)
    assert point(nx.Laguerre(10, 60, 120, linear.smearing())) < 92.96 - 0.25
    scale = nx.fit_scale(nx.project_function(curve, BINS), evolution)
    assert scale.alpha == pytest.approx(1, abs=0.0012) and scale.error is None


@pytest.mark.parametrize("basis", [BINS, WIDE, nx.BSpline(12, 50, 150), nx.Acoustic(7, 50, 140, 6)])
def test_a_stretch_comes_back_in_any_basis(evolution, boxes, basis):
    estimate = boxes(lambda r: 0.8 * evolution.xi(1.04 * r) + 0.05 / r - 1e-3, basis)
    scale = nx.fit_scale(estimate, evolution)
    assert scale.alpha == pytest.approx(1.04, abs=2e-4) and scale.chi2 < 0.05
    assert scale.dof == basis.size - 5 - (basis.size > 7)
    assert pickle.loads(pickle.dumps(scale)).error == scale.error


def test_a_model_is_weighed_as_the_fitted_bins_were(evolution, boxes):
    binned = boxes(lambda r: evolution.xi(0.97 * r) + 3 / r**2, BINS)
    fitted = nx.fit(
        EDGES, binned.coefficients, nx.Laguerre(8, 50, 150, 6), covariance=binned.covariance
    )
    for estimate in (fitted, fitted.reconstruct(), nx.average([fitted, fitted])):
        assert nx.fit_scale(estimate, evolution).alpha == pytest.approx(0.97, abs=2e-4)


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_intervals_cover(evolution, boxes, rng):
    """300 draws measure 68% to 2.7 points, and 95% to 1.3."""
    truth = boxes(evolution.xi, nx.Acoustic(6, 60, 120, evolution), 3).reconstruct()
    points = [estimate.linear_point() for estimate in drawn(truth, 300, rng)]
    scales = [nx.fit_scale(e, evolution) for e in drawn(boxes(evolution.xi, WIDE, 3), 300, rng)]
    for found, true in [(points, truth.linear_point().value), (scales, 1)]:
        for level, slack in [(0.683, 0.08), (0.95, 0.04)]:
            low, high = np.array([one.interval(level) for one in found]).T
            assert np.mean((low < true) & (true < high)) == pytest.approx(level, abs=slack)
    assert np.mean([scale.chi2 / scale.dof for scale in scales]) == pytest.approx(1, abs=0.08)


def test_a_covariance_from_few_samples_widens_the_error_enough(evolution, boxes, rng):
    truth, pulls = boxes(evolution.xi, WIDE), []
    for _ in range(200):
        data, *mocks = drawn(truth, 26, rng)
        scale = nx.fit_scale(nx.with_mock_covariance(data, mocks), evolution)
        pulls.append((scale.alpha - 1) / scale.error)
    assert np.std(pulls) == pytest.approx(1.03, abs=0.15)


@pytest.mark.filterwarnings("ignore::nobinxi.NoFeatureWarning")
def test_the_interval_repeats_and_tends_to_equation_21(evolution, boxes, laguerre):
    first, again = (boxes(evolution.xi, laguerre, 2000).linear_point() for _ in range(2))
    assert first.interval() == again.interval() == pickle.loads(pickle.dumps(first)).interval()
    assert np.ptp(first.interval()) / 2 == pytest.approx(first.error, rel=0.05)
    assert first.lost_draws == 0 < boxes(evolution.xi, laguerre, 0.3).linear_point().lost_draws


@pytest.mark.parametrize("clustered", [False, True])
def test_noise_passes_for_a_feature_once_in_22_times(linear, evolution, boxes, rng, clustered):
    curve = no_wiggles(linear).scaled(bias=2.6 * clustered, damping=6.49).correlation
    for basis in (nx.Laguerre(10, 60, 120, 6.49), nx.Acoustic(6, 60, 120, evolution)):
        passed = [e.significance() > 2 for e in drawn(boxes(curve, basis, 1), 1000, rng)]
        assert 0.02 < np.mean(passed) < 0.07
        with pytest.warns(nx.NoFeatureWarning, match="no acoustic feature"):
            noise = drawn(boxes(curve, basis, 1), 20, rng)
            min(noise, key=lambda e: e.significance() + 9 * no_point(e)).linear_point()
    with warnings.catch_warnings(action="ignore"):
        fits = [nx.fit_scale(e, evolution) for e in drawn(boxes(curve, WIDE), 150, rng)]
    assert np.mean([fit.significance > 2 for fit in fits]) < 0.1


def no_point(estimate):
    return np.isnan(nx.Ensemble.of([estimate]).linear_points([[0]])[0])


def test_distances_over_the_sound_horizon(evolution, boxes):
    """For this cosmology CAMB gives D_V/r_d = 12.636 at z = 0.5."""
    basis = nx.Acoustic(8, 50, 150, evolution)
    estimate = boxes(lambda r: evolution.xi(1.02 * r), basis)
    scale = nx.fit_scale(estimate)
    assert scale.dv_over_rd.value == pytest.approx(1.02 * 12.636, rel=5e-4)
    assert scale.dv_over_rd.error == pytest.approx(12.636 * scale.error, rel=1e-3)
    from_point = scale.dv_over_rd_from(estimate.reconstruct().linear_point())
    assert from_point.value == pytest.approx(scale.dv_over_rd.value, rel=2e-3)


def test_the_bias_is_found(linear, boxes):
    estimate = boxes(lambda r: nx.Evolution(linear, 3.1, 0.7).xi(r) + 1e-3, BINS)
    assert fit_bias(estimate, lambda b: nx.Evolution(linear, b, 0.7)) == pytest.approx(
        3.1, abs=1e-3
    )


def test_what_cannot_be_fitted(evolution, boxes):
    good = boxes(evolution.xi, BINS)
    for estimate, cause in [
        (boxes(evolution.xi, nx.Polynomial(9, 30, 90)), "misses the acoustic feature"),
        (boxes(evolution.xi, nx.Tophat(EDGES[::5])), "too few"),
        (replace(good, amplitude_covariance=np.ones((20, 20))), "singular"),
        (replace(good, samples=15), "from 15 samples"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            nx.fit_scale(estimate, evolution)
    with pytest.raises(nx.InputError, match="needs the template"):
        nx.fit_scale(good)
    with pytest.warns(nx.InputWarning, match="edge of its prior"):
        assert nx.fit_scale(boxes(lambda r: evolution.xi(1.21 * r), BINS), evolution).at_edge
