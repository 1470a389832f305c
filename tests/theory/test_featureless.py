import numpy as np
import pytest

import nobinxi as nx

K = np.geomspace(1e-4, 20, 1500)


def bbks(k):
    """The spectrum of Bardeen et al. 1986, which has no baryons."""
    q = k / 0.2
    terms = 1 + 3.89 * q + (16.1 * q) ** 2 + (5.46 * q) ** 3 + (6.71 * q) ** 4
    return 3e6 * k * (np.log(1 + 2.34 * q) / (2.34 * q)) ** 2 / np.sqrt(terms)


@pytest.mark.parametrize("scale", [0, 95, 105, 115])
@pytest.mark.parametrize("kept", [slice(None), (K > 0.004) & (K < 1)])
def test_known_wiggles_are_removed_and_nothing_else(scale, kept):
    wiggles = np.exp(0.06 * np.sin(scale * K) * np.exp(-((6 * K) ** 2)))
    smooth = nx.PowerSpectrum(K[kept], (bbks(K) * wiggles)[kept]).without_feature()
    assert smooth.values == pytest.approx(bbks(K[kept]), rel=0.005)


def test_a_real_spectrum_keeps_its_smearing_and_its_origin(linear):
    smooth = linear.without_feature()
    assert (np.diff(smooth.correlation(np.arange(40, 140.0))) < 0).all()
    assert smooth.smearing() == pytest.approx(linear.smearing(), rel=0.005)
    assert (smooth.redshift, smooth.cosmology) == (linear.redshift, linear.cosmology)


@pytest.mark.parametrize(
    ("power", "options", "cause"),
    [
        (nx.PowerSpectrum(K, bbks(K) - 10), {}, "all positive"),
        (nx.PowerSpectrum(K, bbks(K), multipoles={2: bbks(K)}), {}, "real space"),
        (nx.PowerSpectrum(K[K < 0.3], bbks(K[K < 0.3])), {}, "too short"),
        (nx.PowerSpectrum(K, bbks(K)), {"r_range": (1, 100)}, "within 20 to 400"),
    ],
)
def test_what_is_refused(power, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        power.without_feature(**options)
