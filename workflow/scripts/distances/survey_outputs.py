"""What `nobinxi survey` writes: the tables and the two figures."""

import json

from common.step import Step, run
from nobinxi.support.whole_files import write_together
from nobinxi.surveys.result import SurveyResult


def main(step: Step) -> None:
    result = SurveyResult.load(step.file("result"))
    table, numbers, hubble, checks = step.files["out"]
    write_together({table: f"{result}\n", numbers: json.dumps(result.to_dict()) + "\n"})
    result.plot(hubble)
    result.plot_checks(checks)
    print(result)


if __name__ == "__main__":
    run(main)
