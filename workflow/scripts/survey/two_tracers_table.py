"""Whether two tracers' errors and correlations are right, and what combining them gains."""

import json

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.support.whole_files import write_whole
from survey.errors_table import rms_pull
from validation.claims.statistics import jackknifed, mean_of

HEADER = ["Sample", "Mean α", "Pulls' rms", "Scatter of α", "Mean error of α"]
HEADER += ["Correlation with A, predicted", "Measured"]


def main(step: Step) -> None:
    mocks = [mock for job in step.files["mocks"] for mock in json.loads(job.read_bytes())["mocks"]]
    names, rows = [*mocks[0]["scales"]], []
    alphas, errors = (
        np.array([[mock["scales"][name][key] for mock in mocks] for name in names])
        for key in ("alpha", "error")
    )
    predicted = np.mean([mock["correlation"][0] for mock in mocks], axis=0)
    for n, name in enumerate(names):
        row = [name, f"{mean_of(alphas[n]):4}", rms_pull([mock["scales"][name] for mock in mocks])]
        row += [f"{alphas[n].std(ddof=1):.4f}", f"{errors[n].mean():.4f}", "", ""]
        if 0 < n < len(predicted):
            measured = jackknifed(lambda kept, n=n: np.corrcoef(alphas[:, kept])[0, n], len(mocks))  # type: ignore[misc]
            row[-2:] = f"{predicted[n]:.2f}", f"{measured}"
        rows.append(row)
    one, two = (mean_of(1 - errors[names.index("A+B")] / own).times(100) for own in errors[:2])
    sizes = np.mean([mock["counts"] for mock in mocks], axis=0)
    write_whole(
        step.file("out"),
        f"{writing.table(HEADER, rows)}\nThe combined error is smaller than A's by {one:0}%, and "
        f"than B's by {two:0}%. There are {len(mocks)} mocks, with about {sizes[0]:,.0f} galaxies "
        f"in A and {sizes[1]:,.0f} in B.\n",
    )


if __name__ == "__main__":
    run(main)
