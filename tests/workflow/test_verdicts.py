import json
import math

import numpy as np
import pytest

import nobinxi as nx
from common.step import Step
from project import ROOT
from validation.claims import distance
from validation.claims.statistics import point_of, points_with_errors
from validation.claims.suite import Suite
from validation.claims.verdicts import FAILS, HOLDS, UNDECIDED, Measured, below, equal, shrinks


@pytest.mark.parametrize(
    ("value", "error", "verdict"),
    [
        (0.1, 0.1, HOLDS),
        (0.4, 0, HOLDS),
        (-0.6, 0, FAILS),
        (-0.9, 0.2, FAILS),
        (0.0, 0.3, UNDECIDED),
        (0.9, 0.5, UNDECIDED),
        (0.4, 0.1, "High by 0.40"),
        (-0.55, 0.1, "Low by 0.55"),
        (3.0, math.nan, UNDECIDED),
        (math.nan, 0.1, UNDECIDED),
    ],
)
def test_a_value_against_a_tolerance(value, error, verdict):
    row = equal("It is 0.", "It is {}.", Measured(value, error), 0, 0.5)
    assert row.verdict == verdict and ("not ruled out" in row.evidence) == (verdict == UNDECIDED)


@pytest.mark.parametrize(("value", "verdict"), [(0.7, HOLDS), (0.9, UNDECIDED), (1.3, FAILS)])
def test_a_value_against_a_limit(value, verdict):
    assert below("It is under 1.", "It is {}.", Measured(value, 0.1), 1).verdict == verdict


def test_a_ratio_is_put_in_words():
    assert shrinks("", "It", Measured(0.61, 0.04))[1:] == (HOLDS, "It shrinks by 39 ± 4%.")
    assert shrinks("", "It", Measured(1.5, 0.1))[1:] == (FAILS, "It grows by 50 ± 10%.")


def test_the_points_of_many_groups_are_those_of_each(damped, laguerre, rng):
    true = nx.project_function(damped.correlation, laguerre).amplitudes
    boxes = nx.Ensemble(laguerre, true + rng.normal(0, 2e-4, (12, 10))).with_scatter()
    groups = np.arange(12).reshape(4, 3)
    each = [point_of(boxes.select(group).mean(), (70, 110)) for group in groups]
    np.testing.assert_allclose(points_with_errors(boxes, groups, (70, 110)).T, each, atol=5e-4)


def test_the_manuals_central_verdicts_follow_from_the_committed_coefficients():
    files = {name: [ROOT / f"workflow/{name}.json"] for name in ("published", "calibration")}
    files["coefficients"] = [ROOT / "workflow/coefficients.npz"]
    settings = {"group": 20, "window": (70, 110), "size": 10, "sizes": [], "smearings": []}
    suite = Suite(Step(settings, files))
    page = (ROOT / "docs/claims.md").read_text()
    for statement, verdict, evidence in distance.reconstruction_restores(suite).rows:
        assert f"| {statement} | **{verdict}** | {evidence} |" in page
    assert suite.boxes == 200 and files["coefficients"][0].stat().st_size < 4e6
    recorded = json.loads((ROOT / "workflow/record.json").read_text())["numbers"]
    assert suite.linear_value == pytest.approx(recorded["r_LP/linear"]["value"], abs=2e-3)
