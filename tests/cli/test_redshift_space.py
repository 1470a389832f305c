import json
from pathlib import Path

import numpy as np
import pytest

import nobinxi as nx


def test_multipoles_in_every_output(run):
    found = run(
        "measure a.txt --box-size 300 --multipoles 0,2,4 --line-of-sight x --size 4 --json "
        "--output p.h5 --text p.txt --plot p.png"
    )
    catalog = nx.read_catalog("a.txt", 300)
    power = nx.measure_power(catalog, line_of_sight="x")
    options = {"multipoles": (0, 2, 4), "line_of_sight": "x", "power": power}
    expected, r = nx.measure(catalog, nx.Polynomial(4, 60, 120), **options), found["r"]
    assert found["line_of_sight"] == "x" and found["xi"] == found["multipoles"]["0"]["xi"]
    np.testing.assert_allclose(found["multipoles"]["4"]["error"], expected[4].error(r))
    np.testing.assert_allclose(np.loadtxt("p.txt")[:, 3], expected[2].xi(r), atol=1e-11)
    np.testing.assert_allclose(nx.load("p.h5").estimate.covariance, expected.covariance)
    assert "Drew" in run("plot p.h5 --output again.png")


def test_mocks_in_redshift_space_give_both_distances(run, linear):
    np.savetxt("pk.txt", np.column_stack([linear.k, linear.values]))
    for seed in (1, 2):
        recipe = "--kind peaks --growth-rate 0.76 --box-size 1100 --grid 256 --linear-power pk.txt"
        assert "redshift space" in run(f"mock {recipe} --seed {seed} --output m{seed}.h5")
    text = run("measure m1.h5 m2.h5 --redshift 0.5 --multipoles 0,2 --output both.json")
    assert all(words in text for words in ("redshift space", "alpha_AP", "D_H/r_d", "D_M/r_d"))
    scale = json.loads(Path("both.json").read_text())["scale"]
    assert abs(scale["alpha_ap"] - 1) < 4 * scale["alpha_ap_error"]
    assert scale["alpha"] ** 3 == pytest.approx(
        scale["alpha_parallel"] * scale["alpha_perpendicular"] ** 2
    )
    assert run("measure m1.h5 --redshift 0.5 --json")["model"]["space"] == "redshift"


def test_velocities_are_added_and_nothing_is_assumed(run, box, rng):
    speeds = rng.normal(0, 400, (len(box), 3))
    np.savetxt("v.txt", np.hstack([box.positions, speeds]), header="x y z vx vy vz")
    words = (
        "measure v.txt --box-size 300 --basis tophat --size 2 --multipoles 0,2 --add-velocities y"
    )
    assert "--redshift" in run(words, status=2)
    assert "--omega-m" in run(f"{words} --redshift 1", status=2)
    found = run(f"{words} --redshift 1 --omega-m 0.25 --json", status=3)
    moved = box.positions + speeds * [0, 2 / (100 * 2.75**0.5), 0]
    poles = nx.measure(
        nx.Catalog(moved % 300, 300), nx.Tophat([60, 90, 120]), multipoles=(2,), line_of_sight="y"
    )
    assert found["multipoles"]["2"]["xi"] == pytest.approx(poles[2].coefficients)


def test_pycorrs_multipoles_are_fitted(run, linear):
    edges, evolution = np.arange(40.0, 161, 4), nx.Evolution(linear, 2, 0.76)
    bins = nx.Tophat(edges)
    poles = [
        nx.project_function(lambda r, n=n: evolution.xi(r, n), bins).coefficients for n in (0, 2, 4)
    ]
    header = "smid savg corr0(s) corr2(s) corr4(s)"
    np.savetxt(
        "poles.txt", np.column_stack([bins.centres, bins.centres + 0.1, *poles]), header=header
    )
    np.savetxt("cov.txt", np.diag(np.tile(1e-4 / bins.centres**2, 3)))
    found = run(
        "fit poles.txt --covariance cov.txt --multipoles 0,2 --redshift 0.5 --space redshift --json"
    )
    assert [found["scale"]["alpha"], found["scale"]["alpha_ap"]] == pytest.approx([1, 1], abs=5e-4)
    assert found["multipoles"]["2"]["bins"]["xi"] == pytest.approx(poles[1][5:20])


def test_a_survey_by_each_method_and_its_stored_randoms(run):
    words = "measure b.txt --randoms c.txt --size 3 --jackknife 8 --json --random-pairs rr.h5"
    found = run(f"{words} --method mesh")
    assert found["mesh_cell"] == [6, 6, 6] and run(f"{words} --method mesh") == found
    assert run(words) == found and "not 'exact'" in run(f"{words} --method exact", status=2)
    Path("rr.h5").unlink()
    assert run(f"{words} --multipoles 0,2")["line_of_sight"] == "midpoint"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--multipoles 0,3", "even"),
        ("--multipoles 2", "start with 0"),
        ("--velocities a,b,c", "needs --add-velocities"),
        ("--method mesh --basis tophat --size 60", "cannot resolve"),
        ("--cell 5 --method exact", "mesh"),
    ],
)
def test_mistakes(run, words, cause):
    assert cause in run(f"measure a.txt --box-size 300 {words}", status=2)
