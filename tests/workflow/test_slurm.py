import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from project import ROOT, Project


@pytest.mark.skipif(not os.environ.get("NOBINXI_TEST_SLURM"), reason="set NOBINXI_TEST_SLURM=1")
def test_slurm_gives_the_same_numbers_as_a_local_run(tmp_path):
    local, cluster = Project(tmp_path / "local"), Project(tmp_path / "cluster")
    target = ["--configfile", "config/smoke.yaml", "--", "all", "numbers"]
    local.run(*target)
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        clients = {"SLURM_CONF": f"{state}/slurm.conf", "PATH": f"{state}/bin:{os.environ['PATH']}"}
        try:
            subprocess.run([ROOT / "tests/slurm.sh", "start", state], check=True)
            cluster.run(
                "--workflow-profile", "slurm", "--cores", str(os.cpu_count()), "--retries", "0",
                "--slurm-status-command", "squeue",
                "--slurm-init-seconds-before-status-checks", "2",
                *target, fresh=True, env=clients,
            )  # fmt: skip
            jobs = Path(state, "jobs.txt").read_text().splitlines()
        finally:
            subprocess.run([ROOT / "tests/slurm.sh", "stop", state], check=True)
    assert cluster.numbers("smoke") == local.numbers("smoke")
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert 10 < len(jobs) < len(list((cluster.folder / "logs").rglob("*.log")))  # some were grouped
