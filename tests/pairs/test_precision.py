"""Single precision against double, which test_kernel.py holds to brute force."""

import json

import numpy as np
import pytest

import nobinxi as nx
from nobinxi.cli.main import main

EDGES = np.linspace(60, 120, 21)


def both(catalog, *layout, **options):
    return [
        nx.count_pairs(catalog, *layout, precision=precision, **options)
        for precision in ("single", "double")
    ]


@pytest.mark.parametrize("sight", ["midpoint", "endpoint"])
@pytest.mark.parametrize("edges", [EDGES[[0, -1]], EDGES[::5]], ids=["one interval", "four"])
def test_weighted_multipoles_far_from_the_origin_lose_nothing(sight, edges, rng):
    catalog = nx.Catalog(rng.uniform(0, 300, (600, 3)) + 3e4, weights=rng.uniform(0, 2, 600))
    single, double = both(catalog, edges, 9, multipoles=(0, 2, 4), line_of_sight=sight)
    assert single.counts.tolist() == double.counts.tolist()
    for found, expected in zip((single, *single.higher), (double, *double.higher), strict=True):
        np.testing.assert_allclose(found.sums, expected.sums, atol=1e-6 * double.sums.max())
    assert not np.array_equal(single.sums, double.sums)


@pytest.mark.parametrize("unit", [1e-5, 1, 1e3])
def test_close_pairs_in_a_huge_box_keep_their_digits_in_any_units(unit, rng):
    parents = rng.uniform(0, 4000, (2000, 3))
    points = np.vstack([parents, parents + rng.normal(0, 0.01, parents.shape)]) % 4000
    catalog = nx.Catalog(points * unit, 4000 * unit, np.full(4000, unit**4))
    single, double = both(catalog, np.array([0.002, 0.01, 0.03]) * unit, 3, multipoles=(0, 2))
    assert single.counts.tolist() == double.counts.tolist() and double.counts.min() > 100
    np.testing.assert_allclose(single.sums, double.sums, atol=1e-6 * double.sums.max())


def test_xi_is_within_a_hundredth_of_its_error_on_any_threads(rng, laguerre, damped):
    box = nx.Catalog(rng.uniform(0, 1100, (60_000, 3)), 1100)
    weighted = nx.Catalog(box.positions, 1100, np.full(len(box), 0.1))
    poles = nx.measure(weighted, laguerre, power=damped, multipoles=(0, 2, 4))
    single = nx.measure(weighted, laguerre, multipoles=(0, 2, 4), precision="single")
    for order in poles:
        gap = single[order].xi(EDGES) - poles[order].xi(EDGES)
        assert np.abs(gap / poles[order].error(EDGES)).max() < 0.01
    for basis in (laguerre, nx.Tophat(EDGES), nx.Tophat(np.linspace(60, 120, 41))):
        double = nx.measure(box, basis, power=damped)
        one, three = (nx.measure(box, basis, precision="single", threads=n) for n in (1, 3))
        assert np.array_equal(one.amplitudes, three.amplitudes)
        assert np.abs((one.xi(EDGES) - double.xi(EDGES)) / double.error(EDGES)).max() < 0.01
        assert one.provenance["precision"] == "single" and "precision" not in double.provenance


def test_the_command_takes_it_and_a_mesh_refuses_it(box, tmp_path, capsys):
    box.save(path := str(tmp_path / "box.h5"))
    curves = []
    for precision in ("single", "double"):
        assert main(["measure", path, "--errors", "none", "--json", "--precision", precision]) == 0
        curves.append(json.loads(capsys.readouterr().out)["xi"])
    assert curves[0] != curves[1] and curves[0] == pytest.approx(curves[1], abs=1e-4)
    assert main(["measure", path, "--precision", "single", "--method", "mesh"]) == 2
    assert "single precision is for exact counts" in capsys.readouterr().err
    with pytest.raises(nx.InputError, match="precision"):
        nx.count_pairs(box, EDGES, precision="half")
