"""The replication's table: a row for each of the paper's figures and claims, and their details."""

import json
import math

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.whole_files import write_together
from validation.claims.suite import Claim, Measured, point_of, verdict


def main(step: Step) -> None:
    rows = {f"Figure {n}": claim for n, claim in enumerate(figure_claims(step), 1)}
    for number, path in enumerate(step.files["claims"], 1):
        stored = json.loads(path.read_bytes())
        del stored["provenance"]
        rows[f"Claim {number}"] = Claim(**stored)
    summary = writing.table(
        ["", "The paper", "Measured", "Verdict"],
        [[name, claim.paper, claim.found, f"**{claim.verdict}**"] for name, claim in rows.items()],
    )
    details = "\n".join(
        f"**{name}.** {claim.test}\n" + (claim.table and "\n" + claim.table)
        for name, claim in rows.items()
    )
    write_together(dict(zip(step.files["out"], [summary, details], strict=True)))


def figure_claims(step: Step) -> list[Claim]:
    window, table = step.settings["window"], step.read_json("table")
    before, after = map(Ensemble.load, step.files["estimates"])
    binned, theory = Ensemble.load(step.file("binned")), Estimate.load(step.file("theory"))
    boxes, linear = len(before), point_of(theory, window).value
    r = np.linspace(max(window[0], before.basis.r_min), min(window[1], before.basis.r_max), 81)

    feature = point_of(binned.mean(), window)
    ratio = np.sqrt(np.mean((before.xi(r).std(axis=0, ddof=1) / before[0].error(r)) ** 2))
    distances = [
        1e3 * np.sqrt(np.mean((e.mean().xi(r) - theory.xi(r)) ** 2)) for e in (before, after)
    ]
    start, end = (point_of(e.mean(), window) for e in (before, after))
    drawn = [np.array(draw["after"], float) for draw in step.read_json("draws")["draws"]]
    drawn = [values[~np.isnan(values)] for values in drawn]
    spreads = [Measured(v.mean(), v.std()) if v.size else Measured(math.nan) for v in drawn]
    narrower = len(spreads) > 1 and (np.diff([spread.error for spread in spreads]) < 0).all()
    return [
        Claim(
            "The binned mean of the Abacus halo boxes shows the acoustic dip and peak.",
            f"The mean of {boxes} boxes, of bias "
            f"{writing.measured(table['bias'], table['bias_error'])}, "
            f"has r_LP = {feature} from differences of its bins. The boxes are not the paper's.",
            verdict(not math.isnan(feature.value), False),
            "Can hold in full only on the paper's own boxes; fails if there is no dip and peak.",
        ),
        Claim(
            "Unbinned curves are smooth, and equation 16 gives their one-box band.",
            f"Inside the search window the boxes scatter by {ratio:.2f} times the band.",
            verdict(2 / 3 < ratio < 1.5, 0.8 < ratio < 1.2),
            "Holds if the ratio is 0.8 to 1.2; fails beyond a factor of 1.5.",
        ),
        Claim(
            "ξ_Lag is much closer to linear theory than ξ_NL, and its r_LP is very close to 93.",
            f"The rms distance from linear theory, times 1000, goes from {distances[0]:.2f} to "
            f"{distances[1]:.2f}, and r_LP from {start} to {end}, against {linear:.2f}.",
            verdict(distances[1] < distances[0], abs(end.value - linear) < end.error),
            "Holds if the curve moves closer and r_LP ends within 1σ; fails if it moves away.",
        ),
        Claim(
            "Draws of more boxes give a narrower r_LP, centred on 93 once reconstructed.",
            "Reconstructed, the draws give "
            + (" and ".join(f"{s}" for s in spreads) or "nothing")
            + ". They share boxes, so they are too narrow and centre on those boxes' own value.",
            verdict(narrower, narrower and abs(spreads[-1].value - linear) < spreads[-1].error / 2),
            "Holds if the larger draws are narrower, and centred to half their width; fails if "
            "they are not narrower.",
        ),
    ]


if __name__ == "__main__":
    run(main)
