"""The spectrum and the Gaussian covariance of a survey that is a thin sheet."""

import numpy as np
import pytest
from scipy import fft
from scipy.special import eval_legendre

import nobinxi as nx
from nobinxi.counts.moments import Noise
from nobinxi.estimates.multipoles import bases_for
from nobinxi.estimates.survey_covariance import GaussianCovariance, within_edges
from nobinxi.fields.window import Window, kept_share, reweighed

CELL, SIDE = 10.0, 800.0
EDGES = np.arange(50.5, 151, 25)
BIAS, GROWTH = 2.0, 0.8


def sheet_share(s, thickness):
    return np.where(s < thickness, 1 - s / 2 / thickness, thickness / 2 / s)


def sheet(rng, count, thickness, side=1500, x=20_000):
    return rng.random((count, 3)) * [side, side, thickness] + [x, -side / 2, 0]


def test_the_share_of_neighbours_in_a_sheet(rng):
    s = np.array([25.0, 50, 100, 200])
    found = kept_share(nx.Catalog(sheet(rng, 400_000, 240, side=4000), None))(s)
    rim = 1 - s / 4000
    assert found == pytest.approx(sheet_share(s, 240) * rim, rel=0.04)


def test_weighing_a_gaussian_xi_by_a_gaussian_narrows_it():
    def spectra(k, width):
        """Those of ξ₀ = exp(−s²/2 width²) and ξ₂ = −s² ξ₀ / 100."""
        monopole = (2 * np.pi) ** 1.5 * width**3 * np.exp(-((k * width) ** 2) / 2)
        return monopole, monopole * k**2 * width**4 / 100

    k = np.linspace(0, 1, 801)
    monopole, quadrupole = spectra(k, 20)
    found = reweighed(
        nx.PowerSpectrum(k, monopole, multipoles={2: quadrupole}),
        lambda s: np.exp(-((s / 15) ** 2) / 2),
    )
    on_grid = np.isin(found.k.round(9), k[2::2].round(9))
    for pole, true in zip((found.values, found.multipoles[2]), spectra(found.k, 12), strict=True):
        assert pole[on_grid] == pytest.approx(true[on_grid], abs=1e-4 * true.max())


@pytest.mark.filterwarnings("ignore:.*overruled")
@nx.allow("randoms")
def test_one_round_cluster_in_a_sheet_has_no_higher_multipoles(rng):
    """Its modes have no noise, so this shows any error from the mesh's few directions of k."""
    cluster = nx.Catalog(rng.normal([20_750, 0, 60], 5, (20_000, 3)), None)
    found = nx.measure_power(cluster, randoms=nx.Catalog(sheet(rng, 100_000, 120), None))
    used = (found.k > 0.02) & (found.k < 0.15)
    for pole in found.multipoles.values():
        assert np.abs(pole / found.values)[used].max() < 0.08


def test_clusters_cut_by_three_sheets_keep_their_closed_form_spectrum(rng):
    thickness, width, members, density = 60, 8.0, 8, 1e-4

    def clusters(x):
        depth = thickness + 10 * width
        centres = sheet(rng, round(density * 2000**2 * depth), depth, 2000, x) - [0, 0, 5 * width]
        points = rng.normal(np.repeat(centres, members, axis=0), width)
        return points[(np.abs(points - [x + 1000, 0, 30]) < [950, 950, 30]).all(axis=1)]

    places = 20_000 + 4000 * np.arange(3)
    data = np.concatenate([clusters(x) for x in places])
    randoms = np.concatenate([sheet(rng, 400_000, thickness, 1900, x + 50) for x in places])
    found = nx.measure_power(nx.Catalog(data, None), randoms=nx.Catalog(randoms, None))
    k = np.linspace(0.03, 0.1, 15)
    true = (1 - 1 / members) / density * np.exp(-((k * width) ** 2))
    # The edges take 15% of a cluster's pairs. A fifth of that stays lost, and the noise is 2%.
    assert np.mean(found(k) / true) == pytest.approx(1, abs=0.09)


