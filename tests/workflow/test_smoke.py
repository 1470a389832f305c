"""The whole DAG on small mocks, in a folder whose name is awkward, with results elsewhere."""

import json
import re
import shutil

import pytest

import nobinxi as nx
from project import ROOT, Project

pytestmark = pytest.mark.xdist_group("smoke")
SMOKE = ["--configfile", "config/smoke.yaml", "--"]
FIGURES = {"figure1", "figure2", "figure3", "figure4"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    base = tmp_path_factory.mktemp("smoke")
    project = Project(base / "à l'été", base / "scratch disk")
    project.run(*SMOKE, "all", "numbers")
    return project


def test_the_figures_and_the_table(project):
    assert len(list(project.result("smoke/figures").glob("fig[1-4]_*.p[nd][gf]"))) == 8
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


def test_a_second_run_does_nothing_and_a_deleted_figure_only_itself(project):
    assert project.planned(*SMOKE) == set()
    project.result("smoke/figures/fig3_reconstruction.png").unlink()
    assert project.planned(*SMOKE, "figure3") == {"figure3"}
    project.run(*SMOKE, "figure3")


def test_another_basis_recounts_no_pairs(project):
    planned = project.planned("--config", "name=smoke", "basis={size: 8, smearing: 4.6}", *SMOKE)
    after_counting = {"estimate", "covariance", "fit", "reconstruct", "draws"}
    assert planned == after_counting | {"table", "table_page"} | FIGURES - {"figure1"}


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
    assert "count" in planned and not {"mock", "linear_power"} & planned


def test_verify_passes_on_its_own_record_and_fails_on_the_papers(project):
    assert "NOT reproduced" in project.run(*SMOKE, "verify", succeeds=False)
    shutil.copy(project.result("smoke/numbers.json"), project.folder / "workflow/record.json")
    assert "Reproduced: all" in project.run(*SMOKE, "verify")


def test_validation_survey_and_report(project):
    project.run(*SMOKE, "validation", "survey")
    claims = project.result("smoke/validation/claims.md").read_text()
    assert len(re.findall(r"\*\*(holds|holds with a caveat|does not hold)\*\*", claims)) == 12
    assert len(list(project.result("smoke/figures").rglob("*.png"))) == 10
    assert "jackknife" in project.result("smoke/survey/survey.md").read_text()
    project.run("--report", "report.html", *SMOKE)
    page = (project.directory / "report.html").read_text()
    assert all(text in page for text in ("fig4_linear_point", "linear_point.html", "claims.html"))
