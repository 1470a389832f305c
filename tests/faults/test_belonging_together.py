"""Inputs that are each well formed, and wrong together."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main
from tables import BINS, COVARIANCE, LINEAR, MODEL, XI, Z


def fitted(xi=XI, covariance=COVARIANCE, **options):
    return nx.fit_distance(
        BINS.edges, xi, covariance, redshift=Z, bias=2, options=nx.FitOptions(**options)
    )


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("cov.txt", COVARIANCE)

    def run(words, xi=XI, header="s xi0 xi2", status=0):
        np.savetxt("xi.txt", np.column_stack([BINS.centres, *xi]), header=header)
        assert main(f"fit xi.txt --covariance cov.txt --multipoles 0,2 {words}".split()) == status
        return capsys.readouterr()

    return run


def test_a_plainly_bad_fit_is_said_first_everywhere(command):
    ragged = XI + 6 * np.sqrt(np.diag(COVARIANCE)).reshape(2, -1) * (-1) ** np.arange(BINS.size)
    with pytest.warns(nx.InputWarning) as caught:
        assert fitted(ragged).scale.bad_fit
    assert "does not fit" in str(caught.pop(nx.BadFitWarning).message)
    for words, what in [("--redshift 0.8", "template"), ("--smearing 5 --size 7", "basis")]:
        first = f"Do not quote this result: the {what} does not fit"
        assert command(words, ragged, status=3).out.startswith(first)
    printed = command("--redshift 0.8 --json", ragged, status=3)
    assert json.loads(printed.out)["bad_fit"] and "does not fit" in printed.err
    assert json.loads(command("--redshift 0.8 --json").out)["bad_fit"] is False


@pytest.mark.parametrize("factor", [-0.5, -1])
def test_a_reversed_quadrupole(factor):
    with pytest.raises(nx.InputError, match=f"wrong sign: it is {factor:.2f}"):
        fitted(XI * [[1], [factor]])


@pytest.mark.parametrize("points", [55, 100])
def test_a_spectrum_too_coarse_for_the_wiggles(points):
    k = np.geomspace(1e-4, 10, points)
    with pytest.raises(nx.InputError, match="too far apart"):
        fitted(linear=nx.PowerSpectrum(k, LINEAR(k)))


def test_a_spectrum_of_150_points_gives_both_distances():
    k = np.geomspace(1e-4, 10, 150)
    found, fine = (
        fitted(linear=linear, sound_horizon=99, omega_m=0.3142)
        for linear in (nx.PowerSpectrum(k, LINEAR(k)), LINEAR)
    )
    assert found.scale.alpha == pytest.approx(1, abs=5e-4)
    assert found.linear_point.value == pytest.approx(fine.linear_point.value, rel=1e-3)
    assert found.scale.fiducial.linear_point == pytest.approx(92.96, rel=1e-3)


def test_a_spectrum_of_another_redshift():
    today = nx.planck_power(0)
    with pytest.warns(nx.InputWarning, match="scaled to z = 0.8"):
        result = fitted(linear=today)
    assert result.evolution.smearing == pytest.approx(MODEL.smearing)
    with pytest.raises(nx.InputError, match="means σ₈ = 1.2"):
        fitted(linear=nx.PowerSpectrum(today.k, today.values), smearing=MODEL.smearing)
    curve = nx.project_function(MODEL.xi, BINS)
    with pytest.raises(nx.InputError, match="spectrum is at z = 0, but the tracers at z = 0.8"):
        nx.fit_scale(curve, nx.Evolution(today, 2, 0.8), redshift=Z)


@pytest.mark.parametrize(("k_unit", "cause"), [(0.67, "peak at 15"), (1, r"in \(Mpc/h\)³")])
def test_a_spectrum_without_h_gives_no_distance(k_unit, cause):
    with pytest.raises(nx.InputError, match=cause):
        fitted(linear=nx.PowerSpectrum(LINEAR.k * k_unit, LINEAR.values / 0.67**3))


def test_a_spectrum_that_is_not_linear(command):
    boosted = LINEAR.values * (1 + (LINEAR.k / 0.6) ** 1.5)
    np.savetxt("p.txt", np.column_stack([LINEAR.k, boosted]), header="k P_halofit")
    for method in ("--redshift 0.8", ""):
        assert "not linear" in command(f"{method} --linear-power p.txt", status=2).err
    with pytest.raises(nx.InputError, match="non-linear"):
        nx.Evolution(nx.PowerSpectrum(LINEAR.k, boosted), 2)


def test_one_rule_for_the_cosmology_of_a_saved_spectrum(command):
    cosmology = nx.Cosmology(H0=73)
    own = {"redshift": Z, "cosmology": vars(cosmology)}
    (linear := nx.PowerSpectrum(LINEAR.k, LINEAR.values, **own)).save("p.h5")
    printed = json.loads(command("--redshift 0.8 --linear-power p.h5 --json").out)
    direct = nx.fit_scale(nx.project_function(MODEL.xi, BINS), nx.Evolution(linear, 2, 0.8))
    expected = cosmology.background(Z).volume_distance / cosmology.sound_horizon()
    assert printed["scale"]["dv_over_rd"]["value"] == pytest.approx(expected, rel=1e-3)
    assert direct.dv_over_rd.value == pytest.approx(expected, rel=1e-3)
    assert printed["model"]["omega_m"] == pytest.approx(cosmology.omega_m)
    summary = command("--redshift 0.8 --linear-power p.h5 --omega-m 0.35").out
    assert "Distances from redshifts: Omega_m = 0.35" in summary


def test_a_table_of_another_redshift(command):
    refusal = command("--redshift 0.8", header="z = 0.5\ns xi0 xi2", status=2).err
    assert "at z = 0.5, and not 0.8; give that as --redshift" in refusal
    assert command("--redshift 0.8", header="z = 0.8\ns xi0 xi2").err == ""


def told(catalog, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            nx.measure_distance(catalog, bias=2, errors="none", **options)
        except nx.InputError as refusal:
            return f"refused: {refusal}"
    return " ".join(str(each.message) for each in caught)


def test_a_catalog_of_another_redshift_or_space(tmp_path, rng, box):
    def sky(count, cosmology="boss"):
        rows = rng.uniform([0, 0, 0.4], [15, 15, 0.6], (count, 3))
        np.savetxt(tmp_path / "sky.txt", rows, header="ra dec z")
        return nx.read_catalog(tmp_path / "sky.txt", sky="redshift", cosmology=cosmology)

    data, randoms = sky(600), sky(1500)
    for wrong in (0.4, 1.5):
        assert "refused: seen from the origin" in told(data, randoms=randoms, redshift=wrong)
    assert "refused" not in told(data, randoms=randoms, redshift=0.53)
    assert "against the catalog's" in told(data, randoms=randoms, redshift=0.5, cosmology="desi")
    with pytest.raises(nx.InputError, match="different cosmologies"):
        nx.measure(data, BINS, randoms=sky(1500, 0.25))
    stated = nx.Catalog(box.positions, 300, line_of_sight="z", provenance={"redshift": 1.1})
    assert "refused: the data are at z = 1.1" in told(stated, redshift=0.5)
    assert "refused: the catalog is in redshift space" in told(stated, redshift=1.1, space="real")


def test_a_moved_catalog_with_the_model_of_before():
    curve = nx.project_function(MODEL.xi, BINS)
    moved = replace(curve, provenance={"catalogs": [{"recon": vars(nx.Recon())}]})
    with pytest.raises(nx.InputError, match="give the Evolution the field's `recon`"):
        nx.fit_scale(moved, MODEL)


@pytest.mark.parametrize("periodic", [True, False])
def test_mocks_of_another_volume_or_density(rng, periodic):
    def measured(side, count):
        def points(number):
            return nx.Catalog(rng.uniform(0, side, (number, 3)), side if periodic else None)

        randoms = None if periodic else points(900)
        return nx.measure(points(count), nx.Tophat([20, 40, 60]), randoms=randoms)

    data = measured(200, 300)
    nx.with_mock_covariance(data, [measured(200, 300 + n) for n in range(5)])
    for side, count, cause in [
        (400, 2400, r"[78][.\d]* times the data's volume"),
        (200, 900, r"[23][.\d]* times their density"),
    ]:
        mocks = nx.Ensemble.of(measured(side, count) for _ in range(5))
        with pytest.raises(nx.InputError, match=cause):
            nx.with_mock_covariance(data, mocks)


def test_tables_of_mocks_that_scatter_less_than_the_datas_errors(rng):
    data = nx.fit(BINS.edges, XI[0], BINS, covariance=1e-8 * np.eye(BINS.size))
    mocks = [nx.fit(BINS.edges, rng.normal(XI[0], 3e-5), BINS) for _ in range(30)]
    with pytest.raises(nx.InputError, match="0.3\\d? times the data's own errors"):
        nx.with_mock_covariance(data, mocks)


def test_a_bin_with_no_value_is_named():
    xi = XI.copy()
    xi[1, 11] = np.nan
    with pytest.raises(nx.InputError, match="from 95 to 100 Mpc/h of ℓ = 2 has no value"):
        fitted(xi)


def test_without_the_compiler_a_count_says_why(monkeypatch, box):
    import numba

    from nobinxi.pairs.compiling import entry_point

    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(nx.InputError, match="NUMBA_DISABLE_JIT"):
        entry_point(lambda: None)()