def test_a_mesh_too_coarse_for_one_shell_still_gives_a_spectrum(rng):
    data, randoms = (nx.Catalog(sheet(rng, n, 5000, 5000), None) for n in (5000, 50_000))
    found = nx.measure_power(data, randoms=randoms, grid=8)
    assert abs(found(0.004)) < 0.3 * 5000**3 / len(data)


def exact_errors(power, thickness):
    """σ of the bins of ξ₀ and ξ₂ for a Gaussian field in a sheet, from 2 tr(Q C Q C).

    The sheet is periodic in x and y, so that each of their modes has small matrices in z.
    """
    size, layers = round(SIDE / CELL), round(thickness / CELL)
    kx, ky, kz = np.meshgrid(*[2 * np.pi * fft.fftfreq(size, CELL)] * 3, indexing="ij", sparse=True)
    x, y, z = (k * SIDE * CELL / (2 * np.pi) for k in (kx, ky, kz))
    k, s = np.sqrt(kx**2 + ky**2 + kz**2), np.sqrt(x**2 + y**2 + z**2)
    kaiser = (BIAS + GROWTH * (kx / np.maximum(k, 1e-9)) ** 2) ** 2
    apart = np.abs(np.subtract.outer(*[np.arange(layers)] * 2))
    field = fft.ifft(kaiser * power(k), axis=2).real[..., apart] / CELL**3
    functions = np.array(
        [
            (np.digitize(s, EDGES) == place) * eval_legendre(order, x / np.maximum(s, 1))
            for order in (0, 2)
            for place in range(1, len(EDGES))
        ]
    )
    pairs = size**2 * (layers - np.abs(z) / CELL).clip(min=0)
    gram = np.tensordot(functions * pairs, functions, [(1, 2, 3)] * 2)
    forms = [fft.fft2(f, axes=(0, 1)).real[..., apart] @ field for f in functions]
    sums = [[2 * np.einsum("xyab,xyba->", one, two) for two in forms] for one in forms]
    return np.sqrt(np.diag(np.linalg.solve(gram, np.linalg.solve(gram, sums).T)))


@pytest.mark.parametrize(("thickness", "most"), [(240, 1.03), (120, 1.13), (60, 1.22), (30, 1.37)])
def test_the_errors_of_a_sheet_against_the_exact_trace(linear, thickness, most):
    """The formula is an approximation. Its limits were measured here, and the manual gives them."""
    smooth, volume = linear.scaled(damping=14), SIDE**2 * thickness
    power = nx.PowerSpectrum(
        smooth.k,
        smooth.values * (BIAS**2 + 2 / 3 * BIAS * GROWTH + GROWTH**2 / 5),
        multipoles={
            2: smooth.values * (4 / 3 * BIAS * GROWTH + 4 / 7 * GROWTH**2),
            4: smooth.values * 8 / 35 * GROWTH**2,
        },
    )

    def pairs(s, mu):
        heights = (s * np.sqrt(1 - mu**2))[..., None] * np.cos(np.pi / 64 * (np.arange(32) + 0.5))
        return (1 - heights / thickness).clip(min=0).mean(axis=-1) / volume

    bases = bases_for(nx.Tophat(EDGES), (0, 2))
    power = within_edges(power, lambda s: sheet_share(s, thickness).clip(min=0.25), bases[0])
    covariance = GaussianCovariance(
        bases, [power] * 3, Window(volume, pairs, pairs, pairs, 1), Noise(0, 0, 0)
    )
    poles = nx.Multipoles(bases, np.zeros(8), covariance(), None)
    found = np.concatenate([poles[order].error(EDGES[1:] - 5) for order in (0, 2)])
    ratios = found / exact_errors(smooth, thickness)
    assert ratios.min() > 0.99
    assert ratios.max() < most
