"""Every size has a limit, and damaged input ends in a result or a refusal."""

import contextlib
import gzip
import json
import os
import re
import runpy
import subprocess
import sys
import warnings

import numpy as np
import pytest

import nobinxi as nx
from common.config_text import ConfigError, check_text
from nobinxi.readers.points import simulations
from nobinxi.support import limits
from project import ROOT

ROWS = b"1 2 3\n4 5 6\n"


@pytest.mark.parametrize(
    "content",
    [
        lambda: b"1.5," * limits.LONGEST_LINE,
        lambda: ROWS + b"7" * 2 * limits.LONGEST_LINE,
        lambda: ROWS + b"\r\n" * 3 * limits.MOST_IDLE_LINES + ROWS,
        lambda: b"#\n" * 2 * limits.MOST_IDLE_LINES + ROWS,
        lambda: gzip.compress((b" " * 94 + b"1 2 3\n") * (limits.FREELY_UNPACKED // 80)),
    ],
)
def test_endless_text(tmp_path, content):
    (path := tmp_path / "a.txt").write_bytes(content())
    with pytest.raises(nx.InputError, match="limit"):
        nx.read_catalog(path, 10)


@pytest.mark.parametrize(
    "call",
    [
        lambda: nx.Polynomial(3, 0, 1e7),
        lambda: nx.Laguerre(3, 60, 120, 1e-7),
        lambda: nx.Laguerre(3, 60, 120, 1e9),
        lambda: nx.Laguerre(3, 60, 1e5, 0.01),
        lambda: nx.BSpline(10**6, 60, 120),
    ],
)
def test_endless_bases(call):
    with pytest.raises(nx.InputError, match="limit|must be from"):
        call()


@pytest.mark.parametrize("width", [0.001, 0.005])
def test_the_narrowest_kernels_change_nothing(width):
    found = nx.project_function(lambda r: r**2, nx.Laguerre(4, 60, 120, width)).reconstruct()
    assert found.xi(90) == pytest.approx(90**2 - 3 * width**2, abs=1e-7)


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "{b: " * 5000 + "}" * 5000, "nested too deeply"),
        ("".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "nested too deeply"),
        (ALIASES, "too many values"),
        ("a: &a [*a]", "inside itself"),
        ("#" * (limits.LARGEST_CONFIG + 1), "too large"),
        ("bias: 2\nmocks: {seed: 1}\nbias: 3", "'bias' twice, the second time in line 3"),
        ('{"mocks": {"seed": 1,\n\t"seed": 2}}', "'seed' twice"),
        ("[1, 2]", "keys and values"),
        ("a: [1", "not valid YAML"),
    ],
    ids=range(9),
)
def test_configs_that_cannot_be_read(tmp_path, text, cause):
    (path := tmp_path / "c.yaml").write_text(text)
    with pytest.raises(ConfigError, match=cause):
        check_text(path)


def test_the_manual_lists_every_limit():
    table = runpy.run_path(str(ROOT / "docs/site/pages.py"))["limits_table"]()
    assert "| Jackknife regions. | 512 |" in table
    assert len(table.strip().splitlines()) - 2 == sum(map(str.isupper, vars(limits)))


