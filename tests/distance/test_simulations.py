"""Other people's theory curves and simulations, to which nothing here was fitted."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import nobinxi as nx
from oracles import stretched_bins

EDGES = np.arange(30, 181, 5.0)
BINS = nx.Tophat(EDGES)


@pytest.mark.parametrize("growth_rate", [0.0, 0.76])
@pytest.mark.parametrize("bias", [1.2, 2.0, 2.6])
def test_one_loop_theory(reference, bias, growth_rate):
    table = np.genfromtxt(reference / "distance/one_loop_xi.txt", names=True, deletechars="")
    curve = CubicSpline(table["r"], table[f"xi0_b{bias}_f{growth_rate}"])
    linear = nx.read_power(reference / "distance/paper_linear_power.txt")
    evolution = nx.Evolution(linear, bias, growth_rate)
    estimate = nx.project_function(curve, nx.Acoustic(6, 60, 120, evolution))
    assert estimate.reconstruct().linear_point().value == pytest.approx(92.96, abs=0.15)
    scale = nx.fit_scale(nx.project_function(curve, BINS), evolution)
    assert scale.alpha == pytest.approx(1, abs=0.0012)


def test_abacus_summit_galaxies(reference):
    xi = np.loadtxt(reference / "distance/lrg_xi.txt")[:, 2]
    covariance = np.loadtxt(reference / "distance/lrg_covariance.txt")[:30, :30]
    evolution = nx.Evolution(nx.read_power(reference / "distance/lrg_linear_power.txt"), 1.97, 0.84)
    estimate = nx.fit(EDGES, xi, nx.Acoustic(6, 60, 120, evolution), covariance=covariance)
    point = estimate.reconstruct().linear_point()
    assert point.value == pytest.approx(92.96, abs=0.25) and point.error < 0.2
    scale = nx.fit_scale(nx.fit(EDGES, xi, BINS, covariance=covariance), evolution)
    assert scale.alpha == pytest.approx(1, abs=0.002)


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")  # single mocks are noisy
def test_intervals_cover_on_the_patchy_mocks(reference):
    mocks, covariance = (
        np.loadtxt(reference / f"distance/patchy_{n}.txt") for n in ("xi", "covariance")
    )
    linear = nx.read_power(reference / "distance/patchy_linear_power.txt")
    evolution = nx.Evolution(linear, 2.04, 0.79)
    basis = nx.Acoustic(6, 60, 120, evolution)

    def distances(xi):
        point = nx.fit(EDGES, xi, basis, covariance=covariance).reconstruct().linear_point()
        return point, nx.fit_scale(nx.fit(EDGES, xi, BINS, covariance=covariance), evolution)

    point, scale = distances(mocks.mean(axis=0))
    for found, true in zip(zip(*map(distances, mocks)), (point.value, scale.alpha)):  # noqa: B905
        values = np.array([getattr(one, "alpha", None) or one.value for one in found])
        covered = abs(values - true) < [one.error for one in found]
        assert covered.mean() == pytest.approx(0.683, abs=0.06)
        for level, slack in [(0.683, 0.06), (0.95, 0.03)]:
            low, high = np.array([one.interval(level) for one in found]).T
            assert np.mean((low < true) & (true < high)) == pytest.approx(level, abs=slack)


@pytest.mark.parametrize("stretch", [1, 1.03])
@pytest.mark.parametrize("bias", [1.2, 2.0, 2.6])
def test_one_loop_multipoles(reference, bias, stretch):
    table = np.genfromtxt(reference / "distance/one_loop_xi.txt", names=True, deletechars="")
    curves = {n: CubicSpline(table["r"], table[f"xi{n}_b{bias}_f0.76"]) for n in (0, 2)}
    linear = nx.read_power(reference / "distance/paper_linear_power.txt")
    evolution = nx.Evolution(linear, bias, 0.76)
    # The table stops at ℓ = 2, and a stretch mixes in a little of ℓ = 4.
    curves[4] = CubicSpline(r := np.arange(35.0, 180), evolution.xi(r, 4))
    poles = stretched_bins(curves, along=stretch)
    scale = nx.fit_scale(poles, evolution)
    assert scale.alpha == pytest.approx(stretch ** (1 / 3), abs=0.0012)
    assert scale.alpha_ap == pytest.approx(stretch, abs=0.0025)


def test_abacus_summit_multipoles(reference):
    xi = np.loadtxt(reference / "distance/lrg_xi.txt")[:, 2:4].T
    covariance = np.loadtxt(reference / "distance/lrg_covariance.txt")
    evolution = nx.Evolution(nx.read_power(reference / "distance/lrg_linear_power.txt"), 1.97, 0.84)
    scale = nx.fit_scale(
        nx.fit(EDGES, xi, BINS, covariance=covariance, multipoles=(0, 2)), evolution
    )
    assert abs(scale.alpha - 1) < 2 * scale.error
    assert abs(scale.alpha_ap - 1) < 2 * scale.alpha_ap_error
