"""Reconstruct one cap of the data or of a mock, and count its redshift bins."""

from dataclasses import replace

from common.step import Step, run
from nobinxi.support.doubts import allow
from nobinxi.surveys.measure import count_cap
from nobinxi.surveys.survey_file import read_survey_file


def main(step: Step) -> None:
    survey, tracer = read_survey_file(step.settings["survey"]), step.settings["tracer"]
    cap = survey.caps[tracer][step.settings["cap"]].of_mock(step.settings["mock"])
    with allow(*survey.allow):
        step.save(count_cap(cap, replace(survey.tracers[tracer], threads=step.threads)))


if __name__ == "__main__":
    run(main)
