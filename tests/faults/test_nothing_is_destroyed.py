"""The command replaces only its own earlier output of the same kind."""

from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main
from tables import XI, save_table

MOCK = "mock --kind control --box-size 300 --grid 32"
MEASURE = "measure box1.h5 --size 4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, box):
    monkeypatch.chdir(tmp_path)
    for number in (1, 2):
        box.save(f"box{number}.h5")
        save_table([XI[0]], "s xi", f"xi{number}.dat")
    np.savetxt("halos.csv", box.positions, delimiter=",")
    for name in ("xi.png", "notes.json", "bao_mean.txt"):
        Path(name).write_text('{"mine": 1}')
    nx.measure(box, nx.Polynomial(4, 60, 120)).save("xi.h5")


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        (f"{MOCK} --output halos.csv", "halos.csv"),
        (f"{MOCK} --output box2.h5", "box2.h5"),
        ("fit --text xi1.dat xi2.dat", "xi1.dat"),
        (f"{MEASURE} --output box2.h5", "box2.h5"),
        (f"{MEASURE} --output notes.json", "notes.json"),
        (f"{MEASURE} --redshift 0.5 --cobaya bao", "bao_mean.txt"),
        ("plot xi.h5", "xi.png"),
        ("triplets box1.h5 --output box2.h5", "box2.h5"),
    ],
)
def test_a_users_file_stays(words, victim, capsys):
    before = Path(victim).read_bytes()
    assert main(words.split()) == 2
    assert "--overwrite" in capsys.readouterr().err and Path(victim).read_bytes() == before


@pytest.mark.parametrize(
    "words",
    [
        *(f"{MOCK} --output new.{ending}" for ending in ("csv", "h5")),
        f"{MEASURE} --output new.h5 --text new.txt --text-covariance c.txt --plot new.pdf",
        f"{MEASURE} --output new.json --plot new.png",
    ],
)
def test_a_command_can_be_run_again(words):
    assert main(words.split()) == main(words.split()) == 0


def test_overwrite_replaces_anything_but_an_input():
    assert main(f"{MEASURE} --output box2.h5 --overwrite".split()) == 0
    assert isinstance(nx.load("box2.h5"), nx.DistanceResult)
    Path("link.h5").symlink_to("box1.h5")
    for name in ("box1.h5", "./box1.h5", "link.h5"):
        assert main(f"{MEASURE} --output {name} --overwrite".split()) == 2
    assert isinstance(nx.load("box1.h5"), nx.Catalog)
