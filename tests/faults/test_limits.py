"""Every size has a limit, and damaged input ends in a result or a refusal."""

import contextlib
import gzip
import re
import warnings

import numpy as np
import pytest

import nobinxi as nx
from common.config_text import ConfigError, check_text
from nobinxi.readers import simulations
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
        lambda: gzip.compress(ROWS * (limits.FREELY_UNPACKED // 10)),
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
    listed = re.findall(r"`([A-Z_]{8,})`", (ROOT / "docs/limits.md").read_text())
    rows = (ROOT / "docs/limits.md").read_text().splitlines()
    assert sorted(listed) == sorted(name for name in vars(limits) if name.isupper())
    for name in listed:
        assert f"{getattr(limits, name):,}" in next(row for row in rows if f"`{name}`" in row)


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
