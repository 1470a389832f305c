"""A result that is known to be wrong is not delivered: no distance, no likelihood, status 3."""

import json
from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main
from tables import BINS, COVARIANCE, ERRORS, XI, save_table, theory

FIT = "fit xi.txt --covariance cov.txt --multipoles 0,2 --redshift 0.8 --cosmology planck"
OUTPUTS = "--cobaya bao --output r.json --plot r.svg"
RAGGED = XI + 2 * ERRORS * (-1) ** np.arange(BINS.size)
FEATURELESS = np.array([[30], [-40]]) / BINS.centres**2 * (60 / BINS.centres)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("cov.txt", COVARIANCE)


def fitted(xi, covariance=COVARIANCE, **arguments):
    return nx.fit_distance(BINS.edges, xi, covariance, redshift=0.8, cosmology="desi", **arguments)


@pytest.mark.parametrize(
    ("xi", "noise", "cause", "kind"),
    [
        (RAGGED, 1, "does not fit", nx.BadFitWarning),
        (FEATURELESS, 5, "no acoustic feature", nx.NoFeatureWarning),
        (theory(1.21), 2, "edge of its prior", nx.DoubtfulFitWarning),
    ],
)
def test_every_output_obeys_the_verdict(xi, noise, cause, kind, capsys):
    save_table(xi)
    np.savetxt("cov.txt", noise**2 * COVARIANCE)
    assert main(f"{FIT} {OUTPUTS}".split()) == 3
    summary, message = capsys.readouterr()
    assert summary.startswith("Do not quote") and cause in message and "/r_d =" not in summary
    found = json.loads(Path("r.json").read_text())
    assert not found["quotable"] and cause in found["doubts"][0]
    assert not any((found["scale"] or {}).get(f"d{n}_over_rd") for n in "vmh")
    assert "Not to be quoted" in Path("r.svg").read_text() and not list(Path().glob("bao_*"))

    with pytest.warns(kind, match=cause):
        result = fitted(xi, noise**2 * COVARIANCE)
    assert result.scale.alpha > 0 and not result.quotable  # ensembles of mocks need the number
    with pytest.raises(nx.InputError, match=cause):
        result.to_cobaya("bao")


def test_a_likelihood_from_an_earlier_run_is_pointed_out(capsys):
    save_table(XI)
    assert main(f"{FIT} {OUTPUTS}".split()) == 0
    save_table(RAGGED)
    assert main(f"{FIT} {OUTPUTS}".split()) == 3
    assert "bao_cov.txt is from an earlier run" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_feature_has_one_value_and_one_error(seed, capsys):
    save_table(np.random.default_rng(seed).normal(XI, 2.2 * ERRORS))
    np.savetxt("cov.txt", 2.2**2 * COVARIANCE)
    assert main(f"{FIT} {OUTPUTS}".split()) == 0
    scale, summary = json.loads(Path("r.json").read_text())["scale"], capsys.readouterr().out
    values, errors = np.loadtxt("bao_mean.txt", usecols=1), np.diag(np.loadtxt("bao_cov.txt"))
    for name, value, error in zip(("dm", "dh"), values, errors**0.5, strict=True):
        own = scale[f"{name}_over_rd"]
        assert [own["value"], own["error"]] == pytest.approx([value, error], rel=1e-6)
        assert own["low"] <= value <= own["high"] and f"{value:.3f} +- {error:.3f}" in summary


def test_a_column_of_errors_weighs_the_fit_and_gives_no_errors(capsys):
    save_table([XI[0], ERRORS[0]], "s xi0 error")
    words = "fit xi.txt --redshift 0.8 --space redshift --cosmology planck --json"
    assert main(words.split()) == 0
    scale = json.loads(capsys.readouterr().out)["scale"]
    assert scale["alpha"] == pytest.approx(1, abs=1e-3) and scale["error"] is None
    assert main([*words.split(), "--cobaya", "bao"]) == 2 and not list(Path().glob("bao_*"))


def test_a_table_of_an_unknown_cosmology_has_no_distance():
    result = nx.fit_distance(BINS.edges, XI, COVARIANCE, redshift=0.8)
    assert result.scale.alpha == pytest.approx(1, abs=1e-3) and result.linear_point.value > 90
    assert result.to_dict()["scale"]["dv_over_rd"] is None
    with pytest.raises(nx.InputError, match="`cosmology`"):
        result.to_cobaya("bao")
