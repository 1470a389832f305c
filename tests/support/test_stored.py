import getpass
import json
import socket

import h5py
import numpy as np
import pytest

import nobinxi as nx
from nobinxi.support.whole_files import write_together

R = np.linspace(60, 120, 5)


@pytest.mark.parametrize(
    "basis",
    [
        nx.Laguerre(5, 60, 120, 6, centred=False, project_on="unsmeared"),
        nx.Tophat(np.linspace(60, 120, 7)),
        nx.Polynomial(4, 60, 120),
        nx.Custom([np.sqrt, np.log], 60, 120, smearing=nx.Kernel(lambda d: 9 - d, 9)),
    ],
    ids=repr,
)
def test_an_estimate_comes_back_whole(box, damped, basis, tmp_path):
    estimate = nx.measure(box, basis, power=damped)
    estimate.save(tmp_path / "xi.h5")
    loaded = nx.load(tmp_path / "xi.h5")
    assert repr(loaded.basis) == repr(basis)
    assert loaded.coefficients.tolist() == estimate.coefficients.tolist()
    assert loaded.error(R).tolist() == estimate.error(R).tolist()
    np.testing.assert_allclose(nx.measure(box, loaded.basis).xi(R), estimate.xi(R), atol=1e-14)
    if not isinstance(basis, nx.Tophat):
        width = basis.smearing or 5
        assert (
            loaded.reconstruct(width).xi(R).tolist() == estimate.reconstruct(width).xi(R).tolist()
        )
    assert loaded.provenance["catalogs"][0]["sha256"] == box.checksum
    assert loaded.provenance["software"]["version"] == nx.__version__
    words = json.dumps(loaded.provenance).replace("/", '"').split('"')
    assert not {getpass.getuser(), socket.gethostname()} & set(words)


def test_newer_foreign_and_broken_files_are_refused(box, tmp_path):
    path = tmp_path / "box.h5"
    box.save(path)
    with pytest.raises(nx.InputError, match="holds 'catalog', not 'estimate'"):
        nx.Estimate.load(path)
    (tmp_path / "half.h5").write_bytes(path.read_bytes()[:9000])
    with pytest.raises(nx.InputError, match="half.h5 is damaged"):
        nx.load(tmp_path / "half.h5")
    for attribute, value, cause in [
        ("format_version", 99, "newer nobinxi"),
        ("format", "", "not written by"),
    ]:
        with h5py.File(path, "a") as file:
            file.attrs[attribute] = value
        with pytest.raises(nx.InputError, match=cause):
            nx.load(path)


def test_a_failed_write_changes_no_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="missing"):
        write_together({tmp_path / "a": "new", tmp_path / "missing/b": "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
