import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_legendre, spherical_jn

import nobinxi as nx
from nobinxi.theory.background import Background

WIDE = np.linspace(10, 180, 120)
R = np.linspace(60, 120, 7)


def test_the_papers_sample(linear):
    evolution = nx.Evolution(linear, bias=2.6)
    assert evolution.infall == pytest.approx(3.09, abs=0.005)
    assert evolution.pair_shift(np.array([90.0])) == pytest.approx([-0.142], abs=0.001)


def test_with_no_infall_in_real_space_it_is_the_papers_kernel(linear):
    still = nx.Evolution(linear, 2, b2=-(3 + 1.75) / 2.05, blur=3, smearing=4)
    np.testing.assert_allclose(
        nx.Laguerre(10, 60, 120, still)(R), nx.Laguerre(10, 60, 120, 5)(R), atol=1e-11
    )


def test_a_spherical_wave_is_damped_by_the_mean_kernel_and_displaced(linear):
    evolution, k = nx.Evolution(linear, 2, 0.8, blur=2), 0.15

    def damping(mu):
        variance = 4 + linear.smearing() ** 2 * (1 + 2.24 * mu**2)
        return (1 + 0.4 * mu**2) ** 2 * np.exp(-(k**2) * variance / 2)

    moved = evolution.infall * evolution.pair_shift(R) * k * spherical_jn(1, k * R)
    basis = nx.Custom([lambda r: spherical_jn(0, k * r)], 60, 120, smearing=evolution)
    expected = quad(damping, 0, 1)[0] * (spherical_jn(0, k * R) + moved)
    np.testing.assert_allclose(basis(R)[:, 0], expected, atol=1e-10)


@pytest.mark.parametrize("multipole", [2, 4])
def test_multipoles_equal_those_of_the_full_anisotropic_curve(linear, multipole):
    evolution, total = nx.Evolution(linear, 2, 0.8), linear.smearing() ** 2
    k = np.arange(0.0005, 1.2, 0.001)[:, None]
    mu, weights = np.polynomial.legendre.leggauss(24)
    power = linear(k) * (2 + 0.8 * mu**2) ** 2 * np.exp(-(k**2) * total * (1 + 2.24 * mu**2) / 2)

    def smeared(s):
        return sum(
            (-1) ** (n // 2) * (2 * n + 1) / 2 * eval_legendre(n, mu)
            * np.sum(k**2 * spherical_jn(n, k * s) * power * weights * eval_legendre(n, mu))
            for n in range(0, 10, 2)
        ) * 0.001 / (2 * np.pi**2)  # fmt: skip

    for s, shift in zip(R[::2], evolution.pair_shift(R[::2]), strict=True):
        slope = (smeared(s + 0.01) - smeared(s - 0.01)) / 0.02
        full = smeared(s) - (evolution.infall + 4 * (mu**2 - 1 / 3)) * shift * slope
        expected = (2 * multipole + 1) / 2 * (full * eval_legendre(multipole, mu)) @ weights
        assert evolution.xi(s, multipole) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "build",
    [
        lambda e: nx.Laguerre(12, 60, 120, e),
        lambda e: nx.Laguerre(12, 60, 120, e, project_on="unsmeared"),
        lambda e: nx.Polynomial(13, 60, 120),
        lambda e: nx.Acoustic(6, 60, 120, e),
        lambda e: nx.Acoustic(8, 50, 140, e, constant=True),
        lambda e: nx.Tabulated(WIDE, np.c_[e.linear.correlation(WIDE), WIDE], 60, 120, smearing=e),
    ],
)
def test_every_basis_undoes_it_and_stores_it(linear, build, tmp_path):
    evolution = nx.Evolution(linear, 2, 0.76)
    nx.project_function(evolution.xi, build(evolution)).reconstruct(evolution).save(tmp_path / "a")
    restored = nx.load(tmp_path / "a")
    np.testing.assert_allclose(restored.xi(R[1:-1]), 4 * linear.correlation(R[1:-1]), atol=2e-4)
    assert restored.basis.evolution.xi(R).tolist() == evolution.xi(R).tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bias": 0}, "bias must be from 0.5 to 8"),
        ({"bias": 2, "growth_rate": -1}, "growth rate"),
        ({"bias": 2, "blur": 1e3}, "blur"),
        ({"bias": np.nan}, "finite"),
    ],
)
def test_values_outside_the_model(linear, options, cause):
    with pytest.raises(nx.InputError, match=cause):
        nx.Evolution(linear, **options)


def test_the_background_agrees_with_camb_and_astropy():
    import camb
    from astropy.cosmology import FlatLambdaCDM

    cosmology, k = nx.Cosmology(omega_c=0.11, omega_b=0.024), np.geomspace(0.01, 1, 30)
    theirs = camb.get_background(
        camb.set_params(H0=67.26, ombh2=0.024, omch2=0.11, nnu=3.04, mnu=0)
    )
    assert cosmology.sound_horizon() == pytest.approx(
        theirs.get_derived_params()["rdrag"] * 0.6726, rel=3e-4
    )
    np.testing.assert_allclose(nx.planck_power(1)(k), nx.Cosmology().linear_power(1)(k), rtol=2e-3)
    background, flat = Background(0.3, 0.7), FlatLambdaCDM(100, 0.3)
    assert background.transverse_distance == pytest.approx(flat.comoving_distance(0.7).value)
    assert background.radial_distance == pytest.approx(299792.458 / flat.H(0.7).value)
    near = [np.log(Background(0.3, 1.7 * np.exp(step) - 1).growth_factor) for step in (-1e-4, 1e-4)]
    assert background.growth_rate == pytest.approx((near[0] - near[1]) / 2e-4, rel=1e-6)
