"""Whether the Gaussian errors of an untidy survey are the scatter of its mocks."""

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.estimates.significance import DETECTION
from nobinxi.support.whole_files import write_whole
from survey.errors_table import grouped, judged, rms_pull

HEADER = ["Reconstruction", "χ²/dof", "Median error of α", "Pulls' rms", "68% covers"]
HEADER += ["Detected", "Their pulls' rms"]


def main(step: Step) -> None:
    rows = []
    for (_, stage), mocks in grouped(step, "mocks").items():
        scales = [mock["scale"] for mock in mocks if mock["scale"]]
        detected = [scale for scale in scales if scale["significance"] >= DETECTION]
        rows.append([stage, *judged(mocks), f"{len(detected)}", rms_pull(detected)])
    size, alarms = np.mean([m["count"] for m in mocks]), sum(m["false_alarm"] for m in mocks)
    write_whole(
        step.file("out"),
        f"{writing.table(HEADER, rows)}\n{len(mocks)} mocks of about {size:,.0f} galaxies. Given "
        f"as many randoms to a galaxy in every patch, {alarms} of them had their randoms scaled "
        "or were told of a mismatch.\n",
    )


if __name__ == "__main__":
    run(main)
