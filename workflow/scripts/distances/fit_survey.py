"""Join the counted caps of the data, or of one mock, and find each bin's distances."""

import warnings
from collections.abc import Iterator

from common.step import Step, run
from nobinxi.support.errors import InputWarning
from nobinxi.surveys.caps import CapCounts
from nobinxi.surveys.measure import analyse_survey
from nobinxi.surveys.result import SurveyResult
from nobinxi.surveys.survey_file import read_survey_file


def main(step: Step) -> None:
    """The counts are listed by tracer and then by cap, and the mocks' one mock after another."""
    survey, is_data = read_survey_file(step.settings["survey"]), step.settings["is_data"]
    if not is_data:
        warnings.simplefilter("ignore", InputWarning)  # the table of mocks names them
    own, of_mocks = (map(CapCounts.load, step.files[role]) for role in ("counts", "mock_counts"))

    def taken(source: Iterator[CapCounts], tracer: int) -> list[CapCounts]:
        return [next(source) for _ in survey.caps[tracer]]

    mock_counts: list[list[list[CapCounts]]] = [[] for _ in survey.tracers]
    for _ in survey.mocks if is_data else ():
        for number, tracer in enumerate(survey.tracers):
            if tracer.errors == "mocks":
                mock_counts[number].append(taken(of_mocks, number))
    step.save(
        analyse_survey(
            survey.tracers,
            [taken(own, number) for number in range(len(survey.tracers))],
            checks=is_data,
            mock_counts=mock_counts,
            mock_results=[*map(SurveyResult.load, step.files["mocks"])],
        )
    )


if __name__ == "__main__":
    run(main)
