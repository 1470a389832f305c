from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main
from nobinxi.reports.results import describe

BOX = "measure a.txt --box-size 300"


def test_measure_gives_the_librarys_answer_in_every_form(run, box, laguerre):
    result = run(f"{BOX} --smearing 6.49 --json --output xi.h5 --text xi.txt --plot xi.png")
    expected, r = nx.measure(box, laguerre, power=nx.measure_power(box)), result["r"]
    assert (result["count"], result["xi"]) == (700, pytest.approx(expected.xi(r)))
    assert result["reconstruction"]["error"] == pytest.approx(expected.reconstruct().error(r))
    with pytest.warns(nx.NoFeatureWarning):
        assert result["linear_point"] == pytest.approx(expected.linear_point().to_dict())
    assert nx.load("xi.h5").estimate.error(r) == pytest.approx(result["error"])
    assert np.loadtxt("xi.txt")[:, 3] == pytest.approx(result["reconstruction"]["xi"])
    run("plot xi.h5 --output again.png")
    assert Path("again.png").read_bytes()[:4] == Path("xi.png").read_bytes()[:4] == b"\x89PNG"


def test_the_smearing_is_a_number_a_table_or_asked_for(run, linear):
    np.savetxt("pk.txt", np.column_stack([linear.k, linear.values]))
    assert run(f"{BOX} --linear-power pk.txt --json")["reconstruction"][
        "smearing"
    ] == pytest.approx(linear.smearing())
    assert "it needs a smearing" in run(BOX)
    assert run(f"{BOX} --basis tophat --size 2 --json")["r"] == [75, 105]


def test_several_files_give_each_result_and_the_mean(run):
    result = run("measure a.txt b.txt --box-size 300 --json")
    assert [box["count"] for box in result["boxes"]] == [700, 900]
    assert result["xi"] == pytest.approx(np.mean([box["xi"] for box in result["boxes"]], axis=0))
    assert "Their mean" in run("measure a.txt b.txt --box-size 300 --smearing 5 --basis bspline")


def test_a_survey_with_saved_random_pairs_and_with_mocks(run):
    words = "measure b.txt --randoms c.txt --weights u --size 3 --json"
    first, again = (
        run(f"{words} --jackknife 6 --random-pairs rr.h5 --output 1.h5") for _ in range(2)
    )
    data, randoms = (
        nx.read_catalog(name, periodic=False, weights="u") for name in ("b.txt", "c.txt")
    )
    expected = nx.measure(data, nx.Polynomial(3, 60, 120), randoms=randoms, jackknife=6)
    assert first == again and first["error"] == pytest.approx(expected.error(first["r"]))
    second = run(f"{BOX} --other b.txt --size 3 --json --output 2.h5")
    scatter = abs(np.subtract(first["xi"], second["xi"])) / 2**0.5
    assert run(f"{words} --mocks 1.h5 2.h5")["error"] == pytest.approx(scatter)


def test_a_files_name_stays_text_in_the_plot(run):
    run(r"measure $\bad$.txt --box-size 300 --plot p.svg")
    assert r"$\bad$" in Path("p.svg").read_text()


@pytest.mark.parametrize("name", ["m.h5", "m.csv"])
def test_mock(run, linear, name):
    linear.save("pk.h5")
    run(f"mock --output {name} --box-size 200 --grid 32 --seed 4 --linear-power pk.h5")
    assert (
        nx.read_catalog(name).checksum
        == nx.make_mock(linear, seed=4, box_size=200, grid=32).checksum
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("measure nothing.txt", "does not exist"),
        ("measure a.txt", "--box-size"),
        ("measure a.txt --box-size 100", "same units"),
        ("measure a.txt a.txt --box-size 300", "twice"),
        (f"{BOX} --r-max 200", "half the box"),
        (f"{BOX} --size 1000000000 --basis tophat", "limit"),
        (f"{BOX} --size 30 --smearing 6", "too large"),
        (f"{BOX} --max-pairs 1000", "past the limit"),
        (f"{BOX} --smearing nan", "finite"),
        (f"{BOX} --min-mass 1e13", "--mass-column"),
        (f"{BOX} --plot nowhere/x.png", "folder"),
        (f"{BOX} --plot x.bmp", ".png"),
        (f"{BOX} --text a.txt", "also an input"),
        (f"{BOX} --random-splits 4", "needs --randoms"),
        (f"{BOX} --randoms a.txt", "the catalog itself"),
        (f"{BOX} --size 17 --smearing 6.49", "past the first 16"),
        ("fit b.txt", "--columns"),
        ("mock --grid 100000", "limit"),
        ("plot a.txt", "not a nobinxi"),
    ],
)
def test_bad_input_gives_one_line_and_keeps_the_old_output(run, words, cause):
    Path("old.h5").write_text("old")
    message = run(f"{words} --output old.h5 --overwrite", status=2)
    assert cause in message and message.count("\n") == 1
    assert Path("old.h5").read_text() == "old"


