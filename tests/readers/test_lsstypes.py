"""The HDF5 files in which DESI publishes ξ and its covariance."""

import json
import warnings

import h5py
import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

EDGES = np.arange(0, 201.0, 4)


def write_poles(group, edges, orders=(0, 2, 4), name="count2_correlation_poles"):
    group["name"], group["labels_names"] = name, "ells"
    group["labels_values"] = [str(order) for order in orders]
    group.attrs["zeff"] = 0.7
    for order in orders:
        group[f"{order}/s"] = edges[:-1] + 0.6 * np.diff(edges)
        group[f"{order}/s_edges"] = np.column_stack([edges[:-1], edges[1:]])
        group[f"{order}/value"] = 1e-5 * (1000 * order + edges[:-1])


@pytest.fixture
def files(tmp_path):
    def write(edges=EDGES[5:], orders=(2, 0), **options):
        with h5py.File(tmp_path / "xi.h5", "w") as file:
            write_poles(file, EDGES, **options)
        with h5py.File(tmp_path / "cov.h5", "w") as file:
            write_poles(file.create_group("observable"), edges, orders)
            variances = [1e-6 * (1 + order) / edges[1:] for order in orders]
            file["name"], file["value"] = "covariance_matrix", np.diag(np.concatenate(variances))
        return tmp_path / "xi.h5", tmp_path / "cov.h5"

    return write


def test_the_covariances_bins_and_blocks_are_matched_to_the_tables(files):
    with pytest.warns(nx.InputWarning, match="5 bins .* are left out"):
        edges, xi, covariance = nx.read_binned(*files(), multipoles=(0, 2))
    assert edges.tolist() == EDGES[5:].tolist()
    assert xi == pytest.approx(1e-5 * np.add.outer([0, 2000], edges[:-1]))
    assert np.diag(covariance) == pytest.approx(1e-6 * np.outer([1, 3], 1 / edges[1:]).ravel())


@pytest.mark.parametrize(
    ("options", "multipoles", "message"),
    [
        ({"edges": EDGES[::2]}, (0,), "has bins 8 wide from 0, but ξ's are 4 wide"),
        ({"edges": EDGES + 2}, (0,), "rebin"),
        ({"edges": EDGES}, (0, 4), "no block for ℓ = 4"),
        ({}, (0, 6), "has no ℓ = 6; it holds ℓ = 0, 2, 4"),
        ({"name": "mesh2_spectrum_poles"}, (0,), "holds a mesh2_spectrum_poles"),
    ],
)
def test_files_that_do_not_match_are_refused(files, options, multipoles, message):
    with pytest.raises(nx.InputError, match=message):
        nx.read_binned(*files(**options), multipoles=multipoles)


def test_swapped_files_are_refused(files):
    xi, covariance = files()
    with pytest.raises(nx.InputError, match="holds a covariance"):
        nx.read_binned(covariance, xi)
    with pytest.raises(nx.InputError, match="and no covariance"):
        nx.read_binned(xi, xi)


@pytest.mark.parametrize("names", ["correlation.h5 --covariance covariance.h5", "likelihood.h5"])
def test_files_that_lsstypes_wrote_give_the_texts_distances(reference, names, monkeypatch, capsys):
    monkeypatch.chdir(reference / "lsstypes")
    assert (
        main(["fit", *names.split(), "--cosmology", "desi", "--multipoles", "0,2", "--json"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["model"]["redshift"] == 0.8
    texts = [reference / f"distance/lrg_{name}.txt" for name in ("xi", "covariance")]
    table = nx.read_binned(*texts, multipoles=(0, 2))
    expected = nx.fit_distance(*table, redshift=0.8, cosmology="desi").to_dict()["scale"]
    for name in ("alpha", "error", "alpha_ap", "alpha_ap_error"):
        assert found["scale"][name] == pytest.approx(expected[name], abs=1e-4)


def test_a_multipole_on_other_bins_is_matched_by_its_own(files):
    path, _ = files()
    with h5py.File(path, "a") as file:
        for name in ("s", "s_edges", "value"):
            later = file.pop(f"2/{name}")[1:]
            file[f"2/{name}"] = later
    with warnings.catch_warnings(action="ignore"):
        edges, xi, _ = nx.read_binned(path, multipoles=(0, 2))
    assert xi == pytest.approx(1e-5 * np.add.outer([0, 2000], EDGES[1:-1])) and edges[0] == 4


def test_a_likelihood_by_its_earlier_names(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["name"], file["covariance/name"] = "gaussianlikelihood", "covariancematrix"
        for group in ("observable", "covariance/observable"):
            write_poles(file.create_group(group), EDGES, (0,))
        file["covariance/value"] = 1e-6 * np.eye(50)
    assert nx.read_binned(path).covariance == pytest.approx(1e-6 * np.eye(50))


def test_a_file_that_is_cut_short(files, capsys):
    path, _ = files()
    path.write_bytes(path.read_bytes()[:5000])
    assert main(["fit", str(path), "--cosmology", "desi"]) == 2
    assert "damaged" in capsys.readouterr().err
