"""Whether each redshift bin's errors are right, and what reconstructing it whole gains."""

import json
import math
from collections.abc import Sequence

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.analysis.counting import span_text
from nobinxi.estimates.significance import DETECTION
from nobinxi.support.whole_files import write_whole
from survey.errors_table import Mock, rms_pull
from validation.claims.statistics import mean_of

HEADER = ["Bin", "Detected", "Mean α", "Where detected", "Pulls' rms of α", "Of α_AP"]
HEADER += ["Mean error of α", "If cut first", "Cutting first adds"]


def main(step: Step) -> None:
    mocks = [mock for job in step.files["mocks"] for mock in json.loads(job.read_bytes())["mocks"]]
    pairs = [
        [both for mock in mocks if all(both := (mock["whole"][index], mock["cut_first"][index]))]
        for index in range(len(mocks[0]["spans"]))
    ]
    rows = [[span_text(s), *cells(own)] for s, own in zip(mocks[0]["spans"], pairs, strict=True)]
    rows.append(["All", *cells([both for own in pairs for both in own])])
    size = np.mean([mock["count"] for mock in mocks])
    write_whole(
        step.file("out"),
        f"{writing.table(HEADER, rows)}\n{len(mocks)} mocks of about {size:,.0f} galaxies.\n",
    )


def cells(pairs: Sequence[tuple[Mock, Mock]]) -> list[str]:
    """Each pair is one bin's fit when its caps are reconstructed whole, and when cut first."""
    scales = [whole for whole, _ in pairs]
    errors = np.array([[scale["error"] for scale in both] for both in pairs]).reshape(-1, 2)
    whole, cut_first = errors.mean(axis=0) if pairs else (math.nan, math.nan)
    detected = [scale for scale in scales if scale["significance"] >= DETECTION]
    return [
        f"{len(detected)} of {len(scales)}",
        *(f"{mean_of(np.array([s['alpha'] for s in some])):4}" for some in (scales, detected)),
        rms_pull(scales),
        rms_pull([{"alpha": s["alpha_ap"], "error": s["alpha_ap_error"]} for s in scales]),
        writing.measured(whole, digits=4),
        writing.measured(cut_first, digits=4),
        f"{mean_of(errors[:, 1] - errors[:, 0]).times(100 / whole):1}%",
    ]


if __name__ == "__main__":
    run(main)
