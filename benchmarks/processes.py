"""Whole processes, against those of the first release. It needs the project's git history."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import paper_box, race, show, warm_race

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "3295026"


@contextlib.contextmanager
def releases():
    with tempfile.TemporaryDirectory() as name:
        first = Path(name, "first")
        first.mkdir()
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", FIRST_RELEASE])
        subprocess.run(["tar", "-x", "-C", first], input=archive, check=True)
        yield Path(name), {"today": ROOT, "first": first}


def runner(tree, *command):
    environment = {**os.environ, "PYTHONPATH": str(tree / "src")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return lambda: subprocess.run(
        [sys.executable, "-m", *map(str, command)],
        cwd=tree, env=environment, check=True, capture_output=True,
    )  # fmt: skip


def command(_threads, _quick):
    with releases() as (folder, trees):
        paper_box().save(folder / "box.h5")
        words = "nobinxi", "measure", folder / "box.h5", "--smearing", 6.49
        found = warm_race({name: runner(tree, *words) for name, tree in trees.items()}, 15)
    show("`nobinxi measure box.h5 --smearing 6.49`", *found.values(), "the first release")


def workflow(threads, _quick):
    with releases() as (folder, trees):

        def from_empty(tree, *config):
            words = "snakemake", "--cores", threads, "--directory", folder / "run", *config

            def run():
                shutil.rmtree(folder / "run", ignore_errors=True)
                runner(tree, *words)()

            return run

        for tree in trees.values():  # compile
            from_empty(tree, "--configfile", tree / "config/smoke.yaml")()
        halos = {name: from_empty(t, "--config", "catalogs=halos") for name, t in trees.items()}
        found = race(halos, 3)
    show("The workflow, with `catalogs: halos`", *found.values(), "the first release")
