"""Claims 5 and 8: what reconstruction and volume do to r_LP."""

import math
from typing import Any

import numpy as np

from common import writing
from nobinxi.bases.basis import Basis
from validation.claims.suite import Claim, Measured, Suite, difference, mean_of, verdict


def reconstruction_restores(suite: Suite) -> Claim:
    def points(basis: Basis) -> dict[str, list[Measured]]:
        means = {kind: suite.ensemble(kind, basis).mean() for kind in suite.kinds}
        means["noiseless"] = suite.noiseless(basis)
        return {name: [suite.point(e), suite.point(e.reconstruct())] for name, e in means.items()}

    settings = suite.settings
    smearings = sorted([*settings["smearings"], suite.smearing])
    scans: dict[str, dict[str, Any]] = {
        "functions": {f"{size}": points(suite.laguerre(size)) for size in settings["sizes"]},
        "range": {
            f"{a:g}–{b:g}": points(suite.laguerre(r_min=a, r_max=b)) for a, b in settings["ranges"]
        },
        "smearing": {f"{width:.3g}": points(suite.laguerre(smearing=width)) for width in smearings},
    }
    paper, linear = points(suite.basis), suite.linear_value
    exact, control, halos = (paper[name] for name in ("noiseless", "control", suite.kind))
    pulls = [
        (found.value - true.value) / found.error for found, true in zip(control, exact, strict=True)
    ]
    residual = Measured(halos[1].value - linear, halos[1].error)
    boxes = suite.ensemble(suite.kind, suite.basis)
    moved = difference(boxes.reconstruct(), boxes, suite.window)
    closer = abs(exact[1].value - linear) < abs(exact[0].value - linear)
    order = ("noiseless", "control", suite.kind)
    return Claim(
        f"Reconstruction moves r_LP to the linear value, {linear:.2f}.",
        f"It ends {residual} from it on `{suite.kind}`, and "
        f"{Measured(control[1].value - linear, control[1].error)} on `control`.",
        f"With no noise it moves from {exact[0]} to {exact[1]}; on `control` from {control[0]} to "
        f"{control[1]}, which is {Measured(pulls[0]):1} σ and {Measured(pulls[1]):1} σ from those; "
        f"on `{suite.kind}` from {halos[0]} to {halos[1]}, a shift of {moved} that leaves "
        f"{residual}.",
        verdict(
            closer and np.abs(pulls).max() < 3,
            abs(residual.value) < 2 * residual.error,
            "pairs do not fall together",
        ),
        f"Holds if `{suite.kind}` ends within 2σ of the linear value; fails unless the noiseless "
        f"curve "
        "moves closer and `control` is within 3σ of it. Errors are equation 21 with the boxes' "
        "own scatter. Each cell is before → after.",
        writing.table(
            ["Changed", "To", *order],
            [
                [scan, value, *(f"{found[name][0]} → {found[name][1]}" for name in order)]
                for scan, values in scans.items()
                for value, found in values.items()
            ],
        ),
        {"scans": scans, "linear": linear, "paper": paper, "control_pulls": pulls},
    )


def volume_narrows(suite: Suite) -> Claim:
    before = suite.ensemble(suite.kind, suite.basis)
    stages = {"before": before, "after": before.reconstruct()}
    sizes = sorted(size for size in {1, *suite.settings["draw_sizes"]} if 2 * size <= suite.boxes)
    rows, widths, centres = [], [], []
    for size in sizes:
        groups = np.arange(suite.boxes // size * size).reshape(-1, size)
        cells = []
        for ensemble in stages.values():
            values = ensemble.linear_points(groups, suite.window)
            found = int(np.isfinite(values).sum())
            centre = mean_of(values)
            spread = centre.error * math.sqrt(found)
            width = Measured(spread, spread / math.sqrt(2 * max(found - 1, 1)))
            cells += [f"{centre}", f"{width}", len(groups) - found]
        widths.append(width)
        centres.append(centre)
        rows.append([size, len(groups), *cells])

    rng = np.random.default_rng(suite.settings["seed"])
    draws = []
    for size in sizes[1:]:
        picks = [
            rng.choice(suite.boxes, size, replace=False) for _ in range(3 * suite.settings["draws"])
        ]
        drawn = {stage: e.linear_points(picks, suite.window) for stage, e in stages.items()}
        draws.append({"boxes": size, **drawn})
    offset = Measured(centres[-1].value - suite.linear_value, centres[-1].error)
    listed = ", ".join(f"{width} for {size}" for size, width in zip(sizes, widths, strict=True))
    return Claim(
        "Larger volumes narrow r_LP about the linear value, once reconstructed.",
        f"It narrows from {widths[0].value:.1f} to {widths[-1].value:.1f}, about a centre that is "
        f"{offset} off.",
        f"In disjoint groups of `{suite.kind}` boxes the reconstructed width is {listed}. For "
        f"{sizes[-1]} boxes the centre is {offset} from linear theory.",
        verdict(
            (np.diff([w.value for w in widths]) < 0).all(),
            abs(offset.value) < 2 * offset.error,
            "the centre is set aside",
        ),
        "Holds if the width falls at each step and the last centre is within 2σ of linear theory; "
        "fails if the width does not fall.",
        writing.table(
            [
                "Boxes",
                "Groups",
                "Mean",
                "Width",
                "No r_LP",
                "Reconstructed mean",
                "Width",
                "No r_LP",
            ],
            rows,
        ),
        {
            "draws": draws,
            "skipped": [],
            "box_volume": suite.moments[suite.kind][0].volume,
            "linear": suite.linear_value,
        },
    )
