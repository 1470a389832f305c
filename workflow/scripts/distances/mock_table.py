"""The mean, the scatter, the pulls and the coverage of each distance in a survey's mocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.distance.scale import Scale
from nobinxi.estimates.significance import DETECTION
from nobinxi.support.whole_files import write_whole
from nobinxi.surveys.likelihood import bin_name
from nobinxi.surveys.result import SurveyResult
from nobinxi.surveys.survey_file import read_survey_file
from nobinxi.theory.cosmology import Cosmology

DISTANCES = {
    "D_M/r_d": ("dm_over_rd", "transverse_distance"),
    "D_H/r_d": ("dh_over_rd", "radial_distance"),
    "D_V/r_d": ("dv_over_rd", "volume_distance"),
}
HEADER = ["Bin", "Distance", "Mocks", "Detected", "Truth", "Mean", "Scatter", "Mean error"]
HEADER += ["Pulls' rms", "68% covers"]


def main(step: Step) -> None:
    survey = read_survey_file(step.settings["survey"])
    true = survey.mock_cosmology or Cosmology()
    mocks, rows = [*map(SurveyResult.load, step.files["mocks"])], []
    for index, entry in enumerate(mocks[0].entries):
        scales = [own.scale for mock in mocks if (own := mock.bins[index]) and own.scale]
        if len(scales) > 1:
            names = [*DISTANCES] if scales[0].alpha_ap else ["D_V/r_d"]
            rows += [{"bin": bin_name(entry), **statistics(scales, name, true)} for name in names]
    # That a bin repeats another is so in every mock, and says nothing of any one.
    told = {
        name: notes
        for name, mock in zip(survey.mocks, mocks, strict=True)
        if (notes := [note for note in mock.notes if "already counted" not in note])
    }
    step.save_json({"distances": rows, "warnings": told})
    lines = [f"{len(told)} of {len(mocks)} mocks gave a warning.", ""]
    lines += [
        f"- Mock {writing.literal(f'{name}: {note}')}" for name in told for note in told[name]
    ]
    text = writing.table(HEADER, [*map(cells, rows)])
    write_whole(step.files["out"][1], text + "\n" + "\n".join(lines) + "\n")


def statistics(scales: Sequence[Scale], name: str, true: Cosmology) -> dict[str, Any]:
    """Each mock is compared with the truth at its own effective redshift."""
    ratio, length = DISTANCES[name]
    value, low, high = np.array([getattr(scale, ratio) for scale in scales], float).T
    redshifts = [scale.fiducial.background.redshift for scale in scales if scale.fiducial]
    truth = (
        np.array([getattr(true.background(z), length) for z in redshifts]) / true.sound_horizon()
    )
    errors = (high - low) / 2
    return {
        "distance": name,
        "mocks": len(scales),
        "detected": sum((scale.significance or 0) >= DETECTION for scale in scales),
        "truth": truth.mean(),
        "mean": value.mean(),
        "scatter": np.std(value - truth, ddof=1),
        "mean_error": errors.mean(),
        "pulls_rms": np.sqrt(np.mean(((value - truth) / errors) ** 2)),
        "coverage": np.mean((low <= truth) & (truth <= high)),
    }


def cells(row: dict[str, Any]) -> list[str]:
    count = row["mocks"]
    return [
        writing.literal(row["bin"]),
        row["distance"],
        f"{count}",
        f"{row['detected']}",
        f"{row['truth']:.3f}",
        writing.measured(row["mean"], row["scatter"] / count**0.5, 3),
        f"{row['scatter']:.3f}",
        f"{row['mean_error']:.3f}",
        writing.measured(row["pulls_rms"], row["pulls_rms"] / (2 * count) ** 0.5, 2),
        f"{row['coverage']:.0%}",
    ]


if __name__ == "__main__":
    run(main)
