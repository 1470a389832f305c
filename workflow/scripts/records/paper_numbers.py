"""The numbers by which one run is compared with another."""

import json

import numpy as np

from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble

TOLERANCES = {"r_LP": 0.02, "xi": 2e-5, "sample": 2e-3, "alpha": 2e-4}
"""How far two runs may differ: a few percent of each number's statistical error.

Another CPU or CAMB changes the last digits of P_lin, which moves a few halos in each box across the
threshold.
"""


def main(step: Step) -> None:
    table = step.read_json("table")
    values = {f"sample/{name}": table[name] for name in ("smearing", "bias")}
    values["r_LP/linear"] = table["linear_theory"] and table["linear_theory"]["value"]
    for route in ("unbinned", "fitted", "acoustic"):
        for stage, point in (table[route] or {}).items():
            for part, key in [("value", "value"), ("error", "first_order_error")]:  # the paper's
                values[f"r_LP/{route}/{stage}/{part}"] = point and point.get(key)
    for part in ("alpha", "error") if table["scale"] else ():
        values[f"alpha/{part}"] = table["scale"][part]
    for path in step.files["estimates"]:
        mean = Ensemble.load(path).mean()
        for r in np.linspace(mean.basis.r_min, mean.basis.r_max, 5):
            values[f"xi/{path.parent.name}/{path.stem}/{r:g}"] = mean.xi(r)
            values[f"xi/{path.parent.name}/{path.stem}/{r:g}/error"] = mean.error(r)
    record = {}
    if step.files["verdict"]:
        verdict, record["luck"] = (
            path.read_text("utf-8").strip() for path in step.files["verdict"]
        )
        for stage in ("before", "paper", "ours"):
            for part, value in (json.loads(verdict)[stage] or {}).items():
                values[f"r_LP/twins/{stage}/{part}"] = value
    numbers = {
        name: {"value": value, "tolerance": TOLERANCES[name.split("/")[0]]}
        for name, value in values.items()
    }
    step.save_json(record | {"numbers": numbers})


if __name__ == "__main__":
    run(main)
