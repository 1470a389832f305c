"""A saved result's data vector, and its fit with other choices."""

from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main
from project import ROOT
from tables import BINS, COVARIANCE, XI, Z

pytestmark = pytest.mark.filterwarnings("ignore::nobinxi.DoubtfulFitWarning")
MODEL = {"redshift": 0.5, "multipoles": (0, 2), "bias": 2.6}


@pytest.fixture(scope="module")
def mock(linear):
    shape = {"box_size": 1800, "grid": 192, "number_density": 6e-5}
    return nx.make_mock(linear, seed=3, kind="halos", growth_rate=0.76, **shape)


@pytest.fixture(scope="module")
def saved(mock, tmp_path_factory):
    nx.measure_distance(mock, **MODEL).save(path := tmp_path_factory.mktemp("saved") / "xi.h5")
    return path


@pytest.mark.parametrize("width", [4, 10])
def test_bins_are_those_that_the_pairs_give(mock, saved, width):
    edges, xi, covariance = nx.load(saved).binned(width)
    counted = nx.measure(mock, nx.Tophat(edges), multipoles=(0, 2), power=nx.measure_power(mock))
    errors = np.sqrt(np.diag(counted.covariance))
    assert edges.tolist() == [*range(50, 151, width)]
    assert np.std((xi.ravel() - counted.coefficients) / errors) < (1e-6 if width == 10 else 0.15)
    assert np.sqrt(np.diag(covariance)) == pytest.approx(errors, rel=0.03)


@pytest.mark.parametrize("span", [(60, 140), (54, 147)])
def test_a_refit_is_a_new_measurement(mock, saved, span):
    changes = {"alpha_range": span, "template": "desi", "sigma_fog": (3, 0)}
    found = nx.load(saved).refit(**changes)
    expected = nx.measure_distance(mock, options=nx.FitOptions(**changes), **MODEL).scale
    assert found.scale.alpha == pytest.approx(expected.alpha, abs=0.05 * expected.error)
    assert found.scale.dm_over_rd.error == pytest.approx(expected.dm_over_rd.error, rel=0.03)
    assert found.refit(template="default").scale.nuisance["sigma_fog"] == (3, 0)


@pytest.mark.parametrize("files", ["d.h5", "d_xi.txt --covariance d_covariance.txt --redshift 0.5"])
def test_written_bins_give_the_same_alpha(saved, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = "--data-vector d --lsstypes d --plot-fit fit.svg --output again.h5"
    for _ in range(2):  # the second run replaces its own files
        assert main(["refit", str(saved), *outputs.split()]) == 0
    assert main(f"fit {files} --multipoles 0,2 --output back.h5".split()) == 0
    first, back = (nx.load(name).scale for name in ("again.h5", "back.h5"))
    assert back.dv_over_rd.value == pytest.approx(
        first.dv_over_rd.value, abs=first.dv_over_rd.error / 3
    )
    assert "95%" in Path("fit.svg").read_text()


def test_a_table_gives_multiples_of_its_bins():
    result = nx.fit_distance(BINS.edges, XI, COVARIANCE, redshift=Z)
    edges, xi, _ = result.binned(10)
    shells = np.diff(BINS.edges**3)[2:4]
    assert (edges[1], xi[0, 0]) == (60, pytest.approx(np.average(XI[0, 2:4], weights=shells)))
    assert result.refit(alpha_range=(40, 160)).scale.dof == result.scale.dof + 8
    with pytest.raises(nx.InputError, match="5 Mpc/h wide"):
        result.binned(4)


def test_what_the_counts_cannot_give(saved):
    result = nx.load(saved)
    for ask, cause in [
        (lambda: result.binned(0.3), "nothing finer"),
        (lambda: result.refit(alpha_range=(40, 160)), "counted from 50 to 150"),
        (lambda: result.refit(bias=2), "and not bias"),
    ]:
        with pytest.raises(nx.InputError, match=cause):
            ask()


@pytest.mark.parametrize("name", ["distance", "survey_distances"])
def test_an_earlier_file_says_that_it_has_no_counts(name):
    with pytest.raises(nx.InputError, match="has no counts"):
        nx.load(ROOT / f"tests/data/format1/{name}.h5").refit(template="desi")
