"""Whole processes: the command, and the workflow."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import heading, paper_box, race, row, warm_race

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
    print(f"`nobinxi measure box.h5 --smearing 6.49` takes {seconds:.1f} s for the paper's box.")


def workflow(threads, _quick):
    """Each from an empty folder. The first run, which is not shown, compiles the kernels."""
    smoke = "--configfile", "config/smoke.yaml"
    runs = [(None, smoke), ("`./reproduce`", ()), ("`./reproduce claims`", ("claims",))]
    heading("From an empty `results/`", "Time")
    for name, config in runs:
        with tempfile.TemporaryDirectory() as folder:
            words = "snakemake", "--cores", threads, "--directory", folder, *config
            seconds = race({"": runner(*words)}, 1)[""]
        if name:
            row(name, f"{seconds:.0f} s")
