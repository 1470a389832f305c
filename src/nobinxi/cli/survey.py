"""`nobinxi survey`."""

import json
from argparse import Namespace
from pathlib import Path

from nobinxi.cli.outputs import check_endings, check_outputs
from nobinxi.reports import cobaya, drawing
from nobinxi.support.errors import InputError
from nobinxi.support.notes import warn
from nobinxi.support.process import is_lean, reuse_memory
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.surveys.cap_files import ROLES
from nobinxi.surveys.measure import measure_survey
from nobinxi.surveys.notes import about
from nobinxi.surveys.survey_file import read_survey_file


def run(options: Namespace) -> None:
    _check_names(options)
    if is_lean():
        reuse_memory()
    result = measure_survey(
        options.file, checks=options.checks, threads=options.threads, progress=options.progress
    )
    as_json, as_text = json.dumps(result.to_dict(), allow_nan=False) + "\n", f"{result}\n"
    contents: dict[PathLike, bytes | str] = {}
    if options.output:
        by_ending = {".json": as_json, ".txt": as_text, ".dat": as_text}
        ending = Path(options.output).suffix.lower()
        contents[options.output] = by_ending.get(ending) or result.to_bytes()
    for name, draw in [(options.plot, result.plot), (options.plot_checks, result.plot_checks)]:
        if name:
            contents[name] = drawing.as_bytes(draw(), name)
    if options.cobaya and result.covariance.size:
        contents |= result._cobaya_files(options.cobaya)
    elif options.cobaya:
        warn(f"no bin is in the likelihood, so {cobaya.names(options.cobaya)[0]} is not written")
    write_together(contents)
    print(as_json if options.json else as_text, end="")


def _check_names(options: Namespace) -> None:
    survey, inputs = read_survey_file(options.file), [options.file]
    for tracer, caps in zip(survey.tracers, survey.caps, strict=True):
        for cap in caps:
            with about(f"{tracer.name} {cap.name}"):
                inputs += [str(path) for role in ROLES for path in cap.paths(role)]
    likelihood = cobaya.names(options.cobaya) if options.cobaya else []
    check_outputs([options.output, options.plot, options.plot_checks, *likelihood], inputs)
    check_endings(options)
    if options.plot_checks:
        drawing.check_can_draw(options.plot_checks)
        if not options.checks:
            raise InputError("--plot-checks draws the checks, so leave --no-checks out")
