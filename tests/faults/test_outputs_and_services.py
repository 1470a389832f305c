"""Nothing of the user's is replaced, and other people's libraries are used as they ask."""

import os
import pickle
import tomllib

import h5py
import numpy as np
import pytest
import yaml

import nobinxi as nx
from common.sizes import estimated_points, estimated_rows
from project import ROOT


@pytest.mark.parametrize("make", [lambda path: path.touch(0o444), os.mkfifo])
def test_what_must_not_be_replaced(tmp_path, box, make):
    make(path := tmp_path / "kept.h5")
    before = path.stat()
    with pytest.raises(nx.InputError, match="kept.h5"):
        box.save(path)
    assert path.stat().st_ino == before.st_ino


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_the_caller_has_open(tmp_path, box, mode):
    box.save(path := tmp_path / "box.h5")
    with h5py.File(path, mode):
        assert nx.read_catalog(path).checksum == nx.load(path).checksum == box.checksum


def test_public_objects_pickle_once_they_have_been_used(box, linear, laguerre):
    evolution = nx.Evolution(linear, 2, 0.7)
    estimate = nx.project_function(linear.correlation, laguerre)
    measured = nx.measure(box, laguerre, power=linear)
    kernel = nx.Kernel(lambda d: np.exp(-(d**2) / 20), 25)
    custom = nx.Custom([lambda r: r], 60, 120)
    for made, view in [
        (linear, lambda p: p(0.1)),
        (evolution, lambda e: e.xi(90)),
        (kernel, lambda k: k.width),
        (custom, lambda b: b(90)),
        (nx.Acoustic(6, 60, 120, evolution), lambda b: b(90)),
        (measured.reconstruct(), lambda e: e.error(90)),
        (estimate.linear_point(), lambda p: p.value),
        (nx.Ensemble.of([measured]), lambda e: e.xi(90)),
        (nx.count_pairs(box, [60, 120], 3), lambda m: m.sums),
        (box, lambda c: c.checksum),
    ]:
        expected = view(made)
        np.testing.assert_array_equal(view(pickle.loads(pickle.dumps(made))), expected)


def test_the_jobs_environment_holds_what_the_package_needs_and_no_path():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        project["optional-dependencies"][name]
        for name in ("abacus", "astropy", "camb", "parquet", "plot", "workflow")
    ]
    needed = [*project["dependencies"], *(name for extra in extras for name in extra)]
    listed = yaml.safe_load((ROOT / "workflow/envs/jobs.yaml").read_text())["dependencies"][-1]
    assert set(listed["pip"]) == {n for n in needed if not n.startswith(("nobinxi", "snakemake"))}


def test_memory_is_sized_from_what_is_read(tmp_path, rng):
    for name, size in [("halo_info_000.asdf", 16_000_000), ("halo_rv_A_000.asdf", 10**10)]:
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)
    assert estimated_rows(list(tmp_path.iterdir())) == 1e5
    np.savetxt(tmp_path / "wide.txt", rng.random((2000, 30)))
    assert estimated_rows([tmp_path / "wide.txt"]) == pytest.approx(2000, rel=0.05)
    assert estimated_points(1e8, {"number_density": 1e-4, "box_size": 1000}) == 1e5
