"""The one flag, --redshift."""

from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

BOX = "measure a.txt --box-size 300"


@pytest.fixture(scope="module")
def mock(linear):
    return nx.make_mock(linear, seed=1, kind="control", box_size=1500, grid=128)


def test_one_flag_gives_the_librarys_distances(run, mock):
    mock.save("box.h5")
    result = run("measure box.h5 --redshift 0.5 --json --output xi.h5 --text xi.txt --plot xi.svg")
    model = result["model"]
    assert model["space"] == "real" and model["bias"] == pytest.approx(2.6, abs=0.3)
    evolution, power = nx.Evolution(nx.planck_power(0.5), model["bias"]), nx.measure_power(mock)
    estimate = nx.measure(mock, nx.Acoustic(6, 60, 120, evolution), power=power)
    point, found = estimate.reconstruct().linear_point(), result["reconstruction"]["linear_point"]
    assert [found[k] for k in ("value", "low", "high")] == pytest.approx(
        [point.value, *point.interval()]
    )
    bins = nx.measure(mock, nx.Tophat(np.linspace(50, 150, 41)), power=power)
    scale = nx.fit_scale(bins, evolution)
    assert result["scale"]["alpha"] == pytest.approx(scale.alpha, abs=0.3 * scale.error)
    assert result["scale"]["error"] == pytest.approx(scale.error, rel=0.1)
    assert f"r_LP = {point.value:.2f}" in Path("xi.txt").read_text()
    assert nx.load("xi.h5").estimate.basis.evolution.bias == model["bias"]
    run("plot xi.h5 --output again.svg")
    assert "linear theory" in Path("again.svg").read_text()
    words = "measure box.h5 --redshift 0.5 --bias 2.6 --space redshift --blur 2"
    assert "--allow space" in run(words, status=2)
    summary = run(f"{words} --allow space")
    assert all(text in summary for text in ("shipped", "rate 0.760, blur 2", "D_V/r_d", "68%"))


def test_bins_and_their_covariance_as_text_give_the_same_alpha(run, mock):
    mock.save("box.h5")
    bins = "--basis tophat --r-min 50 --r-max 150 --text xi.txt --text-covariance cov.txt"
    direct = run(f"measure box.h5 --redshift 0.5 --json {bins}")["scale"]
    fitted = run("fit xi.txt --covariance cov.txt --redshift 0.5 --space real --json")["scale"]
    assert fitted["alpha"] == pytest.approx(direct["alpha"], abs=0.3 * direct["error"])


@pytest.mark.parametrize("flags, status", [("--redshift 0.5", 3), ("--smearing 6.49", 0)])
def test_no_feature_is_said_first(run, flags, status):
    assert "o acoustic feature was detected" in run(f"{BOX} {flags}", status=status).split("\n")[0]
    assert run(f"{BOX} {flags} --json", status=status)["detected"] is False


def test_the_papers_method_points_to_the_distance(run):
    assert "give the redshift" in run(f"{BOX} --smearing 6.49")
    assert run(f"{BOX} --smearing 6.49 --json")["scale"] is None


def test_mocks_give_the_errors_of_both_distances(run, rng, capsys):
    flags = "--box-size 300 --redshift 0.5 --bias 2"
    for number in range(20):
        np.save("m.npy", rng.uniform(0, 300, (700, 3)))
        main(f"measure m.npy {flags} --output {number}.h5".split())
    capsys.readouterr()
    names = [f"{number}.h5" for number in range(20)]
    result = run(f"measure a.txt {flags} --json --mocks", *names, status=3)
    scatter = np.std([nx.load(name).estimate.xi(90) for name in names], ddof=1)
    assert result["error"][60] == pytest.approx(scatter) and result["scale"]["error"] > 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fit b.txt --redshift 0.5", "not clear which are r and ξ"),
        (f"{BOX} --bias 2", "--bias needs --redshift"),
        (f"{BOX} --redshift 0.5 --bias 40", "bias must be from"),
        (f"{BOX} --redshift -1", "redshift must be from"),
        (f"{BOX} --redshift 0.5 --growth-rate 4", "growth rate must be"),
        (f"{BOX} --redshift 0.5 --growth-rate 0.7 --space real", "means redshift space"),
        (f"{BOX} --redshift 0.5 --r-min 10 --r-max 70", "holds the feature"),
        (f"{BOX} --constant", "only the acoustic basis"),
    ],
)
def test_bad_requests(run, words, cause):
    assert cause in run(words, status=2)


def test_abacus_summit_galaxies(run, reference):
    table, covariance = (reference / f"distance/lrg_{name}.txt" for name in ("xi", "covariance"))
    result = run("fit --redshift 0.8 --space redshift --json", table, "--covariance", covariance)
    point = result["reconstruction"]["linear_point"]
    assert point["value"] == pytest.approx(92.96, abs=0.25) and point["error"] < 0.25
    assert result["scale"]["alpha"] == pytest.approx(1, abs=0.002)
