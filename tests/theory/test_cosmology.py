"""The fiducial cosmology against CAMB, astropy and the surveys' published values."""

import doctest
import importlib
import json
import subprocess
import sys
from dataclasses import asdict, replace

import camb
import numpy as np
import pytest
from astropy import cosmology as models

import nobinxi as nx
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import NAMED, as_cosmology

THAWING = replace(NAMED["desi"], w0=-0.75, wa=-0.9)


def in_camb(c):
    return camb.set_params(
        H0=c.H0, ombh2=c.omega_b, omch2=c.omega_c, nnu=c.N_eff, mnu=c.m_nu, ns=c.n_s,
        dark_energy_model="ppf", w=c.w0, wa=c.wa, WantCls=False,
    )  # fmt: skip


@pytest.mark.parametrize(("name", "published"), [("boss", 147.78), ("desi", 147.09)])
def test_the_surveys_sound_horizons(name, published):
    cosmology = as_cosmology(name.upper())
    assert cosmology.sound_horizon() * 100 / cosmology.H0 == pytest.approx(published, rel=1e-4)
    assert cosmology.label().startswith(f"{name} (Omega_m = 0.31") and cosmology.label().isascii()


@pytest.mark.parametrize(
    "change",
    [{"m_nu": 0.3}, {"omega_c": 0.1, "omega_b": 0.024}, {"N_eff": 3.7}, {"w0": -0.7, "wa": 0.5}],
    ids=str,
)
def test_other_sound_horizons_and_distances_agree_with_camb(change):
    cosmology = replace(NAMED["desi"], **change)
    theirs, h = camb.get_background(in_camb(cosmology)), cosmology.H0 / 100
    assert cosmology.name is None and cosmology.label().startswith("custom (")
    ruler = theirs.get_derived_params()["rdrag"] * h
    assert cosmology.sound_horizon() == pytest.approx(
        ruler, rel=1e-3 if "N_eff" in change else 3e-4
    )
    distance = theirs.comoving_radial_distance(1.0) * h
    assert cosmology.background(1).transverse_distance == pytest.approx(distance, rel=2e-4)


@pytest.mark.parametrize("omega_k", [0, 0.1, -0.1])
@pytest.mark.parametrize(("w0", "wa"), [(-1, 0), (-0.75, -0.9), (-1.2, 0.4)])
def test_distances_agree_with_astropy(w0, wa, omega_k):
    theirs = models.w0waCDM(100, 0.3, 0.7 - omega_k, w0=w0, wa=wa)
    ours = Background(0.3, 2.3, w0, wa, omega_k=omega_k)
    assert ours.expansion == pytest.approx(theirs.efunc(2.3), rel=1e-12)
    assert ours.transverse_distance == pytest.approx(theirs.comoving_transverse_distance(2.3).value)


@pytest.mark.parametrize("omega_k", [0, 0.2])
def test_the_growth_equation_meets_the_integral_for_lambda(omega_k):
    exact, solved = (Background(0.3, 0.8, -1, wa, omega_k=omega_k) for wa in (0, 1e-12))
    assert solved.growth_factor == pytest.approx(exact.growth_factor, rel=1e-7)
    assert solved.growth_rate == pytest.approx(exact.growth_rate, rel=1e-7)


def test_growth_with_dark_energy_agrees_with_camb():
    cosmology = replace(THAWING, m_nu=0)
    parameters = in_camb(cosmology)
    parameters.set_matter_power([1.0, 0.0], kmax=1, silent=True)
    theirs, ours = camb.get_results(parameters), cosmology.background(1)
    then, today = theirs.get_sigma8()
    assert ours.growth_factor == pytest.approx(then / today, rel=5e-4)
    assert ours.growth_rate == pytest.approx(theirs.get_fsigma8()[0] / then, rel=1e-3)


