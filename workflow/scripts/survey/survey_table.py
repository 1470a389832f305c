"""How well survey-shaped cuts recover their full boxes, and how good the jackknife is."""

import math
from typing import Any

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.inference import goodness_of_fit
from nobinxi.support.whole_files import write_whole
from validation.claims.statistics import difference, point_of
from validation.claims.verdicts import Measured


def main(step: Step) -> None:
    full, cut = (Ensemble.of(map(Estimate.load, step.files[role])) for role in ("full", "cut"))
    window, boxes = step.settings["window"], len(full)
    r = np.linspace(full.basis.r_min, full.basis.r_max, 121)
    numbers: dict[str, Any] = {"r": r, "boxes": boxes}
    rows = []
    for stage, whole, part in [
        ("before", full, cut),
        ("after", full.reconstruct(), cut.reconstruct()),
    ]:
        scattered = part.with_scatter()
        points = [point_of(e.mean(), window) for e in (whole.with_scatter(), scattered)]
        ratio = part[0].error(r) / scattered[0].error(r)
        gaps = part.xi(r) - whole.xi(r)
        numbers[stage] = {
            "full": whole.mean().xi(r),
            "cut": part.mean().xi(r),
            "error": gaps.std(axis=0, ddof=1) / math.sqrt(boxes),
            "jackknife_over_scatter": ratio,
        }
        linear_ratio = point_of(part.mean(), window).error / points[1].error
        rows.append(
            [
                f"{stage.capitalize()} reconstruction",
                *(f"{point}" for point in points),
                f"{difference(part, whole, window)}",
                f"{ratio.mean():.2f} ({ratio.min():.2f} to {ratio.max():.2f})",
                f"{Measured(linear_ratio, linear_ratio / math.sqrt(2 * (boxes - 1)))}",
            ]
        )
    header = [
        "",
        "r_LP, full boxes",
        "r_LP, surveys",
        "Difference",
        "Jackknife / scatter: band",
        "σ(r_LP)",
    ]
    step.save_json(numbers)
    write_whole(step.files["out"][1], f"{writing.table(header, rows)}\n{agreement(full, cut)}\n")


def agreement(full: Ensemble, cut: Ensemble) -> str:
    boxes, points = (
        len(full),
        np.mean([m["catalogs"][0]["count"] for m in cut.provenance["members"]]),
    )
    text = (
        f"{boxes} mocks, each with about {points:,.0f} points and {cut.samples} jackknife regions."
    )
    if boxes <= full.basis.size + 2:
        return text
    gap = Ensemble(full.basis, cut.amplitudes - full.amplitudes).with_scatter().mean()
    test = goodness_of_fit(gap, 0)
    return (
        f"{text} The mean difference between survey and box has χ² = {test.chi2:.1f} for "
        f"{test.dof} coefficients (p = {test.p_value:.2g})."
    )


if __name__ == "__main__":
    run(main)
