"""The model after field reconstruction, and the template's options."""

import numpy as np
import pytest
from scipy.special import eval_legendre, spherical_jn

import nobinxi as nx
from nobinxi.bases.kinds import build_basis

EDGES = np.arange(50, 151, 5.0)
CONVENTIONS = pytest.mark.parametrize("convention", ["recsym", "reciso"])


def model(linear, convention="recsym", **more):
    return nx.Evolution(linear, 2, 0.8, recon=nx.Recon(15, convention, 3e-4), **more)


def direct_xi(evolution, r, order=0):
    """The integral over k and μ, as the model is written."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    k, mu = np.arange(0.00025, 1.6, 0.0005), nodes[:, None]
    kept = 1 - np.exp(-((15 * k) ** 2) / 2) * (evolution.recon.convention == "reciso")
    damping = np.exp(-((k * evolution.smearing) ** 2) * (1 + 0.8 * 2.8 * mu**2) / 2)
    power = evolution.linear(k) * (2 + 0.8 * mu**2 * kept) ** 2 * damping
    pole = (order + 0.5) * weights @ (power * eval_legendre(order, mu))
    terms = spherical_jn(order, np.outer(r, k)) @ (k**2 * pole)
    return (-1) ** (order // 2) * terms * 0.0005 / (2 * np.pi**2)


def test_the_smearing():
    linear = nx.planck_power(0.5)
    k = np.geomspace(linear.k[0], linear.k[-1], 20_000)
    smooth = np.exp(-((15 * k) ** 2) / 2)
    square = np.trapezoid((1 - smooth) ** 2 * linear(k) + smooth**2 / (8.6e-5 * 2.6**2), k)
    found = nx.Evolution(linear, 2.6, 0.76, recon=nx.Recon(number_density=8.6e-5)).smearing
    assert found == pytest.approx(np.sqrt(square / 3) / np.pi, rel=1e-3)
    assert found == pytest.approx(4.26, abs=0.01)


@CONVENTIONS
@pytest.mark.parametrize("order", [0, 2, 4])
def test_against_the_direct_integral(linear, convention, order):
    evolution, r = model(linear, convention), np.array([50.0, 85, 100, 115, 150])
    assert evolution.xi(r, order) == pytest.approx(direct_xi(evolution, r, order), abs=3e-6)


@CONVENTIONS
@pytest.mark.parametrize("kind", ["acoustic", "laguerre", "polynomial", "bspline"])
def test_every_basis_smears_as_the_fourier_route(linear, convention, kind):
    """Curve reconstruction of the Fourier route's ξ must give b² ξ_lin."""
    evolution, r = model(linear, convention), np.linspace(80, 105, 6)
    size = 6 if kind == "acoustic" else 11
    basis = build_basis(kind, size, 60, 120, smearing=evolution, table=None, constant=False)
    restored = nx.project_function(evolution.xi, basis).reconstruct(evolution)
    true = 4 * linear.correlation(r)
    assert restored.xi(r) == pytest.approx(true, abs=0.1 * np.ptp(true))


@CONVENTIONS
def test_saving_keeps_the_model(linear, convention, tmp_path):
    evolution = model(linear, convention)
    estimate = nx.project_function(evolution.xi, nx.Acoustic(6, 60, 120, evolution))
    estimate.save(tmp_path / "a.h5")
    loaded = nx.load(tmp_path / "a.h5")
    assert loaded.basis.evolution.recon == evolution.recon
    assert loaded.reconstruct().xi(95) == pytest.approx(estimate.reconstruct().xi(95), rel=1e-10)


def test_the_model_is_a_worse_fit_to_mocks_that_were_not_moved(reference):
    """The Patchy mocks keep Kaiser's boost and the whole smearing."""
    mocks, covariance = (
        np.loadtxt(reference / f"distance/patchy_{n}.txt") for n in ("xi", "covariance")
    )
    linear = nx.read_power(reference / "distance/patchy_linear_power.txt")
    edges = np.arange(30, 181, 5)
    mean = nx.fit(edges, mocks.mean(axis=0), nx.Tophat(edges), covariance=covariance / 100)
    right, wrong = (
        nx.fit_scale(mean, nx.Evolution(linear, 2.04, 0.79, recon=recon))
        for recon in (None, nx.Recon(15, "reciso", 3e-4))
    )
    assert right.chi2 < right.dof and wrong.chi2 > right.chi2 + 9


@pytest.fixture
def table(linear, rng):
    """Noisy bins that are smeared more than the model says."""
    xi = nx.project_function(model(linear, smearing=6).xi, nx.Tophat(EDGES)).coefficients
    covariance = 4e-8 * (np.eye(20) + 0.5 ** np.abs(np.subtract.outer(range(20), range(20))))
    return rng.multivariate_normal(xi, covariance), covariance


def test_the_best_fit_has_the_chi2(linear, table):
    xi, covariance = table
    estimate = nx.fit(EDGES, xi, nx.Tophat(EDGES), covariance=covariance)
    scale = nx.fit_scale(
        estimate, model(linear, smearing=6), r_range=(60, 140), smearing_error=0, sigma_fog=(2, 0)
    )
    residual = estimate.amplitudes - scale.best_fit
    assert np.isnan(residual).tolist() == [True] * 2 + [False] * 16 + [True] * 2
    chi2 = residual[2:-2] @ np.linalg.solve(
        estimate.amplitude_covariance[2:-2, 2:-2], residual[2:-2]
    )
    assert (scale.chi2, scale.dof) == (pytest.approx(chi2), 10)


@pytest.mark.parametrize(("bins", "size", "mocks"), [(60, 10, 100), (30, 8, 50), (12, 12, 30)])
def test_errors_from_few_mocks_cover(rng, bins, size, mocks):
    edges, basis = np.linspace(60, 120, bins + 1), nx.Polynomial(size, 60, 120)
    covered = []
    for _ in range(400):
        covariance = np.cov(rng.normal(size=(bins, mocks)))
        found = nx.fit(edges, rng.normal(size=bins), basis, covariance=covariance, samples=mocks)
        r = np.linspace(62, 118, size)
        covered.append(np.abs(found.xi(r)) < found.error(r))
    assert np.mean(covered) == pytest.approx(0.683, abs=0.04)


def test_the_number_of_mocks_reaches_the_template(linear, table):
    def scale(samples):
        found = nx.fit(EDGES, table[0], nx.Tophat(EDGES), covariance=table[1], samples=samples)
        return nx.fit_scale(found, model(linear, smearing=6), smearing_error=0, sigma_fog=(2, 0))

    known, noisy = scale(None), scale(40)
    assert noisy.chi2 == pytest.approx(known.chi2 * (40 - 14 - 2) / 39)  # 20 bins less 6 parameters
    assert noisy.error > 1.2 * known.error
