"""`nobinxi survey`."""

import contextlib
import itertools
from argparse import Namespace
from pathlib import Path

from nobinxi.cli.outputs import check_outputs, deliver, result_outputs
from nobinxi.support.errors import InputError
from nobinxi.surveys.measure import measure_survey
from nobinxi.surveys.survey_file import ROLES, Survey, read_survey_file


def run(options: Namespace) -> None:
    survey = read_survey_file(options.file)
    entries = [
        {"tracer": tracer.tracer, "range": span}
        for tracer in survey.tracers
        for span in itertools.pairwise(tracer.bins or ())
    ]
    check_outputs(options, result_outputs(options, entries), [options.file, *_inputs(survey)])
    if options.plot_checks and not options.checks:
        raise InputError("--plot-checks draws the checks, so leave --no-checks out")
    result = measure_survey(
        options.file, checks=options.checks, threads=options.threads, progress=options.progress
    )
    deliver(options, result, {})


def _inputs(survey: Survey) -> list[Path]:
    inputs = [*survey.cosmology_files]
    for cap in (
        cap.of_mock(m) for m in (None, *survey.mocks) for caps in survey.caps for cap in caps
    ):
        for role in ROLES:
            with contextlib.suppress(InputError):  # the survey's own check says what is missing
                inputs += cap.paths(role)
    return inputs