@pytest.mark.parametrize("name", ["boss", "desi"])
def test_a_shipped_template_is_cambs_spectrum_of_baryons_and_cold_matter(name):
    cosmology, k = NAMED[name], np.geomspace(0.02, 0.5, 60)
    parameters = in_camb(cosmology)
    parameters.set_matter_power([0.5, 0.0], kmax=2, silent=True)
    results = camb.get_results(parameters)
    theirs = results.get_matter_power_interpolator(False, "delta_nonu", "delta_nonu").P(0.5, k)
    theirs *= (cosmology.sigma_8 / results.get_sigma8_0()) ** 2
    template = cosmology.template(0.5)
    np.testing.assert_allclose(template(k), theirs, rtol=3e-3)
    assert nx.Cosmology(**json.loads(json.dumps(template.provenance["cosmology"]))).name == name


def test_any_other_template_comes_from_camb():
    """Dark energy changes the growth, and not the shape on these scales."""
    template, k = THAWING.template(1), np.geomspace(0.03, 0.3, 30)
    expected = NAMED["desi"].template(0)(k) * THAWING.background(1).growth_factor ** 2
    np.testing.assert_allclose(template(k), expected, rtol=6e-3)
    assert "camb" in template.provenance and template.provenance["cosmology"] == asdict(THAWING)


def test_names_need_neither_camb_nor_astropy():
    code = (
        "import sys; sys.modules.update(camb=None, astropy=None); import nobinxi as nx;"
        "from nobinxi.theory.cosmology import NAMED;"
        "[(c.template(1), nx.sky_positions([0], [0], redshift=[1], cosmology=name))"
        " for name, c in NAMED.items()]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("cosmology", ["boss", THAWING])
def test_the_sky_has_the_backgrounds_distances(cosmology):
    z = [0, 0.3, 2.1, 15]
    found = nx.sky_positions([0] * 4, [0] * 4, redshift=z, cosmology=cosmology)[:, 0]
    expected = [as_cosmology(cosmology).background(one).transverse_distance for one in z]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_astropys_cosmologies_convert():
    planck = as_cosmology(models.Planck18)
    # Planck 2018 VI, table 2, with BAO.
    assert (planck.n_s, planck.sigma_8, planck.m_nu) == (0.9665, 0.8102, 0.06)
    assert planck.omega_m == pytest.approx(0.3111, abs=1e-4)
    assert planck.sound_horizon() / 0.6766 == pytest.approx(147.21, rel=3e-4)
    theirs = models.FlatwpwaCDM(70, 0.3, wp=-0.9, wa=-0.3, zp=0.5, Ob0=0.05)
    ours = as_cosmology(theirs)
    assert ours.n_s == nx.Cosmology().n_s
    assert ours.background(2).expansion == pytest.approx(theirs.efunc(2))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("bos", "planck, boss, desi"),
        (0.31, "must be a name"),
        (models.FlatLambdaCDM, "must be a name"),
        (models.FlatLambdaCDM(70, 0.3), "no baryons"),
        (models.LambdaCDM(70, 0.3, 0.6, Ob0=0.05), "must be flat"),
        (models.Flatw0wzCDM(70, 0.3, wz=0.1, Ob0=0.05), "not of the form"),
    ],
)
def test_what_is_no_fiducial_cosmology_is_refused(given, cause):
    with pytest.raises(nx.InputError, match=cause):
        as_cosmology(given)


def test_bad_parameters_are_named():
    with pytest.raises(nx.InputError, match="are Ω h², not Ω"):
        nx.Cosmology(omega_b=0.049, omega_c=0.265)
    for options, cause in [({"H0": 0.7}, "km/s/Mpc"), ({"m_nu": -1}, "m_nu"), ({"w0": 1}, "w0")]:
        with pytest.raises(nx.InputError, match=cause):
            nx.Cosmology(**options)
    with pytest.raises(nx.InputError, match="no big bang"):
        Background(0.01, 1, omega_k=-0.3)


@pytest.mark.parametrize(
    "module", ["theory.cosmology", "theory.background", "catalogs.sky", "readers.cosmology"]
)
def test_the_docstrings_examples(module):
    failed, tried = doctest.testmod(importlib.import_module(f"nobinxi.{module}"))
    assert tried and not failed
