import hashlib

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.readers.files.download import download
from server import serving

CONTENT = np.random.default_rng(0).bytes(3 * 2**17)
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)


@pytest.mark.parametrize(
    ("faults", "sha256"),
    [
        ([], None),
        ([503, 429], None),
        (["cut", "cut"], None),
        (["wrong"], SHA256),
        (["no length and cut"], SHA256.upper()),
    ],
)
def test_passing_faults_end_in_the_whole_file(tmp_path, faults, sha256):
    with serving(CONTENT, faults) as (url, requests):
        download(url, tmp_path / "file", sha256=sha256)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]
    assert len(requests) == len(faults) + 1


@pytest.mark.parametrize(
    ("faults", "sha256", "cause"),
    [
        ([404], None, "404"),
        (["wrong"] * 2, SHA256, "SHA256"),
        (["cut"] * 2, None, "IncompleteRead"),
        (["login"], None, "web page"),
        (["no length and cut"], None, "no length"),
    ],
)
def test_lasting_faults_leave_no_file(tmp_path, faults, sha256, cause):
    with serving(CONTENT, faults) as (url, _), pytest.raises(nx.InputError, match=cause):
        download(url, tmp_path / "file", sha256=sha256, attempts=2)
    assert not list(tmp_path.iterdir())
