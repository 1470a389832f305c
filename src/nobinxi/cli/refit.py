"""`nobinxi refit`."""

from argparse import Namespace

from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import TEMPLATE_OPTIONS
from nobinxi.cli.outputs import check_outputs, deliver, result_outputs
from nobinxi.loading import load
from nobinxi.support.errors import InputError
from nobinxi.surveys.result import SurveyResult


def run(options: Namespace) -> None:
    result = load(options.file)
    if not isinstance(result, DistanceResult | SurveyResult):
        raise InputError(
            f"{options.file} holds {result.content!r}, which has no counts to fit; measure again "
            "with --redshift and --output"
        )
    entries = result.entries if isinstance(result, SurveyResult) else None
    if options.plot_checks and not any(entry["checks"] for entry in entries or ()):
        raise InputError("--plot-checks needs a survey that was measured with its checks")
    check_outputs(options, result_outputs(options, entries), [options.file])
    given = {name: getattr(options, name) for name in ("alpha_range", *TEMPLATE_OPTIONS)}
    deliver(options, result.refit(**{k: v for k, v in given.items() if v is not None}), {})
