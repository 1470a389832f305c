"""Reconstruct one cap of the data or of a mock, and count its redshift bins."""

from common.step import Step, run
from nobinxi.counts.options import CountOptions
from nobinxi.surveys.survey_file import read_survey_file


def main(step: Step) -> None:
    settings = step.settings
    survey = read_survey_file(settings["survey"])
    files = survey.caps[settings["tracer"]][settings["cap"]].of_mock(settings["mock"])
    step.save(files.counted(survey.tracers[settings["tracer"]], CountOptions(threads=step.threads)))


if __name__ == "__main__":
    run(main)
