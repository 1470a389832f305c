"""Run the workflow as a user would, in a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from warm_python import warm_python

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    """The code of a page of the manual."""
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


class Project:
    def __init__(self, folder, directory=None):
        self.folder, self.directory = folder, directory or folder
        folder.mkdir(parents=True)
        for name in ("config", "profiles", "workflow"):
            shutil.copytree(ROOT / name, folder / name)
        for name in ("Snakefile", "environment.yml"):
            shutil.copy(ROOT / name, folder)

    def configure(self, name, config):
        (self.folder / f"{name}.yaml").write_text(json.dumps(config))
        return ["--configfile", f"{name}.yaml", "--"]

    def start(self, *arguments, fresh=False, **options):
        """With `fresh`, Snakemake and each job start a Python of their own, as a user's do."""
        python = sys.executable if fresh else warm_python()
        command = [python, "-m", "snakemake", "--directory", self.directory, *arguments]
        return subprocess.Popen(
            command, cwd=self.folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            env=os.environ | options.pop("env", {}), **options,
        )  # fmt: skip

    def run(self, *arguments, succeeds=True, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def planned(self, *arguments, **options):
        """The rules that would run, less those that only gather others."""
        output = self.run("--dry-run", *arguments, **options)
        return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}

    def result(self, name):
        return self.directory / "results" / name

    def numbers(self, name):
        return json.loads(self.result(f"{name}/numbers.json").read_text())["numbers"]
