"""Catalogs whose flaws once gave a wrong number, with nothing said."""

import json

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

DIAGONAL = np.array([[1, 1, 1], [1, -1, 0], [1, 1, -2]]) / np.sqrt([[3], [2], [6]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def moved(linear):
    return nx.make_mock(linear, seed=1, kind="halos", box_size=800, grid=96, growth_rate=0.76)


def cone(rng, count, near=1200, far=1500, half=12):
    angles = rng.uniform(-half, half, (2, count))
    return nx.sky_positions(*angles, distance=np.cbrt(rng.uniform(near**3, far**3, count)))


def quietly(*catalog, **arguments):
    with pytest.warns(nx.InputWarning):
        return nx.measure_distance(*catalog, **arguments)


def test_stars_change_nothing(rng):
    data, randoms = cone(rng, 5000), cone(rng, 20_000)
    found = [
        quietly(
            nx.Catalog(np.vstack([data, cone(rng, stars, 0.01, 0.3)])), redshift=0.53, bias=2,
            randoms=nx.Catalog(np.vstack([randoms, cone(rng, 4 * stars, 0.01, 0.3)])),
        ).wide
        for stars in (0, 15)
    ]  # fmt: skip
    assert found[1].error([70, 110]) == pytest.approx(found[0].error([70, 110]))
    assert found[1].xi([70, 110]) == pytest.approx(found[0].xi([70, 110]))


def test_a_light_cone_seen_from_elsewhere(rng, capsys):
    for name, count in (("data", 3000), ("randoms", 12_000)):
        np.save(name, points := cone(rng, count) @ DIAGONAL)
        np.save(f"far_{name}", points - 990)
    words = "measure {0}data.npy --randoms {0}randoms.npy --redshift 0.53 --multipoles 0,2 --json"
    assert main(words.format("far_").split()) == 2
    assert "--observer" in capsys.readouterr().err
    assert main([*words.format("far_").split(), "--space", "real"]) == 2
    found = []
    for command in (words.format(""), words.format("far_") + " --observer -990,-990,-990"):
        main(command.split())
        found.append(json.loads(capsys.readouterr().out)["multipoles"]["2"]["xi"])
    assert found[1] == pytest.approx(found[0], abs=1e-6)


@pytest.mark.parametrize("side", [770, 835])
def test_a_box_of_another_size(moved, side):
    with pytest.raises(nx.InputError, match="their own `box_size`"):
        nx.Catalog(moved.positions, side)


def test_points_that_velocities_moved_out_of_the_box_still_read(moved, rng):
    unwrapped = moved.positions + rng.normal(0, [0, 0, 6], moved.positions.shape)
    assert nx.Catalog(unwrapped, 800).positions == pytest.approx(unwrapped % 800)


@pytest.mark.filterwarnings("ignore::nobinxi.DoubtfulFitWarning")
def test_a_box_shows_its_space_and_its_line_of_sight(moved):
    bare = nx.Catalog(moved.positions[:, ::-1], 800)
    options = {"redshift": 0.5, "method": "mesh"}
    result = nx.measure_distance(bare, multipoles=(0, 2), **options).to_dict()
    assert result["line_of_sight"] == "x"
    assert nx.measure_distance(bare, **options).model["space"] == "redshift"
    with pytest.raises(nx.InputError, match="by its quadrupole"):
        nx.measure_distance(bare, space="real", **options)
    with pytest.raises(nx.InputError, match="line.of.sight"):
        nx.measure_distance(bare, multipoles=(0, 2), line_of_sight="z", **options)


@pytest.mark.parametrize("ending", ["csv", "txt", "h5"])
def test_a_mock_states_its_box_redshift_and_space(ending):
    recipe = "--kind halos --box-size 300 --grid 32 --redshift 0.8 --growth-rate 0.8"
    assert main(f"mock {recipe} --output box.{ending}".split()) == 0
    catalog = nx.read_catalog(f"box.{ending}")
    assert (catalog.box_size, catalog.line_of_sight) == (300, "z")
    with pytest.raises(nx.InputError, match="at z = 0.8"):
        nx.measure_distance(catalog, redshift=0.5)


def test_a_surveys_errors_are_gaussian_by_default(rng):
    data, randoms = (nx.Catalog(cone(rng, count)) for count in (3000, 12_000))
    facts = quietly(data, randoms=randoms, redshift=0.53).facts
    assert "P(k)" in facts["errors"] and facts["mesh_cell"]


def test_written_bins_and_their_covariance_give_the_same_alpha(moved, capsys):
    moved.save("box.h5")
    both = "--redshift 0.5 --multipoles 0,2 --json"
    main(f"measure box.h5 {both} --method mesh --text xi.txt --text-covariance c.txt".split())
    direct = json.loads(capsys.readouterr().out)["scale"]
    assert np.linalg.cond(np.loadtxt("c.txt")) < 1e9
    main(f"fit xi.txt --covariance c.txt {both}".split())
    again = json.loads(capsys.readouterr().out)["scale"]
    assert again["alpha"] == pytest.approx(direct["alpha"], abs=0.02 * direct["error"])


def test_a_part_that_is_a_shuffled_copy(box, rng):
    np.save("a.npy", box.positions)
    np.save("b.npy", rng.permutation(box.positions))
    with pytest.raises(nx.InputError, match="50% of the points in these files are repeats"):
        nx.measure_distance(nx.read_catalog("?.npy", 300), redshift=None)


def test_an_estimate_is_no_count(box):
    with pytest.raises(nx.InputError, match="moments"):
        nx.project(nx.measure(box, bins := nx.Tophat([10, 20])), bins)


def test_too_many_triplets_are_refused_at_once(box, capsys):
    box.save("box.h5")
    assert main(["triplets", "box.h5", "--r-max", "70", "--max-pairs", "100"]) == 2
    assert "past the limit" in capsys.readouterr().err
