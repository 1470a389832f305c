"""Whole processes: the command, and the workflow."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import paper_box, race, warm_race

ROOT = Path(__file__).resolve().parents[1]


def runner(*command):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return lambda: subprocess.run(
        [sys.executable, "-m", *map(str, command)],
        cwd=ROOT, env=environment, check=True, capture_output=True,
    )  # fmt: skip


def command(_threads, _quick):
    with tempfile.TemporaryDirectory() as folder:
        paper_box().save(box := Path(folder, "box.h5"))
        seconds = warm_race({"": runner("nobinxi", "measure", box, "--smearing", 6.49)}, 15)[""]
    print(f"| `nobinxi measure box.h5 --smearing 6.49` | {seconds:.2f} s |")


def workflow(threads, _quick):
    """Each from an empty folder. The first run, which is not shown, compiles the kernels."""
    smoke = "--configfile", "config/smoke.yaml"
    runs = [(None, smoke), ("The smoke run", smoke), ("The figures", ())]
    runs.append(("The claims", ("claims",)))
    for name, config in runs:
        with tempfile.TemporaryDirectory() as folder:
            words = "snakemake", "--cores", threads, "--directory", folder, *config
            seconds = race({"": runner(*words)}, 1)[""]
        if name:
            print(f"| {name} | {seconds:.0f} s |", flush=True)
