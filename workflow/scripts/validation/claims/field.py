"""Claim 13: after field reconstruction the distance stays unbiased, and its error shrinks."""

import math
from typing import Any, NamedTuple

import numpy as np

from common import writing
from nobinxi.distance.scale_fit import FITTED, fit_scale
from nobinxi.estimates.ensemble import average
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.reports.results import template_fit
from validation.claims.statistics import chi2_about_mean, coverage
from validation.claims.suite import OWN, Suite
from validation.claims.verdicts import (
    VARIANCE,
    Claim,
    Measured,
    covers,
    equal,
    scale_is_one,
    shrinks,
)
from validation.sets import RECONSTRUCTED, REDSHIFT

MOST_RATIO = 0.7


class Stage(NamedTuple):
    boxes: list[Multipoles]
    error: float
    """Of the mean's α."""
    scatter: float
    """The standard deviation of single boxes' α."""
    covered: list[Measured]
    """How often single boxes' 68% intervals of α and of α_AP hold 1."""
    curves: dict[str, Any] | None


def stage(suite: Suite, name: str) -> Stage:
    model, boxes = suite.model(name), suite.curves(name, suite.wide, OWN, FITTED)
    mean, singles = average(boxes), [fit_scale(box, model) for box in boxes]
    scale = fit_scale(mean, model)
    ends = np.array([[single._parameter(i)[1:] for i in (0, 1)] for single in singles])
    return Stage(
        boxes,
        scale.error or math.nan,
        float(np.std([single.alpha for single in singles], ddof=1)),
        [coverage(hits) for hits in ((ends[..., 0] <= 1) & (ends[..., 1] >= 1)).T],
        template_fit(mean, scale),
    )


def field_reconstruction_sharpens(suite: Suite) -> Claim:
    """Field reconstruction shrinks the error of α, and leaves α and α_AP unbiased."""
    stages = {"before": stage(suite, REDSHIFT), "after": stage(suite, RECONSTRUCTED)}
    before, after = stages.values()
    alpha, alpha_ap = suite.scales(RECONSTRUCTED, after.boxes)
    then = "After field reconstruction,"
    return Claim(
        [
            shrinks(
                f"Field reconstruction shrinks the error of α by {1 - MOST_RATIO:.0%} or more.",
                "The error", Measured(after.error / before.error, 0), MOST_RATIO,
            ),
            scale_is_one(f"{then} α is 1.", "α", alpha),
            scale_is_one(f"{then} α_AP is 1.", "α_AP", alpha_ap),
            equal(
                f"{then} the covariance is right.",
                "χ²/dof is {}.", chi2_about_mean(after.boxes), 1, VARIANCE,
            ),
            covers(f"{then} one box's 68% interval holds α that often.", after.covered[0]),
        ],
        f"The `{suite.kind}` boxes are in redshift space. They are counted exactly before, and on "
        "the mesh after RecSym with the true bias. α and α_AP are measured with twins, which are "
        "reconstructed in the same way. The table is for single boxes, with coverages in percent.",
        writing.table(
            ["", "Scatter of α", "68% covers α", "68% covers α_AP"],
            [
                [name.capitalize(), f"{found.scatter:.4f}", *(f"{n:0}" for n in found.covered)]
                for name, found in stages.items()
            ],
        ),
        {name: found.curves for name, found in stages.items()},
    )  # fmt: skip
