import hashlib

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.readers.files.download import download
from server import serving

CONTENT = np.random.default_rng(0).bytes(3 * 2**17)
SHA256 = hashlib.sha256(CONTENT).hexdigest()
THIRD, TWO_THIRDS = f"bytes={2**17}-", f"bytes={2**18}-"


@pytest.mark.parametrize(
    ("faults", "sha256", "requests"),
    [
        ([], None, [None]),
        ([503, 429], None, [None] * 3),
        (["cut", "cut"], None, [None, THIRD, TWO_THIRDS]),
        (["cut", "ignores range"], None, [None, THIRD]),
        (["old and cut"], None, [None, THIRD]),
        (["cut", 416], None, [None, THIRD, None]),
        (["wrong"], SHA256, [None, None]),
        (["packed"], SHA256, [None]),
        (["two lengths"], None, [None]),
        (["cut", "no total"], None, [None, THIRD]),
        (["trickle"] * 11, None, [None, *(f"bytes={n * 2**15}-" for n in range(1, 12))]),
        (["no length and cut"], SHA256.upper(), [None, None]),
    ],
)
def test_passing_faults_end_in_the_whole_file(tmp_path, faults, sha256, requests):
    with serving(CONTENT, faults) as (url, ranges):
        download(url, tmp_path / "file", sha256=sha256, pause=0)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]
    assert ranges == requests


@pytest.mark.parametrize(
    ("faults", "sha256", "cause"),
    [
        ([404], None, "404"),
        (["wrong"] * 2, SHA256, "sha256"),
        (["cut"] * 2, None, "2 attempts"),
        (["login"], None, "web page"),
        (["no length and cut"], None, "no length"),
    ],
)
def test_lasting_faults_leave_no_file(tmp_path, faults, sha256, cause):
    with serving(CONTENT, faults) as (url, _), pytest.raises(nx.InputError, match=cause):
        download(url, tmp_path / "file", sha256=sha256, attempts=2, pause=0)
    assert not (tmp_path / "file").exists()


def test_a_later_run_resumes(tmp_path):
    with serving(CONTENT, ["cut"]) as (url, ranges):
        with pytest.raises(nx.InputError):
            download(url, tmp_path / "file", attempts=1)
        download(url, tmp_path / "file")
    assert (ranges, (tmp_path / "file").read_bytes()) == ([None, THIRD], CONTENT)


def test_it_waits_as_long_as_the_server_asks(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", (waits := []).append)
    with serving(CONTENT, ["busy"]) as (url, _):
        download(url, tmp_path / "file", pause=0)
    assert waits == [7]
