import numpy as np
import pytest

import nobinxi as nx
from oracles import mu


@pytest.mark.parametrize(
    ("n", "x", "value"),
    [(1, 0.5, 1.66144295989866), (2, 0.5, 3.25), (5, 2, 249.485787125628), (9, 14, 25752193401.5)],
)
def test_mu(n, x, value):
    assert nx.laguerre_mu(n, x) == pytest.approx(value, rel=1e-11)
    basis = nx.Laguerre(n + 1, 0, 3 * x + 9, smearing=2, centred=False)
    assert basis(2 * x)[n] == pytest.approx(value, rel=1e-10)


def test_centred_functions_are_binomial_sums_of_mu():
    r = np.array([60, 77.7, 120])
    mus = np.array([[float(mu(n, s / 5)) * 5**n for n in range(4)] for s in r])
    cubic = (mus[:, 3] - 3 * 90 * mus[:, 2] + 3 * 90**2 * mus[:, 1] - 90**3) / 30**3
    np.testing.assert_allclose(nx.Laguerre(4, 60, 120, 5)(r)[:, 3], cubic, atol=1e-12)


def test_a_ball_kernel_matches_its_closed_form():
    # A uniform ball of radius R takes r to r + R²/5r, outside it, and r² to r² + 3R²/5.
    ball = nx.Kernel(lambda d: np.ones_like(d), reach=8)
    r = np.linspace(20, 60, 9)
    values = nx.Laguerre(3, 20, 60, ball, centred=False)(r) * ball.width ** np.arange(3)
    np.testing.assert_allclose(values.T, [r**0, r + 64 / 5 / r, r**2 + 3 * 64 / 5], rtol=1e-12)
    assert ball.width == pytest.approx(8 / 5**0.5)


def test_a_gaussian_given_as_a_profile_is_the_gaussian():
    kernel, r = nx.Kernel(lambda d: 7 * np.exp(-(d**2) / 50), reach=50), np.linspace(1, 40, 9)
    np.testing.assert_allclose(
        nx.Laguerre(5, 1, 40, kernel)(r), nx.Laguerre(5, 1, 40, 5)(r), atol=1e-9
    )


def test_smearing_damps_a_spherical_wave():
    k, r = 0.2, np.linspace(0, 50, 11)
    basis = nx.Custom([lambda s: np.sinc(k * s / np.pi)], 0, 50, smearing=4)
    np.testing.assert_allclose(
        basis(r)[:, 0], np.sinc(k * r / np.pi) * np.exp(-8 * k**2), atol=1e-12
    )


def test_hermite_reconstruction_undoes_the_smearing_of_r_squared():
    estimate = nx.project_function(lambda r: r**2 + 3 * 25 + 2 * r, nx.Polynomial(4, 60, 120))
    r = np.linspace(60, 120, 5)
    np.testing.assert_allclose(
        estimate.reconstruct(smearing=5).xi(r), r**2 + 2 * (r - 25 / r), rtol=1e-12
    )
