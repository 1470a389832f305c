"""r_LP of the mean of a few boxes, drawn again and again without replacement."""

from collections.abc import Sequence

import numpy as np

from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.linear_point import largest_rises
from nobinxi.support.arrays import Integers, Vector


def main(step: Step) -> None:
    stages = {stage: Ensemble.load(step.file(stage)) for stage in ("before", "after")}
    boxes, settings = len(stages["before"]), step.settings
    drawn, skipped = [], []
    for size in settings["boxes"]:
        if size >= boxes:
            skipped.append(f"draws of {size} boxes need at least {size + 1}, and there are {boxes}")
            note(f"figure 4: {skipped[-1]}")
            continue
        rng = np.random.default_rng([settings["seed"], size])
        groups = [rng.choice(boxes, size, replace=False) for _ in range(settings["count"])]
        values = {
            stage: linear_points(ensemble, np.array(groups), settings["window"])
            for stage, ensemble in stages.items()
        }
        drawn.append({"boxes": size, **values})
    volume = stages["before"].provenance["members"][0]["volume"]
    step.save_json({"draws": drawn, "skipped": skipped, "box_volume": volume})


def linear_points(ensemble: Ensemble, groups: Integers, window: Sequence[float]) -> Vector:
    """`Ensemble.linear_points` for all groups at once, to 1e-4 Mpc/h."""
    basis = ensemble.basis
    r = np.linspace(max(window[0], basis.r_min), min(window[1], basis.r_max), 1025)
    means, slopes = ensemble.amplitudes[groups].mean(axis=1), basis.slopes()(r).T
    parts = np.array_split(means, len(means) // 2000 + 1)
    return np.concatenate([largest_rises(r, part @ slopes) for part in parts])


if __name__ == "__main__":
    run(main)
