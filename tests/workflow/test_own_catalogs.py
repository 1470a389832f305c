import hashlib
import io
import json
import re

import numpy as np
import pytest

import nobinxi as nx
from project import Project, blocks
from server import serving


@pytest.fixture
def project(tmp_path, linear):
    project = Project(tmp_path / "project")
    np.savetxt(project.folder / "pk.txt", np.column_stack([linear.k, linear.values]))
    return project


def own(project, files, **more):
    return project.configure(
        "own", {"catalogs": "files", "linear_power": "pk.txt", "files": files, **more}
    )


def test_one_real_box_reaches_figure_3_and_figure_4_stops_nothing(project, reference):
    paths, read = (
        [str(reference / "quijote_clusters.csv")],
        {"box_size": 1000, "columns": [4, 5, 6]},
    )
    files = {"paths": paths, "read": read, "label": r"$\x$ `a` | {b}; touch hit"}
    assert "note: figure 4: draws of 3 boxes need" in project.run(
        *own(project, files, basis={"smearing": 6.49})
    )
    assert len(list(project.result("own/figures").glob("*.png"))) == 5
    assert not (project.folder / "hit").exists()
    for name, xi in [("estimates", 0.0118644359), ("reconstructions", 0.0045386295)]:
        assert nx.load(project.result(f"own/{name}/unbinned.h5")).mean().xi(90) == pytest.approx(
            xi, abs=1e-10
        )


def test_the_guides_config_draws_a_figure(project, rng):
    (project.folder / "my_halos.yaml").write_text(blocks("docs/halos.md", "yaml"))
    (project.folder / "data").mkdir()
    for n in range(1, 5):
        np.savetxt(
            project.folder / f"data/box{n}.csv", rng.uniform(0, 1100, (5000, 3)), "%.3f", ","
        )
    project.run(*blocks("docs/halos.md", "sh").split()[1:], "--", "figure2")
    assert project.result("my_halos/figures/fig2_unbinned.png").exists()
    assert len(nx.load(project.result("my_halos/estimates/unbinned.h5"))) == 4


def test_a_fetched_catalog_in_shards_then_offline(project, box):
    np.savetxt(text := io.BytesIO(), box.positions)
    target = "results/own/estimates/unbinned.h5"
    with serving(text.getvalue(), ["cut"]) as (url, _):
        downloads = [{"url": url, "sha256": hashlib.sha256(text.getvalue()).hexdigest()}]
        files = {"paths": [url], "read": {"box_size": 300}}
        project.run(
            *own(
                project,
                files,
                downloads=downloads,
                pairs={"shards": 2},
                covariance={"source": "measured"},
            ),
            target,
        )
    found = nx.load(project.directory / target)[0]
    expected = nx.measure(box, found.basis, power=nx.measure_power(box))
    assert [found.xi(90), found.error(90)] == pytest.approx(
        [expected.xi(90), expected.error(90)], rel=1e-8
    )
    assert len(list(project.result("own/shards").iterdir())) == 2
    assert "download" not in project.planned(*own(project, files, downloads=downloads))


def test_a_box_has_a_jackknife(project, box):
    np.save(project.folder / "a.npy", box.positions)
    files, errors = {"paths": ["a.npy"], "read": {"box_size": 300}}, {"source": "jackknife"}
    project.run(*own(project, files, covariance=errors), "results/own/estimates/unbinned.h5")
    found = nx.load(project.result("own/estimates/unbinned.h5"))[0]
    expected = nx.measure(box, found.basis, jackknife=64)
    assert found.error(90) == pytest.approx(expected.error(90), rel=1e-3)


def test_a_weighted_cross_survey_on_the_sky(project, rng):
    for name, count in [("a", 300), ("b", 300), ("r", 2000)]:
        columns = rng.uniform([0, 0, 0.3, 1], [20, 20, 0.4, 2], (count, 4))
        np.savetxt(project.folder / name, columns, header="RA DEC Z WEIGHT")
    read = {"sky": "redshift", "omega_m": 0.3, "weights": ["WEIGHT"]}
    files = {"paths": ["a"], "other": ["b"], "randoms": "r", "read": read}
    changes = {
        "redshift": 0.35,
        "covariance": {"source": "jackknife", "regions": 16},
        "pairs": {"bins": 10},
        "basis": {"kind": "bspline", "size": 6},
    }
    project.run(*own(project, files, **changes), "table", "redshift_space")
    assert (
        nx.load(project.result("own/redshift_space/moments/box0.h5")).data_data.line_of_sight
        == "midpoint"
    )
    found = nx.load(project.result("own/estimates/unbinned.h5"))[0]
    a, b, r = (nx.read_catalog(project.folder / name, **read) for name in "abr")
    expected = nx.measure(a, found.basis, other=b, randoms=r, jackknife=16)
    assert [found.xi(90), found.error(90)] == pytest.approx(
        [expected.xi(90), expected.error(90)], rel=1e-7
    )


