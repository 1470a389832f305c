import os
import platform
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.pairs import compiling
from nobinxi.pairs.compiling import cpu_features
from nobinxi.pairs.simd import INSTRUCTIONS

COUNT = (
    "import nobinxi as nx;"
    "print(nx.count_pairs(nx.Catalog([[0, 0, 0], [1, 0, 0]], 9), [0.5, 2]).counts[0])"
)
# This kernel calls into another file, and compiles in a fifth of a count's time.
WORK = (
    "import numpy as np; from nobinxi.pairs import grid, runs;"
    "one = grid.Grid(*np.zeros((3, 9)), np.uint32([0, 1]), (1, 1, 1), *[(1.0,) * 3] * 3, False);"
    "print(runs.plan_runs(one, one, 9, (0, 1))[0][2] - runs.WORK_PER_POINT)"
)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


@pytest.mark.parametrize(
    ("instructions", "cpu", "features"),
    [("avx2", "haswell", "+avx,+avx2,+fma,+popcnt"), ("generic", "generic", "")],
)
def test_the_kernel_is_right_on_other_cpus(instructions, cpu, features):
    if instructions == "avx2" and (platform.machine() != "x86_64" or "avx2" not in cpu_features()):
        pytest.skip("this CPU cannot run AVX2")
    if instructions == INSTRUCTIONS:
        pytest.skip("the other tests run on these instructions already")
    code = (
        f"from nobinxi.pairs import simd; assert simd.INSTRUCTIONS == {instructions!r};"
        f"import pytest; pytest.main([{str(Path(__file__).with_name('test_kernel.py'))!r}])"
    )
    last_line = python(code, NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES=features).splitlines()[-1]
    assert "passed" in last_line and "failed" not in last_line and "error" not in last_line


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(nx.__file__).parent, tmp_path / "nobinxi", ignore=ignore)


def test_the_cache_is_used_and_follows_an_edit_in_another_file(copy):
    where = {"PYTHONPATH": str(copy.parent)}
    command = [sys.executable, "-c", WORK]
    racing = [
        subprocess.Popen(command, env=os.environ | where, stdout=subprocess.PIPE) for _ in range(2)
    ]
    assert [process.communicate()[0] for process in racing] == [b"1.0\n"] * 2
    log = python(WORK, NUMBA_DEBUG_CACHE="1", **where)
    assert "data loaded" in log and "data saved" not in log
    windows = copy / "pairs/windows.py"
    windows.write_text(windows.read_text().replace("= start, end\n", "= start, end + 4\n"))
    assert python(WORK, **where) == "5.0\n"


def test_no_folder_need_be_writable(copy):
    # Permissions do not stop root, but a file where each cache folder should be stops anyone.
    blocked = copy / "pairs/__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python(WORK, PYTHONPATH=str(copy.parent), **homes) == "1.0\n"


def test_a_long_count_shows_progress_and_stops_at_ctrl_c():
    """The count itself would take about a minute, so it is the interrupt that ends it."""
    code = (
        "import numpy as np, nobinxi as nx, signal;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "c = nx.Catalog(np.random.default_rng(0).random((400_000, 3)), 1);"
        "nx.count_pairs(c, [0, 0.5], progress=True, threads=1)"  # 4e10 pairs
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while shown.count(b"counting pairs") < 2:  # the first may still be being drawn
                shown += (more := process.stderr.read1())
                assert more, shown
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate()[1]
        finally:
            process.kill()


def test_one_kernel_serves_weights_and_every_line_of_sight(box, monkeypatch):
    weighted = nx.Catalog(box.positions, weights=np.ones(len(box)))
    nx.count_pairs(box, [10, 20], 3)
    compiled, build = [], compiling._compile
    monkeypatch.setattr(compiling, "_compile", lambda f, s: compiled.append(f) or build(f, s))
    nx.count_pairs(box, [10, 20], 3, multipoles=(0, 2))
    for sight in ("midpoint", "endpoint"):
        nx.count_pairs(weighted, [10, 20], 3, multipoles=(0, 2), line_of_sight=sight)
    assert "count_run" not in [function.__name__ for function in compiled]
