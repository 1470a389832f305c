"""The template, against DESI's formula transformed by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import eval_legendre, spherical_jn

import nobinxi as nx
from nobinxi.estimates.projection import with_gaussian_covariance

BINS, BIAS, RATE = nx.Tophat(np.arange(50, 151, 4.0)), 2.0, 0.76
LINEAR = nx.planck_power(0.5)
SMOOTH = LINEAR.without_feature()
MODEL = nx.Evolution(LINEAR, BIAS, RATE, smearing=4, recon=nx.Recon())
K = np.arange(0.001, 2, 0.001)[:, None]
MU, SHARES = (part[20:] for part in np.polynomial.legendre.leggauss(40))
NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
S = BINS.centres[:, None] + 2 * NODES
WAVES = {n: spherical_jn(n, S[..., None] * K[:, 0]) for n in (0, 2)}


def chen(along=1.0, across=1.0, smooth=1.0, sigmas=(7.04, 4, 2), volume=1e12):
    """Chen et al. 2024, in k-space, with the errors of this volume."""
    parallel, perpendicular = K * MU / along, K * np.sqrt(1 - MU**2) / across
    k = np.hypot(parallel, perpendicular)
    damping = np.exp(-((parallel * sigmas[0]) ** 2 + (perpendicular * sigmas[1]) ** 2) / 2)
    power = (BIAS + RATE * (parallel / k) ** 2) ** 2 * (LINEAR(k) - SMOOTH(k)) * damping
    fingers = 1 + (K * MU * sigmas[2]) ** 2 / 2
    power += smooth * (BIAS + RATE * MU**2) ** 2 * SMOOTH(K) / fingers**2
    power *= K**2 * 0.001 / (2 * np.pi**2) * np.exp(-((K / 1.2) ** 6))
    curves = [
        (-1) ** (n // 2) * WAVES[n] @ (power @ ((2 * n + 1) * SHARES * eval_legendre(n, MU)))
        for n in WAVES
    ]
    xi = [np.average(curve, axis=1, weights=WEIGHTS * S**2) for curve in curves]
    poles = nx.fit(BINS.edges, xi, BINS, multipoles=(0, 2))
    return with_gaussian_covariance(poles, MODEL.power(damped=False), volume, [4e-4 * volume])


@pytest.mark.parametrize("template", ["default", "desi"])
def test_the_distances_and_the_nuisance_parameters_come_back(template):
    scale = nx.fit_scale(chen(1.06, 0.97, sigmas=(9, 3, 2), volume=1e14), MODEL, template=template)
    found = [scale.alpha_parallel, scale.alpha_perpendicular]
    assert found == pytest.approx([1.06, 0.97], abs=1e-4)
    values = {name: value for name, (value, _) in scale.nuisance.items()}
    expected = {"beta": RATE / BIAS, "sigma_parallel": 9, "sigma_perpendicular": 3, "sigma_fog": 2}
    assert values == pytest.approx(expected | {"bias": BIAS * (1.06 * 0.97**2) ** 0.5}, rel=0.03)


@pytest.mark.parametrize("change", [{"smooth": 0.8}, {"smooth": 1.2}, {"sigmas": (7.04, 4, 5)}])
@pytest.mark.parametrize("volume", [1e10, 1e12])
def test_the_smooth_part_stays_within_desis_budget(change, volume):
    scale = nx.fit_scale(chen(**change, volume=volume), MODEL)
    assert abs(scale.alpha - 1) < 0.001 and abs(scale.alpha_ap - 1) < 0.002


def test_the_marginal_is_a_mixture_of_fits_with_fixed_damping(rng):
    exact = chen(sigmas=(9, 4, 2), volume=1e10)
    noisy = rng.multivariate_normal(exact.amplitudes, exact.amplitude_covariance)
    data, widths = replace(exact, amplitudes=noisy), np.arange(1.0, 14)
    each = [nx.fit_scale(data, MODEL, sigma_parallel=(width, 0)) for width in widths]
    found = nx.fit_scale(data, MODEL, sigma_parallel=(7, 2))
    shares = np.exp(-np.array([fit.chi2 for fit in each]) / 2 - ((widths - 7) / 2) ** 2 / 2)
    shares *= [np.linalg.det(fit.covariance) ** 0.5 for fit in each]
    values, errors = np.array([(fit.alpha_ap, fit.alpha_ap_error) for fit in each]).T
    mean = np.average(values, weights=shares)
    assert found.alpha_ap == pytest.approx(mean, abs=0.1 * found.alpha_ap_error)
    variance = np.average(errors**2 + (values - mean) ** 2, weights=shares)
    assert found.alpha_ap_error == pytest.approx(variance**0.5, rel=0.05)
    value, error = found.nuisance["sigma_parallel"]
    assert value == pytest.approx(np.average(widths, weights=shares), abs=0.3 * error)
    assert error**2 == pytest.approx(np.cov(widths, aweights=shares, ddof=0), rel=0.2)


def test_desis_template_has_no_infall():
    fallen = nx.Evolution(LINEAR, 2.6, RATE)
    curve = nx.project_function(fallen.xi, BINS)
    ours, desi = (nx.fit_scale(curve, fallen, template=name).alpha for name in ("default", "desi"))
    assert ours == pytest.approx(1, abs=2e-4) and desi > 1.004


@pytest.mark.parametrize(
    "options", [{"template": "boss"}, {"sigma_fog": 2}, {"sigma_parallel": (6, -1)}]
)
def test_bad_options(options):
    with pytest.raises(nx.InputError, match=next(iter(options))):
        nx.FitOptions(**options)
