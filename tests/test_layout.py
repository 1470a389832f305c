"""The folders' order, and the promise that old programs and pickles keep working."""

import ast
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest

import nobinxi as nx
from project import ROOT

PACKAGE, RELEASE = ROOT / "src/nobinxi", ROOT / "tests/data/release1"
ORDER = [
    "version", "support", "numerics", "theory", "catalogs", "readers", "pairs", "mocks", "counts",
    "fields", "bases", "estimates", "distance", "reports", "analysis", "surveys", "triplets",
    "loading", "cli", "retired",
]  # fmt: skip

# Parts of the kernel that only its own compiled code could use.
COMPILED_INSIDES = {"BUCKET", "BUCKET_STRIDE", "begin"}


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((start + alias.name).split(".") for alias in node.names)
            yield from (parts[1] for parts in names if parts[0] == "nobinxi")


def test_imports_run_one_way():
    for path in [*PACKAGE.glob("*/**/*.py"), PACKAGE / "loading.py"]:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert set(imported_folders(path)) <= set(ORDER[: ORDER.index(own) + 1]), path


def test_few_files_lie_loose_and_the_manual_has_the_folders_in_order():
    for folder in (PACKAGE, ROOT / "workflow/scripts"):
        assert sum(path.is_file() for path in folder.iterdir()) <= 8
    page = (ROOT / "docs/architecture.md").read_text()
    places = [page.index(f"`{name}/`") for name in ORDER if (PACKAGE / name).is_dir()]
    assert places == sorted(places)


@pytest.mark.parametrize(
    "line", (RELEASE / "names.txt").read_text().splitlines(), ids=lambda line: line.split()[0]
)
def test_every_name_of_the_first_release_imports_from_its_old_module(line):
    module, *names = line.split()
    names = [name for name in names if name not in COMPILED_INSIDES]
    assert [name for name in names if not hasattr(importlib.import_module(module), name)] == []


def test_old_paths_work_as_a_programs_first_import():
    code = (
        "from nobinxi.errors import InputError; import nobinxi.storage, nobinxi as nx;"
        "from nobinxi import integrals; from nobinxi.inference import *;"
        "print(InputError is nx.InputError is nx.errors.InputError, nx.load is nx.storage.load,"
        " nx.measure is nx.measuring.measure, log_evidence is nx.log_evidence)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True"] * 4


def test_pickles_of_the_first_release_load_and_work(tmp_path):
    """Most hold the same as the files of format 1."""
    old = pickle.loads((RELEASE / "objects.pickle").read_bytes())
    for name in ("catalog", "moments", "estimate", "ensemble", "power", "survey"):
        old[name].save(tmp_path / "again.h5")
        assert repr(type(nx.load(tmp_path / "again.h5"))) == repr(type(old[name]))
    assert nx.project(old["moments"], nx.Tophat([1, 6])).xi(3) == pytest.approx(503.7197, abs=1e-4)
    fresh = nx.measure(old["catalog"], old["estimate"].basis, power=old["power"])
    for estimate in (old["estimate"], old["ensemble"][1]):
        assert estimate.reconstruct().error(3) == pytest.approx(fresh.reconstruct().error(3))
    for name in ("custom", "tophat", "polynomial", "spline"):
        assert nx.project_function(np.ones_like, old[name]).xi(2) == pytest.approx(1)
    assert old["table"](3) == pytest.approx([2])
    survey = nx.project(old["survey"], nx.Tophat([1, 60]))
    assert [survey.xi(9), survey.error(9)] == pytest.approx(old["survey"].provenance["expected"])
    assert nx.Laguerre(2, 1, 6, old["gaussian"]).matches(nx.Laguerre(2, 1, 6, 2))
    assert nx.Laguerre(2, 1, 6, old["kernel"]).smearing == old["kernel"].width
    assert old["point"] == nx.LinearPoint(85, 101, 0.5) and str(old["point"]) == "93.00 ± 0.50"
    assert old["cosmology"] == nx.Cosmology(H0=70) and old["test"].dof == 2
    assert old["regions"].label(np.array([[0, 0, 0], [99, 99, 99]])).tolist() == [0, 1]
    assert isinstance(old["error"], nx.InputError) and old["binned"].xi.tolist() == [3]
