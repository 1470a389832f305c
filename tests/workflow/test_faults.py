"""Real processes, really killed, on a disk that really fills."""

import os
import signal
import subprocess
import time

import pytest

from project import Project

TINY = {
    "linear_power": "pk.h5",
    "mocks": {"boxes": 2, "box_size": 300, "grid": 32, "number_density": 3e-4},
}


def tiny(folder, linear):
    project = Project(folder)
    linear.save(folder / "pk.h5")
    return project, [*project.configure("tiny", TINY), "numbers"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, linear):
    project, arguments = tiny(tmp_path_factory.mktemp("unbroken") / "project", linear)
    project.run("--cores", "1", *arguments)
    return project.numbers("tiny")


def start_endless(project, *arguments):
    """A run whose last job waits to be killed, so that it cannot end before the test acts."""
    (project.folder / "hold").mkdir(exist_ok=True)
    (project.folder / "hold/sitecustomize.py").write_text(
        "import signal, sys\nif 'records.paper_numbers' in sys.orig_argv: signal.pause()\n"
    )
    paths = [str(project.folder / "hold"), *filter(None, [os.environ.get("PYTHONPATH")])]
    where = {"PYTHONPATH": os.pathsep.join(paths)}
    return project.start(*arguments, fresh=True, start_new_session=True, env=where)


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.005)


def test_killed_at_each_stage_it_ends_with_the_same_numbers(tmp_path, linear, unbroken):
    project, arguments = tiny(tmp_path / "project", linear)
    # A log appears as its job starts, and a result just before Snakemake notes its end.
    for marker in ["logs/tiny/mock/0.log", "results/tiny/moments/box1.h5", "logs/tiny/fit.log"]:
        process = start_endless(project, "--cores", "2", *arguments)
        wait_for(project.folder / marker, process)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    assert "Removing the lock of a run that was killed" in project.run("--cores", "2", *arguments)
    assert project.numbers("tiny") == unbroken


def test_a_live_lock_or_another_hosts_is_kept_and_its_cure_given(tmp_path, linear):
    project, arguments = tiny(tmp_path / "project", linear)
    process = start_endless(project, *arguments)
    try:
        wait_for(project.folder / "logs/tiny/linear_power.log", process)
        assert "./reproduce --unlock" in project.run(*arguments, succeeds=False)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    (project.folder / ".snakemake/nobinxi-alive").write_text("elsewhere")
    assert "./reproduce --unlock" in project.run(*arguments, succeeds=False)
    project.run("--unlock", *arguments)
    project.run(*arguments[:-1], "linear_power")


def test_after_a_full_disk_it_ends_with_the_same_numbers(tmp_path, linear, unbroken):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=380k", "tmpfs", disk]).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    try:
        project, arguments = tiny(tmp_path / "project", linear)
        project.directory = disk
        linear.save(disk / "pk.h5")
        assert "No space left" in project.run(*arguments, succeeds=False)
        subprocess.run(["mount", "-o", "remount,size=50m", disk], check=True)
        project.run(*arguments)
        assert project.numbers("tiny") == unbroken
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
