"""`nobinxi plot`."""

from argparse import Namespace
from pathlib import Path

from nobinxi.cli import drawing, results
from nobinxi.cli.outputs import check_outputs
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.multipoles import load_curves
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import write_whole


def run(options: Namespace) -> None:
    several = content_of(options.file) == Ensemble.content
    estimate = Ensemble.load(options.file).mean() if several else load_curves(options.file)
    output = options.output or str(Path(options.file).with_suffix(".png"))
    check_outputs([output], [options.file])
    drawing.check_can_draw(output)
    analysis = estimate.provenance.get("analysis", {})
    smearing = estimate.basis.evolution or estimate.basis.smearing or analysis.get("smearing")
    result = results.describe(estimate, smearing, analysis.get("window"))
    result |= {"description": Path(options.file).name, "scale": analysis.get("scale")}
    write_whole(output, drawing.draw(result, output))
    print(f"Drew {output}")