def test_results_in_the_wrong_place_are_named(run):
    run("measure b.txt c.txt --box-size 300 --output mean.h5")
    assert "a mean of several" in run(f"{BOX} --mocks mean.h5", status=2)
    assert "saved distance" in run("fit mean.h5", status=2)
    assert "--plot" in run(f"{BOX} --output xi.png", status=2)


def test_an_ensemble_serves_as_mocks(run):
    basis = nx.Polynomial(10, 60, 120)
    mocks = nx.Ensemble.of(nx.measure(nx.read_catalog(f"{n}.txt", 300), basis) for n in "abc")
    mocks.save("mocks.h5")
    expected = mocks.xi(90).std(ddof=1)
    assert run(f"{BOX} --mocks mocks.h5 --json")["error"][60] == pytest.approx(expected)


def test_bins_give_no_linear_point(run):
    assert run(f"{BOX} --basis tophat --json")["linear_point"] is None


def test_smeared_tophats_are_a_curve_and_not_one_bin(box):
    estimate = nx.measure(box, nx.Tophat([60, 80, 100, 120], smearing=6))
    result = describe(estimate, 6, None)
    assert not result["binned"] and result["xi"][60] == pytest.approx(estimate.xi(90))


def test_a_misspelt_flag(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["measure", "a.txt", "--smering", "6"])
    assert "did you mean --smearing?); see `nobinxi measure --help`" in capsys.readouterr().err


def test_real_files_as_they_are(run, reference):
    halos = run(
        "measure --box-size 1000 --columns 4,5,6 --smearing 6.49 --json",
        reference / "quijote_clusters.csv",
    )
    assert (halos["xi"][60], halos["reconstruction"]["xi"][60]) == pytest.approx(
        (0.0118644359, 0.0045386295), abs=1e-10
    )
    boss = reference / "boss_dr12"
    fitted = run(
        "fit --size 8 --smearing 4 --json",
        boss / "monopole.dat",
        "--covariance",
        boss / "covariance.dat",
    )
    assert fitted["reconstruction"]["linear_point"]["value"] == pytest.approx(94.251, abs=1e-3)
    assert (
        run("measure --no-cleaned --r-min 1 --r-max 12 --json", reference / "abacus_summit")[
            "count"
        ]
        == 381
    )


def test_repeated_flags_drop_nothing(run):
    options = "--basis tophat --size 2 --jackknife 0 --json"
    both = run(f"measure a.txt --randoms b.txt --randoms c.txt {options}")
    randoms = nx.read_catalog(["b.txt", "c.txt"], periodic=False)
    data = nx.read_catalog("a.txt", periodic=False)
    expected = nx.measure(data, nx.Tophat([60, 90, 120]), randoms=randoms)
    assert both["xi"] == pytest.approx(expected.xi([75, 105]))
    run("measure a.txt --box-size 400 --box-size 300 --size 2")
    assert "--box-size is given more than once" in run.notes


def test_the_other_catalog_has_its_own_weights(run):
    found = run("measure a.txt --other b.txt --other-weights u --box-size 300 --size 1 --json")
    first, second = nx.read_catalog("a.txt", 300), nx.read_catalog("b.txt", 300, weights="u")
    expected = nx.measure(first, nx.Polynomial(1, 60, 120), other=second)
    assert found["xi"][0] == pytest.approx(expected.xi(60))