CAPPED = """
import contextlib, io, json, resource, sys
from nobinxi.cli.main import main

resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
results = {}
for command in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as errors, contextlib.redirect_stdout(None):
        results[command] = main(command.split()), errors.getvalue()
print(json.dumps(results))
"""
FIT = "fit xi.txt --redshift 0.5 --space real"
BOX = "measure box.npy --box-size 1000 --redshift 0.5"
LARGE = "measure large.npy --box-size 9000 --redshift 0.5"
SURVEY = "measure wide.npy --randoms randoms.npy"
PAST_THE_LIMIT = {
    f"{FIT} --cosmology large.yaml": "limit of 16,384 bytes",
    f"{FIT} --cosmology deep.yaml": "nested too deeply",
    f"{FIT} --cosmology aliases.yaml": "aliases.yaml",
    f"{FIT} --covariance far_index.txt": "limit of 20,000",
    f"{FIT} --covariance many_bins.txt": "limit of 20,000",
    f"{FIT} --covariance diagonal.txt": "diagonal.txt",
    f"{FIT} --covariance square.txt --covariance-bins 30,200030": "20,?000",
    "fit long.txt --redshift 0.5 --multipoles 0,2": "20,?000",
    "fit fine.txt --redshift 0.5 --space real": "2,?000",
    f"fit {'xi.txt ' * 6} --redshift 0.5": "files of ξ is 6, too large: the limit is 5",
    f"{FIT} --smearing-error 1e9": "0 to 10",
    f"{FIT} --alpha-range 50,100000": "lie within",
    f"{BOX} --shot-noise 1e9": "0.1 to 10",
    f"{BOX} --recon --bias 2 --recon-radius 1e-3": "2 to 100",
    f"{BOX} --recon --bias 2 --recon-radius 1e6": "2 to 100",
    f"{LARGE} --recon --bias 2 --recon-radius 2": "memory, and this process",
    f"{SURVEY} --method mesh --cell 0.2": "memory, and this process",
}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """Each command's status and messages, from one process with a cap on memory and time."""
    pytest.importorskip("resource")
    folder, rng = tmp_path_factory.mktemp("limits"), np.random.default_rng(2)
    s, many = np.arange(32.5, 180, 5), np.arange(20_001)
    fine = 30.005 + many / 100
    few = 50.02 + many[:2500] / 25
    both = np.tile(fine, 2)
    files = {
        "xi.txt": table("s xi err", s, 10 / s**2, 0.1 / s**2),
        "long.txt": table("ell s xi err", np.repeat([0, 2], len(many)), both, 1 / both, 1 / both),
        "fine.txt": table("s xi err", few, 10 / few**2, 0.1 / few**2),
        "square.txt": table("", *np.eye(len(s))),
        "far_index.txt": table("i j C", [0, 0, 1, 1e9], [0, 1, 1, 1e9], [1] * 4),
        "many_bins.txt": table("s1 s2 C", fine, fine, 1 / fine),
        "diagonal.txt": table("i j C", many[1:], many[1:], 1 / fine[1:]),
        "large.yaml": b"H0: 70\n" + b"#" * limits.LARGEST_COSMOLOGY,
        "deep.yaml": b"H0: " + b"[" * 700 + b"]" * 700,
        "aliases.yaml": ALIASES.encode(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    for name, side in {"box": 1000, "large": 9000, "wide": 1000, "randoms": 1000}.items():
        np.save(folder / f"{name}.npy", rng.uniform(0, side, (2000, 3)))
    one_thread = dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
    )
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *PAST_THE_LIMIT],
        cwd=folder, env=os.environ | one_thread, capture_output=True, text=True, timeout=120,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("command", PAST_THE_LIMIT)
def test_past_a_limit_in_little_memory_and_time(capped, command):
    status, message = capped[command]
    assert status
    assert re.search(f"error: .*{PAST_THE_LIMIT[command]}", message), message


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1)
        inserts = [
            b"",
            rng.bytes(2),
            b"\xff" * 4,
            data[at // 2 : at],
            *map(str.encode, '\n#,"[( -e'),
        ]
        data[at : at + rng.choice([0, 1, 1, 4, 60])] = inserts[rng.integers(len(inserts))]
    return bytes(data)


def table(header, *columns):
    rows = (" ".join(f"{value:.6g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""]).encode()


R = np.arange(10.0, 70, 10)
QUIJOTE = simulations._QUIJOTE_HEADER.pack(2, 2, 0, 0, 1) + np.ones(42, "<f4").tobytes()
PARSERS = {
    "a.txt": (table("# Box size: 100 Mpc/h\nx[Mpc/h] y z mass", R, R, R, R), nx.read_catalog),
    "a.gz": (gzip.compress(table("x y z", R, R, R), mtime=0), lambda p: nx.read_catalog(p, 100)),
    "xi.txt": (table("# s_lo s_hi xi err", R, R + 10, 1 / R, 1 / R), nx.read_binned),
    "centres.txt": (table("", R, 1 / R), nx.read_binned),
    "pk.txt": (table("# k in h/Mpc\n# k P", R / 100, 1 / R), nx.read_power),
    "basis.txt": (table("r a b", R, R, R**2), nx.read_basis),
    "group_tab_003.0": (QUIJOTE, lambda path: nx.read_catalog(path, 100)),
    "c.yaml": ((ROOT / "config/smoke.yaml").read_bytes(), check_text),
}


@pytest.mark.parametrize("name", PARSERS)
def test_damage_ends_in_a_result_or_a_refusal(tmp_path, rng, name):
    (content, read), path, refused = PARSERS[name], tmp_path / name, 0
    with warnings.catch_warnings(action="ignore", category=nx.InputWarning):
        path.write_bytes(content)
        read(path)
        for _ in range(300):
            path.write_bytes(damaged(content, rng))
            refused += 1
            with contextlib.suppress(nx.InputError, ConfigError):
                read(path)
                refused -= 1
    assert refused > 20
