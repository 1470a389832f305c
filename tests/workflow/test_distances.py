"""A survey's file as jobs, with its mocks."""

import json

import numpy as np
import pytest
import yaml

import nobinxi as nx
from common import configuration
from common.choices import growth_rate
from mock_surveys import tracer_entry, write_desi
from nobinxi.theory.cosmology import NAMED
from project import Project


@pytest.mark.filterwarnings("ignore::nobinxi.InputWarning")
def test_the_jobs_give_the_librarys_numbers_and_the_mocks_statistics(tmp_path, rng):
    project, folder = Project(tmp_path / "project"), tmp_path / "project" / "my survey"
    folder.mkdir()
    write_desi(folder, rng, "LRG", (0.75, 0.9), (1, 6))
    write_desi(folder, rng, "EZ", (0.75, 0.9), (1, 6))
    entry = tracer_entry(bins=[0.75, 0.9], multipoles=[0])
    del entry["caps"]["NGC"]  # each job takes seconds to start
    entry["caps"]["SGC"]["mock_data"] = "{mock}_SGC_clustering.dat.fits"
    entry["caps"]["SGC"]["mock_randoms"] = "{mock}_SGC_?_clustering.ran.fits"
    survey = {"cosmology": "desi", "mocks": ["LRG", "EZ"], "tracers": {"LRG": entry}}
    (folder / "s.yaml").write_text(yaml.safe_dump(survey))
    target = ["distances", "--config", "survey_file=my survey/s.yaml", "name=own"]
    project.run(*target, "--cores", "1")  # two first jobs would both compile the same kernels

    expected = nx.measure_survey(folder / "s.yaml", checks=False).bins[0].scale
    found = json.loads(project.result("own/distances/distances.json").read_text())["bins"][0]
    assert found["scale"]["alpha"] == pytest.approx(expected.alpha, abs=1e-6)
    assert found["scale"]["error"] == pytest.approx(expected.error, rel=1e-4)
    first, second = (nx.load(project.result(f"own/distances/mocks/mock{n}.h5")) for n in (0, 1))
    assert first.bins[0].scale.alpha == pytest.approx(expected.alpha, abs=1e-6)
    scales = [mock.bins[0].scale for mock in (first, second)]
    statistics = json.loads(project.result("own/distances/mocks.json").read_text())
    (row,) = statistics["distances"]
    assert row["mean"] == pytest.approx(np.mean([scale.dv_over_rd.value for scale in scales]))
    pulls = [(scale.alpha - 1) / scale.error for scale in scales]
    assert row["pulls_rms"] == pytest.approx(np.sqrt(np.mean(np.square(pulls))))
    assert ("EZ" in statistics["warnings"]) == bool(second.notes)

    entry["errors"] = "mocks"
    (folder / "s.yaml").write_text(yaml.safe_dump(survey))
    planned = project.planned(*target)
    assert "fit_survey" in planned and "count_cap" not in planned
    entry["weights"] = "WEIGHT_SYS"
    (folder / "s.yaml").write_text(yaml.safe_dump(survey))
    refusal = project.run(*target, succeeds=False)
    assert "WEIGHT_SYS" in refusal and "rule count_cap" not in refusal


def test_the_config_takes_the_librarys_cosmologies(tmp_path):
    paper = configuration.paper_config()
    assert configuration.checked(paper | {"cosmology": "planck"}) == paper
    named = configuration.checked(paper | {"cosmology": "desi"})
    assert nx.Cosmology(**named["cosmology"]) == NAMED["desi"]
    (tmp_path / "own.yaml").write_text("w0: -0.8\n")
    own = configuration.checked(paper | {"cosmology": str(tmp_path / "own.yaml")})
    expected = nx.Cosmology(w0=-0.8).background(0.5).growth_rate
    assert growth_rate(own) == pytest.approx(expected, abs=1e-6)
    with pytest.raises(configuration.ConfigError, match="is not one of planck"):
        configuration.checked(paper | {"cosmology": "dessi"})
