"""α∥ and α⊥ from the monopole and the quadrupole.

These curves also smear and stretch the smooth part, which the template follows only nearly.
"""

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from scipy.interpolate import CubicSpline

import nobinxi as nx
from nobinxi.estimates.projection import with_gaussian_covariance
from oracles import stretched_bins

R = np.arange(35.0, 185)


@pytest.fixture(scope="module")
def evolution(linear):
    return nx.Evolution(linear, 2.0, 0.76)


@pytest.fixture(scope="module")
def curves(evolution):
    return {order: CubicSpline(R, evolution.xi(R, order)) for order in (0, 2, 4, 6)}


@pytest.mark.parametrize(("along", "across"), [(1, 1), (1.03, 1), (0.96, 1.05)])
def test_a_stretch_comes_back(evolution, curves, along, across):
    scale = nx.fit_scale(stretched_bins(curves, along, across), evolution)
    assert [scale.alpha_parallel, scale.alpha_perpendicular] == pytest.approx(
        [along, across], abs=3e-4
    )
    assert scale.alpha_ap == pytest.approx(along / across, abs=5e-4)
    assert scale.covariance is None and scale.alpha_ap_error is None


def test_the_covariance_is_the_scatter_and_gives_the_distances(rng, evolution, curves):
    exact = with_gaussian_covariance(stretched_bins(curves), evolution.power(), 1e11, [5e7])
    scale, edges = nx.fit_scale(exact, evolution), exact.basis.breaks

    def fitted(xi):
        poles = nx.fit(
            edges, xi.reshape(2, -1), exact.basis, covariance=exact.covariance, multipoles=(0, 2)
        )
        found = nx.fit_scale(poles, evolution)
        return found.alpha_parallel, found.alpha_perpendicular

    draws = rng.multivariate_normal(exact.coefficients, exact.covariance, 40)
    offsets = np.array([fitted(xi) for xi in draws]) - 1
    chi2 = (offsets * np.linalg.solve(scale.covariance, offsets.T).T).mean()
    assert chi2 == pytest.approx(1, abs=3 / 40**0.5)
    background = FlatLambdaCDM(100, nx.Cosmology().omega_m)
    ruler = nx.Cosmology().sound_horizon()
    assert scale.dm_over_rd.value == pytest.approx(
        background.comoving_distance(0.5).value / ruler, rel=5e-4
    )
    assert scale.dh_over_rd.value == pytest.approx(
        2997.92458 / background.efunc(0.5) / ruler, rel=5e-4
    )
    assert scale.dh_over_rd.error / scale.dh_over_rd.value == pytest.approx(
        scale.covariance[0, 0] ** 0.5, rel=0.03
    )


def test_a_smooth_basis_gives_what_bins_give(evolution, curves):
    bins = stretched_bins(curves, 1.02, 0.99)
    rows = bins.coefficients.reshape(2, -1)
    for basis in (nx.Polynomial(14, 50, 150), nx.Acoustic(8, 50, 150, evolution)):
        scale = nx.fit_scale(nx.fit(bins.basis.breaks, rows, basis, multipoles=(0, 2)), evolution)
        assert [scale.alpha_parallel, scale.alpha_perpendicular] == pytest.approx(
            [1.02, 0.99], abs=3e-4
        )
    with pytest.raises(nx.InputError, match="needs the monopole"):
        nx.fit_scale(bins[2], evolution)
