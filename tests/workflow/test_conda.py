import os

import pytest

from project import Project


@pytest.mark.skipif(not os.environ.get("NOBINXI_TEST_CONDA"), reason="set NOBINXI_TEST_CONDA=1")
def test_jobs_find_the_project_from_their_own_environment(tmp_path):
    project = Project(tmp_path / "project")
    output = project.run(
        "--sdm", "conda", "--configfile", "config/smoke.yaml", "--", "figure1", fresh=True
    )
    assert "Activating conda environment" in output
    assert project.result("smoke/figures/fig1_binned.png").exists()
