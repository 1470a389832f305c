"""`nobinxi survey`."""

import contextlib
import ctypes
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
    _reuse_freed_memory()
    result = measure_survey(
        options.file, checks=options.checks, threads=options.threads, progress=options.progress
    )
    deliver(options, result, {})


def _reuse_freed_memory() -> None:
    """glibc would return each mesh to the system, and new memory is slow to come."""
    with contextlib.suppress(OSError, AttributeError, TypeError):  # another C library
        for threshold in (-1, -3):  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD
            ctypes.CDLL(None).mallopt(threshold, 2**30)


def _inputs(survey: Survey) -> list[Path]:
    inputs = [*survey.cosmology_files]
    for cap in (
        cap.of_mock(m) for m in (None, *survey.mocks) for caps in survey.caps for cap in caps
    ):
        for role in ROLES:
            with contextlib.suppress(InputError):  # the survey's own check says what is missing
                inputs += cap.paths(role)
    return inputs