def test_caps_are_scaled_in_one_catalog_and_refused_as_several(project, rng):
    for name, count, side in [
        ("north", 1500, 1),
        ("south", 1500, -1),
        ("r1", 3000, 1),
        ("r2", 6000, -1),
    ]:
        np.save(project.folder / name, side * rng.uniform(800, 1200, (count, 3)))
    changes = {"redshift": 0.7, "covariance": {"source": "jackknife", "regions": 16}}
    files, target = {"paths": ["*th.npy"], "randoms": "r?.npy"}, "results/own/projections/binned.h5"
    project.run(*own(project, files, **changes), target)
    assert abs(nx.load(project.result("own/projections/binned.h5"))[0].xi(90)) < 0.04  # not 0.11
    files["paths"] = ["north.npy", "south.npy"]
    output = project.run(*own(project, files, **changes), target, succeeds=False)
    assert "give each cap of a survey only its own randoms" in output


def test_the_dag_of_two_thousand_boxes(project):
    many = ["--config", "mocks={boxes: 2000}", "name=many"]
    output = project.run("results/many/projections/binned.h5", "-n", "--quiet", "rules", *many)
    assert ["count", "2000"] in [line.split() for line in output.splitlines()]


def test_acoustic_functions_with_evolution(project, box):
    np.save(project.folder / "a.npy", box.positions)
    files = {"paths": ["a.npy"], "read": {"box_size": 300}}
    basis = {"kind": "acoustic", "smearing": "evolution", "constant": True}
    config = own(project, files, basis=basis, evolution={"growth_rate": 0.7})
    project.run(*config, "results/own/reconstructions/unbinned.h5")
    assert "but the config has bias: 2.6" in project.run(*config, "table", succeeds=False)
    evolution = nx.Evolution(nx.read_power(project.folder / "pk.txt"), 2.6, 0.7)
    expected = nx.measure(box, nx.Acoustic(6, 60, 120, evolution, constant=True)).reconstruct()
    found = nx.load(project.result("own/reconstructions/unbinned.h5"))[0]
    assert found.xi(90) == pytest.approx(expected.xi(90), abs=1e-8)


def test_velocities_a_mesh_and_a_wider_range_for_alpha(project, rng):
    rows = np.hstack([rng.uniform(0, 320, (3000, 3)), rng.normal(0, 400, (3000, 3))])
    np.savetxt(project.folder / "a.txt", rows, header="x y z vx vy vz")
    read = {"box_size": 320, "add_velocities": "x", "redshift": 0.5, "omega_m": 0.3}
    pairs = {"method": "mesh", "alpha_range": [50, 150]}
    project.run(
        *own(project, {"paths": ["a.txt"], "read": read}, pairs=pairs), "figure5", "redshift_space"
    )
    catalog = nx.read_catalog(project.folder / "a.txt", **read)
    found = nx.load(project.result("own/redshift_space/multipoles.h5"))
    expected = nx.measure(catalog, found.basis, multipoles=(0, 2, 4), method="mesh")
    np.testing.assert_allclose(found.xi(90), expected.xi(90), atol=1e-7)
    assert nx.load(project.result("own/moments/box0.h5")).method == "mesh"
    assert json.loads(project.result("own/distance.json").read_text())["scale"] is None  # noise
    assert nx.load(project.result("own/moments/box0.h5")).edges[[0, -1]].tolist() == [50, 150]


def test_a_range_that_misses_the_feature_stops_no_figure(project, box):
    np.save(project.folder / "a.npy", box.positions)
    changes = {"pairs": {"r_min": 30, "r_max": 75}, "linear_point": {"window": [35, 70]}}
    config = own(project, {"paths": ["a.npy"], "read": {"box_size": 300}}, **changes)
    assert "figure 5 has no acoustic" in project.run(*config, "figure5")


def test_users_text_stays_text(project, linear):
    mock = nx.make_mock(linear, seed=1, box_size=600, grid=64, bias=1.3, number_density=2e-4)
    np.save(project.folder / "a<b>.npy", mock.positions)
    label = "<script>alert(7)</script>"
    config = own(project, {"paths": ["a<b>.npy"], "read": {"box_size": 600}, "label": label})
    project.run(*config, "table", "figure1")
    project.run("--report", "report.html", *config, "table", "figure1")
    page = (project.folder / "report.html").read_text()
    assert "alert(7)" in page
    assert "<script>alert(7)" not in page


@pytest.mark.parametrize(("density", "grouped"), [(8.6e-5, True), (1e-2, False)])
def test_only_short_counts_share_a_submission(project, density, grouped):
    mocks = {"number_density": density, "boxes": 4}
    config = project.configure("own", {"catalogs": "control", "mocks": mocks})
    targets = ["--workflow-profile", "slurm", "--dry-run", *config, "results/own/moments/box0.h5"]
    (block,) = re.findall(r"^( *)rule count:", project.run(*targets), re.MULTILINE)
    assert bool(block) == grouped  # Snakemake indents the jobs of a group
