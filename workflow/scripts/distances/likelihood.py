"""Cobaya's files. The job fails if no bin may be quoted."""

from common.step import Step, run
from nobinxi.surveys.result import SurveyResult


def main(step: Step) -> None:
    prefix = str(step.files["out"][0]).removesuffix("_mean.txt")
    SurveyResult.load(step.file("result")).to_cobaya(prefix)


if __name__ == "__main__":
    run(main)
