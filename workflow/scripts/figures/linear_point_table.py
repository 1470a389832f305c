"""The table of r_LP before and after reconstruction, as JSON and as Markdown."""

from typing import Any

import numpy as np

from common import writing
from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import NoLinearPointError
from nobinxi.support.whole_files import write_whole

ROUTES = {"unbinned": "Unbinned", "fitted": "Binned, then fitted"}
STAGES = ("before", "after")


def main(step: Step) -> None:
    def point(estimate: Estimate, name: str) -> dict[str, float | None] | None:
        try:
            return estimate.linear_point(step.settings["window"]).to_dict()
        except NoLinearPointError as error:
            note(f"{name}: {error}")
            return None

    numbers: dict[str, Any] = {"catalogs": step.settings["label"]}
    numbers["linear_theory"] = point(Estimate.load(step.file("theory")), "linear theory")
    for route in ROUTES:
        ensembles = dict(zip(STAGES, map(Ensemble.load, step.files[route]), strict=True))
        numbers[route] = {
            stage: point(ensemble.mean(), f"{route}, {stage} reconstruction")
            for stage, ensemble in ensembles.items()
        }
    distance = step.read_json("distance")
    numbers["acoustic"] = distance["acoustic"] and {s: distance["acoustic"][s] for s in STAGES}
    numbers["scale"] = distance["scale"]
    numbers |= sample(step, ensembles["before"])
    check_bias(numbers["bias"], numbers["bias_error"], step.settings["assumed_bias"])
    step.save_json(numbers)
    write_whole(step.files["out"][1], as_markdown(numbers))


def sample(step: Step, ensemble: Ensemble) -> dict[str, Any]:
    """The number of boxes, their smearing, and their measured density and bias."""
    members, f = ensemble.provenance["members"], step.settings["growth_rate"]
    densities = [member["count"] / member["volume"] for member in members if member["volume"]]
    # In redshift space the monopole of P is raised from b² to b² + 2bf/3 + f²/5.
    heights = np.square(step.read_json("bias")["biases"])
    biases = np.sqrt(np.maximum(heights - 4 * f**2 / 45, 0)) - f / 3
    return {
        "boxes": len(ensemble),
        "smearing": ensemble.provenance["smearing"],
        "number_density": np.mean(densities) if densities else None,
        "bias": biases.mean() if biases.size else None,
        "bias_error": biases.std(ddof=1) / np.sqrt(biases.size) if biases.size > 1 else None,
    }


def check_bias(measured: float | None, error: float | None, assumed: float | None) -> None:
    if measured and assumed and abs(measured - assumed) > 0.15 * assumed + 3 * (error or 0):
        doubt(
            "covariance",
            f"the catalogs' measured bias is {measured:.2f}, but the config has bias: {assumed:g}, "
            "which the errors or the model rest on; set `bias`, or covariance.power: measured",
        )


def as_markdown(numbers: dict[str, Any]) -> str:
    def cell(point: dict[str, float] | None) -> str:
        if point is None:
            return "no dip and peak"
        return writing.interval(point["value"], point.get("low"), point.get("high"))

    rows = [[name, *(cell(numbers[route][s]) for s in STAGES)] for route, name in ROUTES.items()]
    if numbers["acoustic"]:
        cells = [cell(numbers["acoustic"][stage]) for stage in STAGES]
        rows.append(["Acoustic functions with evolution", *cells])
    rows.append(["Linear theory", "", cell(numbers["linear_theory"])])
    facts = [f"smearing {numbers['smearing']:.2f} Mpc/h"]
    if numbers["number_density"]:
        facts.append(f"n̄ = {numbers['number_density']:.2e} (h/Mpc)³")
    if numbers["bias"]:
        facts.append(f"bias from P(k) {writing.measured(numbers['bias'], numbers['bias_error'])}")
    if scale := numbers["scale"]:
        facts.append(f"α = {writing.measured(scale['alpha'], scale['error'], 4)}")
    table = writing.table(
        ["r_LP in Mpc/h [68% interval]", "Before reconstruction", "After reconstruction"], rows
    )
    return f"{table}\n{writing.literal(numbers['catalogs'])}: {', '.join(facts)}.\n"


if __name__ == "__main__":
    run(main)
