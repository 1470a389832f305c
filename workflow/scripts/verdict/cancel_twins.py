"""ξ and r_LP of the figures' boxes, with their noise cancelled by their twins."""

from typing import Any

import numpy as np

from common import writing
from common.model import configured_basis
from common.step import Step, note, run
from nobinxi.bases.basis import Basis
from nobinxi.counts.moments import load_moments
from nobinxi.distance.scale_fit import template_basis
from nobinxi.estimates.ensemble import average
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.projection import project
from nobinxi.estimates.twins import cancel_noise
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import write_together
from nobinxi.theory.power import PowerSpectrum
from validation.claims.statistics import point_of

STAGES = {
    "before": "Before reconstruction",
    "paper": "The paper's reconstruction",
    "ours": "Acoustic functions with evolution",
}


def main(step: Step) -> None:
    """If the model of evolution refuses the range or the bias, the result says so."""
    try:
        found = measured(step)
        texts = table(found), luck(found)
    except InputError as error:
        note(f"there is no verdict: {error}")
        found = dict.fromkeys(STAGES) | {"why_not": str(error)}
        texts = writing.literal(f"There is no verdict: {error}.") + "\n", ""
    step.save_json(found)
    write_together(dict(zip(step.files["out"][1:], texts, strict=True)))


def measured(step: Step) -> dict[str, Any]:
    settings, linear = step.settings, PowerSpectrum.load(step.file("linear"))
    laguerre, acoustic = (
        configured_basis(settings["bases"][name], linear)[0] for name in ("laguerre", "acoustic")
    )
    moments = {role: [*map(load_moments, step.files[role])] for role in ("boxes", "twins")}

    def estimates(role: str, basis: Basis) -> list[Estimate]:
        return [project(box, basis) for box in moments[role]]

    def point(curve: Estimate) -> dict[str, float]:
        return point_of(curve, settings["window"])._asdict()

    assert acoustic.evolution is not None
    wide = estimates("twins", template_basis(*settings["twin_range"]))
    papers, ours = (
        cancel_noise(
            estimates("boxes", basis),
            estimates("twins", basis),
            acoustic.evolution,
            wide_twins=wide,
        )
        for basis in (laguerre, acoustic)
    )
    before, alone = papers.mean(), average(estimates("boxes", laguerre))
    curves = {"before": before, "paper": before.reconstruct(), "ours": ours.mean().reconstruct()}
    theory, r = Estimate.load(step.file("theory")), np.linspace(laguerre.r_min, laguerre.r_max, 241)
    smoothness = {name: getattr(papers, name) for name in ("chi2", "dof", "p_value", "is_smooth")}
    return {name: point(curve) for name, curve in curves.items()} | {
        "linear_theory": point(theory)["value"],
        "without_twins": {"before": point(alone), "paper": point(alone.reconstruct())},
        "pairs": len(wide),
        "smoothness": smoothness,
        "r": r,
        "linear_xi": theory.xi(r),
        "curves": {name: {"xi": c.xi(r), "error": c.error(r)} for name, c in curves.items()},
    }


def table(found: dict[str, Any]) -> str:
    linear, smoothness = found["linear_theory"], found["smoothness"]
    rows = [
        [name, writing.measured(value, error), writing.measured(*percent) + "%"]
        for key, name in STAGES.items()
        for value, error in [found[key].values()]
        for percent in [(100 * (value / linear - 1), 100 * error / linear)]
    ]
    header = [f"{found['pairs']} boxes with twins", "r_LP", f"From linear theory's {linear:.2f}"]
    return writing.table(header, rows) + (
        f"\nThe twins' mean is {'' if smoothness['is_smooth'] else '**not** '}smooth: χ² is "
        f"{smoothness['chi2']:.1f} for {smoothness['dof']} degrees of freedom.\n"
    )


def luck(found: dict[str, Any]) -> str:
    """How far the boxes alone lie from the true mean, for the captions of figures 1 to 4."""
    before, after = (
        f"{abs(gap):.1f} Mpc/h {'below' if gap < 0 else 'above'}"
        for stage, alone in found["without_twins"].items()
        for gap in [alone["value"] - found[stage]["value"]]
    )
    errors = " and ".join(f"{alone['error']:.1f}" for alone in found["without_twins"].values())
    return (
        f"By chance, the r_LP of these {found['pairs']} boxes lies {before} the mean that twins "
        f"give, and {after} it once reconstructed. Their own errors are {errors}.\n"
    )


if __name__ == "__main__":
    run(main)
