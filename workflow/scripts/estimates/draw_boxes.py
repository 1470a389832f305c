"""r_LP of the mean of a few boxes, drawn again and again without replacement."""

import numpy as np

from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble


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
            stage: ensemble.linear_points(groups, settings["window"])
            for stage, ensemble in stages.items()
        }
        drawn.append({"boxes": size, **values})
    volume = stages["before"].provenance["members"][0]["volume"]
    step.save_json({"draws": drawn, "skipped": skipped, "box_volume": volume})


if __name__ == "__main__":
    run(main)
