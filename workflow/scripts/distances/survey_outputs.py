"""What `nobinxi survey` writes: the tables, Cobaya's files and the two figures."""

import json

from common.step import Step, run
from nobinxi.support.whole_files import write_together
from nobinxi.surveys.result import SurveyResult


def main(step: Step) -> None:
    result = SurveyResult.load(step.file("result"))
    table, numbers, mean, covariance, hubble, checks = step.files["out"]
    write_together({table: f"{result}\n", numbers: json.dumps(result.to_dict()) + "\n"})
    if result.covariance.size:
        result.to_cobaya(str(mean).removesuffix("_mean.txt"))
    else:
        write_together(dict.fromkeys([mean, covariance], "# No bin is in the likelihood.\n"))
    result.plot(hubble)
    result.plot_checks(checks)
    print(result)


if __name__ == "__main__":
    run(main)
