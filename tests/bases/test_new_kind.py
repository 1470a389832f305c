"""The recipe for a new basis in docs/extending.md."""

import pytest

import nobinxi as nx
from nobinxi.bases.kinds import KINDS
from nobinxi.cli.main import main
from project import blocks

exec(blocks("docs/extending.md", "python").partition("\nbox =")[0], RECIPE := {})
Cosines = RECIPE["Cosines"]


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(KINDS, "cosine", Cosines)


def test_in_the_library_and_the_command(box, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    box.save("box.h5")
    words = "measure box.h5 --basis cosine --size 5 --smearing 6 --output xi.h5"
    assert main(words.split()) == 0
    found = nx.load("xi.h5").estimate
    expected = nx.measure(box, Cosines(5, 60, 120, smearing=6))
    assert isinstance(found.basis, Cosines)
    assert found.reconstruct().xi(90) == pytest.approx(expected.reconstruct().xi(90))


@pytest.mark.workflow
def test_in_the_config(linear):
    from common import configuration, model

    paper = configuration.paper_config()
    config = configuration.checked(paper | {"basis": paper["basis"] | {"kind": "cosine"}})
    settings = {key: config["basis"][key] for key in ("kind", "size")} | {"r_min": 60, "r_max": 120}
    assert isinstance(model.configured_basis(settings, linear, None)[0], Cosines)
