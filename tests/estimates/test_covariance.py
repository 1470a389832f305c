import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import spherical_jn

import nobinxi as nx
from nobinxi.estimates.covariance import hartlap_factor

EDGES = np.array([60, 70, 90, 120.0])
SHELLS = 4 / 3 * np.pi * np.diff(EDGES**3)
NO_POWER = nx.PowerSpectrum([0.01, 1], [0, 0])


def test_shot_noise_limit(box):
    expected = np.diag(2 / len(box) ** 2 * 300**3 / SHELLS)
    np.testing.assert_allclose(
        nx.measure(box, nx.Tophat(EDGES), power=NO_POWER).covariance, expected, atol=1e-18
    )


def test_white_power_acts_as_shot_noise(box, laguerre):
    white = nx.PowerSpectrum([1e-6, 1e4], [300**3 / len(box)] * 2)
    one, two = (nx.measure(box, laguerre, power=p).error(EDGES) for p in (NO_POWER, white))
    np.testing.assert_allclose(two, 2 * one, rtol=1e-8)


@pytest.mark.parametrize("crossed", [False, True])
def test_tophats_match_adaptive_quadrature(box, damped, crossed):
    other = nx.Catalog(box.positions[:200] + 1, 300) if crossed else None
    ratio, volume = (0.5 if crossed else 1), 300**3
    noise_1, noise_2 = volume / len(box), volume / len(other or box)

    def window(k, i):
        return 4 * np.pi * np.diff(EDGES**2 * spherical_jn(1, k * EDGES))[i] / k / SHELLS[i]

    def integrand(k):
        p = float(damped(k))
        spectrum = 2 * (ratio * p) ** 2 + (1 if crossed else 2) * p * (noise_2 + ratio**2 * noise_1)
        return k**2 / (2 * np.pi**2) * spectrum * window(k, 0) * window(k, 2) / volume

    power = (
        (damped, damped.scaled(bias=ratio), damped.scaled(bias=ratio**0.5)) if crossed else damped
    )
    found = nx.measure(box, nx.Tophat(EDGES), other=other, power=power).covariance
    assert found[0, 2] == pytest.approx(
        quad(integrand, 1e-4, 1.5, limit=400, epsabs=1e-13)[0], rel=1e-5
    )


@pytest.mark.parametrize("case", ["weighted", "cross", "appendix B"])
def test_predicted_errors_match_the_scatter_of_poisson_boxes(rng, case):
    # A strong smearing makes Appendix B's F far from symmetric, so a wrong transpose shows.
    basis = nx.Laguerre(4, 0, 15, 3, project_on="unsmeared" if case == "appendix B" else "smeared")
    weights = rng.exponential(size=400) if case == "weighted" else None

    def estimate():
        other = nx.Catalog(rng.uniform(0, 100, (150, 3)), 100) if case == "cross" else None
        catalog = nx.Catalog(rng.uniform(0, 100, (400, 3)), 100, weights)
        return nx.measure(catalog, basis, other=other, power=NO_POWER, threads=1)

    boxes, r = nx.Ensemble.of(estimate() for _ in range(600)), np.linspace(3, 15, 5)
    # 600 boxes measure a width to 2.9%.
    np.testing.assert_allclose(boxes.with_scatter()[0].error(r), boxes[0].error(r), rtol=0.12)


def test_hartlap_unbiases_the_inverse(rng):
    inverses = [np.linalg.inv(np.cov(rng.normal(size=(5, 20)))) for _ in range(3000)]
    assert np.trace(np.mean(inverses, axis=0)) / 5 * hartlap_factor(20, 5) == pytest.approx(
        1, abs=0.02
    )
    with pytest.raises(nx.InputError, match="at least 8"):
        hartlap_factor(7, 5)
