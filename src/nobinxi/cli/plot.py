"""`nobinxi plot`."""

from argparse import Namespace
from pathlib import Path

from nobinxi.analysis.result import DistanceResult
from nobinxi.cli.outputs import check_outputs
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.multipoles import load_curves
from nobinxi.loading import load
from nobinxi.reports import drawing, results
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import write_whole
from nobinxi.surveys.result import SurveyResult
from nobinxi.triplets.estimate import Triplets


def run(options: Namespace) -> None:
    output = options.output or str(Path(options.file).with_suffix(".png"))
    content = content_of(options.file)
    check_outputs([output], [options.file])
    drawing.check_can_draw(output)
    if content in (SurveyResult.content, Triplets.content):
        load(options.file).plot(output)
    else:
        result = _described(options.file) | {"description": Path(options.file).name}
        write_whole(output, drawing.draw(result, output))
    print(f"Drew {output}")


def _described(name: str) -> results.Result:
    if (content := content_of(name)) == DistanceResult.content:
        return DistanceResult.load(name).to_dict()
    estimate = Ensemble.load(name).mean() if content == Ensemble.content else load_curves(name)
    analysis = estimate.provenance.get("analysis", {})
    smearing = estimate.basis.evolution or estimate.basis.smearing or analysis.get("smearing")
    result = results.describe(estimate, smearing, analysis.get("window"))
    scale = analysis.get("scale")
    if scale:
        result["bad_fit"] = scale.get("bad_fit")
    return result | {"scale": scale, "template_fit": analysis.get("template_fit")}
