"""The whole DAG on small mocks, in a folder whose name is awkward, with results elsewhere."""

import json
import re
import runpy
import shutil

import numpy as np
import pytest

import nobinxi as nx
from common.step import Step
from estimates.draw_boxes import linear_points
from project import ROOT, Project, blocks
from validation.claims.suite import OWN, Suite

SMOKE = ["--configfile", "config/smoke.yaml", "--"]
FIGURES = {"figure1", "figure2", "figure3", "figure4", "figure5", "verdict"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    base = tmp_path_factory.mktemp("smoke")
    project = Project(base / "à l'été", base / "scratch disk")
    # One job at a time, since two first jobs would both compile the same kernels.
    project.run("--cores", "1", *SMOKE, "all", "numbers")
    return project


def test_the_figures_and_the_table(project):
    assert len(list(project.result("smoke/figures").glob("fig[1-5]_*.p[nd][gf]"))) == 10
    assert not (project.directory / "figures").exists()
    table = json.loads(project.result("smoke/linear_point.json").read_text())
    assert table["linear_theory"]["value"] == pytest.approx(92.97, abs=0.02)
    assert table["number_density"] == pytest.approx(8.6e-5, rel=0.01)


def test_results_are_the_librarys_and_say_what_made_them(project):
    catalog, estimates = (
        nx.load(project.result(f"smoke/{name}.h5"))
        for name in ("catalogs/box2", "estimates/unbinned")
    )
    assert estimates[2].xi(90) == pytest.approx(
        nx.measure(catalog, estimates.basis).xi(90), abs=1e-11
    )
    assert catalog.provenance["mock"]["seed"] == [1, 2]
    record = estimates.provenance
    assert record["config"]["mocks"]["boxes"] == 4 and len(record["inputs"][0]["sha256"]) == 64
    assert str(project.directory.parent) not in json.dumps(record)


def test_figure_5_and_the_draws_are_the_librarys(project):
    linear = nx.load(project.result("smoke/linear_power.h5"))
    boxes = [nx.load(project.result(f"smoke/catalogs/box{n}.h5")) for n in range(4)]
    assert boxes[0].provenance["mock"]["kind"] == "nbody"
    evolution, power = nx.Evolution(linear, 2.6), linear.scaled(bias=2.6, damping=linear.smearing())
    basis = nx.Acoustic(6, 60, 120, evolution)
    mean = nx.average(nx.measure(box, basis, power=power) for box in boxes)
    found = json.loads(project.result("smoke/distance.json").read_text())
    np.testing.assert_allclose(
        found["acoustic"]["xi"], mean.reconstruct().xi(found["r"]), atol=1e-8
    )
    gap = mean.coefficients - nx.project_function(evolution.xi, basis).coefficients
    assert found["acoustic"]["chi2"] == pytest.approx(gap @ np.linalg.solve(mean.covariance, gap))

    ensemble, groups = (
        nx.load(project.result("smoke/reconstructions/unbinned.h5")),
        [[0, 1], [2, 3]],
    )
    scanned = linear_points(ensemble, np.array(groups), [70, 110])
    np.testing.assert_allclose(scanned, ensemble.linear_points(groups, (70, 110)), atol=1e-4)


def test_the_verdict_is_the_librarys(project):
    linear = nx.load(project.result("smoke/linear_power.h5"))
    boxes, twins = (
        [nx.load(project.result(f"smoke/{folder}/box{n}.h5")) for n in range(4)]
        for folder in ("catalogs", "twins/catalogs")
    )
    twin = nx.make_mock(linear.without_feature(), seed=[1, 2], kind="nbody", box_size=500, grid=128)
    np.testing.assert_array_equal(twins[2].positions, twin.positions)
    model = nx.Evolution(linear, 2.6)
    basis = nx.Acoustic(6, 60, 120, model)
    pairs = nx.cancel_noise(
        *([nx.measure(box, basis) for box in each] for each in (boxes, twins)),
        model,
        wide_twins=[nx.measure(box, nx.Polynomial(19, 40, 170)) for box in twins],
    )
    point = pairs.mean().reconstruct().linear_point((70, 110))
    found = json.loads(project.result("smoke/verdict.json").read_text())
    assert found["ours"] == pytest.approx(
        {"value": point.value, "error": point.first_order_error}, abs=1e-5
    )
    assert found["before"].keys() == found["paper"].keys() == {"value", "error"}
    assert project.result("smoke/figures/verdict.png").exists()


def test_mocks_without_twins_have_no_verdict(project):
    control = ["--config", "catalogs=control", *SMOKE]
    assert "verdict" not in project.planned(*control)
    assert "do not share their shot noise" in project.run(*control, "verdict", succeeds=False)


def test_a_second_run_does_nothing_and_a_deleted_figure_only_itself(project):
    assert project.planned(*SMOKE) == set()
    project.result("smoke/figures/fig3_reconstruction.png").unlink()
    assert project.planned(*SMOKE, "figure3") == {"figure3"}
    project.run(*SMOKE, "figure3")


def test_another_basis_recounts_no_pairs(project):
    planned = project.planned("--config", "name=smoke", "basis={size: 8, smearing: 4.6}", *SMOKE)
    after_counting = {"estimate", "covariance", "fit", "reconstruct", "draws", "compare_methods"}
    assert planned == after_counting | {"table", "table_page", "cancel_twins"} | FIGURES - {
        "figure1"
    }


def test_an_edit_reruns_what_imports_it(project, tmp_path):
    style = project.folder / "workflow/scripts/common/style.py"
    original = style.read_text()
    style.write_text(original + "# restyled\n")
    planned = project.planned(*SMOKE)
    style.write_text(original)
    assert planned == FIGURES
    package = shutil.copytree(ROOT / "src/nobinxi", tmp_path / "nobinxi")
    with (package / "pairs/tally.py").open("a") as file:
        file.write("# edited\n")
    planned = project.planned(*SMOKE, env={"PYTHONPATH": str(tmp_path)})
    assert "count" in planned and not {"mock", "twin", "linear_power"} & planned


def test_verify_passes_on_its_own_record_and_fails_on_the_papers(project):
    assert "NOT reproduced" in project.run(*SMOKE, "verify", succeeds=False)
    shutil.copy(project.result("smoke/numbers.json"), project.folder / "workflow/record.json")
    assert "Reproduced: all" in project.run(*SMOKE, "verify")


def check_coefficients(project):
    """What the claims take from the stored coefficients is what the library measures."""
    files = {"coefficients": [project.result("smoke/validation/coefficients.npz")]}
    suite = Suite(Step({"group": 3, "window": (70, 110), "size": 10}, files))
    rate = suite.settings["growth_rate"]
    recipe = {"kind": "nbody", "box_size": 500, "grid": 128, "growth_rate": rate}
    box = nx.make_mock(suite.linear, seed=[2, 1], **recipe)
    field = nx.reconstruct_field(box, 2.6, rate)
    for name, tracers, method in [("redshift", box, "exact"), ("reconstructed", field, "mesh")]:
        power = nx.measure_power(tracers)
        direct = nx.measure(tracers, suite.wide, multipoles=(0, 2), method=method, power=power)
        stored = suite.curves(name, suite.wide, OWN, (0, 2))[1]
        errors = np.sqrt(np.diag(direct.amplitude_covariance))
        assert np.abs((stored.amplitudes - direct.amplitudes) / errors).max() < 1e-3
        gaps = stored.amplitude_covariance - direct.amplitude_covariance
        assert np.abs(gaps / np.outer(errors, errors)).max() < 1e-5


def test_validation_survey_redshift_space_and_report(project):
    targets = "validation", "survey", "redshift_space", "gravity", "rule_graph"
    project.run("--cores", "1", *SMOKE, *targets)
    claims = project.result("smoke/validation/claims.md").read_text()
    verdicts = re.findall(r"\| \*\*(Holds|Does not hold|Undecided|\w+ by \S+)\*\* \|", claims)
    assert len(verdicts) == len(re.findall(r"^\| \d", claims, re.MULTILINE)) == 58
    assert "Not tested" not in claims
    check_coefficients(project)
    assert project.planned(*SMOKE, "claims") == {
        "claim",
        "committed_claims_table",
        "table_page",
        "claims",
    }
    assert "`nbody` | `peaks` | `halos`" in project.result("smoke/validation/kinds.md").read_text()
    assert "Halofit" in project.result("smoke/gravity/gravity.md").read_text()
    assert project.result("smoke/survey/survey_errors.md").read_text().count("| Gaussian |") == 4
    assert len(list(project.result("smoke/figures").rglob("*.png"))) == 17
    poles = nx.load(project.result("smoke/redshift_space/multipoles.h5"))
    assert poles.multipoles == (0, 2, 4)
    curves = json.loads(project.result("smoke/redshift_space/scales.json").read_text())
    expected = np.interp(60, curves["r"], curves["model"]["2"])
    # The second inequality makes sure that boxes left in real space would not pass.
    assert abs(poles[2].xi(60) - expected) < 2 * poles[2].error(60) < -expected
    assert "jackknife" in project.result("smoke/survey/survey.md").read_text()
    project.run("--report", "report.html", *SMOKE)
    page = (project.directory / "report.html").read_text()
    assert all(
        text in page
        for text in ("fig4_linear_point", "linear_point.html", "claims.html", "scales.html")
    )


def test_the_guide_reruns_a_figure_without_new_mocks(project):
    """It comes last, since it changes the results."""
    nested = runpy.run_path(str(ROOT / "reproduce"))["with_nested_keys"]
    for command in blocks("docs/figures.md", "sh").replace("=mine", "=smoke").splitlines():
        _, target, *words = command.split()
        output = project.run(*nested(words), *SMOKE, target)
    assert "rule figure3:" in output and not re.search("rule (mock|count):", output)
    assert nx.load(project.result("smoke/estimates/unbinned.h5")).basis.size == 8
