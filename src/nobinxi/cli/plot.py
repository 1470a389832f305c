"""`nobinxi plot`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from nobinxi.analysis.result import DistanceResult
from nobinxi.cli.outputs import check_outputs
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.multipoles import Curves
from nobinxi.loading import load
from nobinxi.reports import drawing
from nobinxi.support.errors import InputError


def run(options: Namespace) -> None:
    output, result = (
        options.output or str(Path(options.file).with_suffix(".png")),
        load(options.file),
    )
    check_outputs(options, [(output, "figure")], [options.file])
    drawing.check_can_draw(output)
    result = result.mean() if isinstance(result, Ensemble) else result
    if isinstance(result, Curves):
        result = DistanceResult._of_curves(result)
        result = replace(result, facts=result.facts | {"description": Path(options.file).name})
    if not hasattr(result, "plot"):
        raise InputError(f"{options.file} holds {result.content!r}, which is no result to draw")
    result.plot(output)
    print(f"Drew {output}")
