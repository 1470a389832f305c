"""Join the counted caps of the data, or of one mock, and find each bin's distances."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

from common.step import Step, run
from nobinxi.analysis.measurement import Measurement
from nobinxi.support.doubts import allow
from nobinxi.support.errors import InputWarning
from nobinxi.surveys.measure import fit_survey
from nobinxi.surveys.result import SurveyResult
from nobinxi.surveys.survey_file import read_survey_file


def main(step: Step) -> None:
    """The counts are listed by tracer and then by cap, and the mocks' one mock after another."""
    survey, is_data = read_survey_file(step.settings["survey"]), step.settings["is_data"]
    if not is_data:
        warnings.simplefilter("ignore", InputWarning)  # the table of mocks names them
    own, of_mocks = (map(Measurement.load, step.files[role]) for role in ("counts", "mock_counts"))

    def summed(source: Iterator[Measurement], tracer: int) -> Measurement:
        return sum((next(source) for _ in survey.caps[tracer]), Measurement())

    mocks: list[list[Measurement]] = [[] for _ in survey.tracers]
    for _ in survey.mocks if is_data else ():
        for number, tracer in enumerate(survey.tracers):
            if tracer.errors == "mocks":
                mocks[number].append(summed(of_mocks, number))
    tracers = [replace(one, mocks=mocks[number]) for number, one in enumerate(survey.tracers)]
    measurements = [summed(own, number) for number in range(len(tracers))]
    fitted_mocks = [*map(SurveyResult.load, step.files["mocks"])]
    with allow(*survey.allow):
        step.save(fit_survey(tracers, measurements, checks=is_data, mock_results=fitted_mocks))


if __name__ == "__main__":
    run(main)
