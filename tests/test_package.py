"""The library as an installed package, away from the checkout."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from project import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", folder])
    return folder


@pytest.fixture
def run(tmp_path):
    return lambda *command: subprocess.check_output(command, cwd=tmp_path, text=True)


def installed(package, environment):
    """Its command. The dependencies stay from one install to the next, but nobinxi does not."""
    for old in environment.glob("lib/*/site-packages/nobinxi*"):
        shutil.rmtree(old)
    pins, python = ROOT / "locks/test.txt", environment / "bin/python"
    subprocess.check_call(
        [*PIP, "--python", python, "install", "--no-compile", "-c", pins, package]
    )
    return environment / "bin/nobinxi"


def share_the_pair_kernel(environment, box):
    """It takes ten seconds to compile. The installed copy still compiles the smaller ones."""
    nx.count_pairs(box, [10, 20])
    ours, (theirs,) = ROOT / "src/nobinxi/pairs", environment.glob("lib/*/*/nobinxi/pairs")
    shutil.copystat(ours / "kernel.py", theirs / "kernel.py")  # numba compares the times
    (theirs / "__pycache__").mkdir()
    for cached in ours.glob("__pycache__/kernel.*.nb?"):
        shutil.copy(cached, theirs / "__pycache__")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_installed_from_git_it_knows_its_commit(run, environment, tmp_path, linear):
    command = installed(f"git+{ROOT.as_uri()}", environment)
    linear.save(tmp_path / "pk.h5")
    small = ["--linear-power", "pk.h5", "--box-size", "200", "--grid", "32"]
    run(command, "mock", *small, "--output", "box.h5")
    commit = nx.load(tmp_path / "box.h5").provenance["software"]["commit"]
    assert commit == run("git", "-C", ROOT, "rev-parse", "HEAD").strip()


def test_a_wheel_counts_with_only_its_own_dependencies(run, environment, tmp_path, box):
    run(*PIP, "wheel", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    assert "nobinxi/py.typed" in zipfile.ZipFile(wheel).namelist()
    command = installed(wheel, environment)
    share_the_pair_kernel(environment, box)
    if folder := os.environ.get("NOBINXI_REFERENCE_DATA"):
        words = [
            Path(folder).resolve() / "quijote_clusters.csv",
            "--box-size",
            "1000",
            "--columns",
            "4,5,6",
        ]
        expected = 0.0118644359
    else:
        np.savetxt(tmp_path / "a.txt", box.positions)
        words, expected = (
            ["a.txt", "--box-size", "300"],
            nx.measure(box, nx.Laguerre(10, 60, 120, 6.49)).xi(90),
        )
    printed = run(command, "measure", *words, "--smearing", "6.49", "--json", "--output", "xi.h5")
    assert json.loads(printed)["xi"][60] == pytest.approx(expected, abs=1e-10)
    assert nx.load(tmp_path / "xi.h5").provenance["software"]["commit"] is None


def test_the_locks_hold_every_dependency():
    import tomllib

    from packaging.requirements import Requirement

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "locks/test.txt").read_text().splitlines()
    pins = dict(line.split()[0].split("==") for line in lines if "==" in line)
    extras = {
        name: listed
        for name, listed in project["optional-dependencies"].items()
        if name != "benchmark"
    }
    for wanted in map(Requirement, sum(extras.values(), project["dependencies"])):
        assert wanted.name == "nobinxi" or pins[wanted.name] in wanted.specifier
    assert set((ROOT / "locks/workflow.txt").read_text().splitlines()) <= set(lines)


def test_reproduce_takes_a_target_after_a_config_and_names_a_bad_one(tmp_path, capfd):
    reorder = runpy.run_path(str(ROOT / "reproduce"))["with_targets_first"]
    config = ["--configfile", str(ROOT / "config/smoke.yaml")]
    assert reorder([*config, "figure3", "-c", "2"]) == ["figure3", *config, "-c", "2"]
    (tmp_path / "a.yaml").write_text("bias: 2", encoding="utf-16")
    for name, cause in [("nope.yaml", "cannot read the config"), ("a.yaml", "not in UTF-8")]:
        with pytest.raises(SystemExit):
            reorder(["--configfile", str(tmp_path / name)])
        assert cause in capfd.readouterr().err
