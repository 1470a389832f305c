"""Claims 5 and 8: what reconstruction and volume do to the curve and to r_LP."""

import math
from typing import Any

import numpy as np

from common import writing
from estimates.draw_boxes import linear_points
from nobinxi.bases.basis import Basis
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.support.arrays import Integers
from validation.claims import rulers
from validation.claims.statistics import difference, jackknifed
from validation.claims.suite import Suite
from validation.claims.verdicts import Claim, Measured, below, shrinks
from validation.sets import CONTROL, REAL


def reconstruction_restores(suite: Suite) -> Claim:
    """Reconstruction brings the curve and r_LP to linear theory."""

    def points(basis: Basis) -> dict[str, list[Measured]]:
        means = {
            "noiseless": suite.noiseless(basis),
            CONTROL: suite.ensemble(CONTROL, basis).mean(),
            suite.kind: suite.cancelled(REAL, basis).mean(),
        }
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
    pairs = suite.cancelled(REAL, suite.basis)
    fall = difference(pairs, pairs.reconstruct(), suite.window)
    exact = Measured(paper["noiseless"][1].value - linear, 0)
    return Claim(
        [
            shrinks(
                "The reconstructed curve is closer to linear theory.",
                "The rms gap to linear theory", _gap_ratio(suite, pairs),
            ),
            below(
                "Reconstruction raises r_LP, towards linear theory's.",
                f"It {fall.in_words('falls by {}', 'rises by {}')}.", fall, 0,
            ),
            rulers.is_linear_theorys(
                suite, "where smearing is all that happens", exact, "With no noise it"
            ),
            *rulers.linear_point_rows(suite, rulers.PAPERS, REAL),
        ],
        f"Linear theory has r_LP = {linear:.2f}. Twins cancel the noise of the `{suite.kind}` "
        "boxes. The gap to linear theory is taken inside the window where r_LP is sought. The "
        "figure changes one of the paper's choices at a time.",
        data={"scans": scans, "linear": linear, "paper": paper},
    )  # fmt: skip


def _gap_ratio(suite: Suite, before: Ensemble) -> Measured:
    """The rms gap between the mean curve and linear theory, after reconstruction over before."""
    r = suite.r[(suite.r >= suite.window[0]) & (suite.r <= suite.window[1])]
    theory = suite.linear.scaled(bias=suite.settings["bias"]).correlation(r)
    gaps = np.array([curves.xi(r) - theory for curves in (before.reconstruct(), before)])

    def ratio(kept: Integers) -> float:
        return float(np.divide(*np.linalg.norm(gaps[:, kept].mean(axis=1), axis=1)))

    return jackknifed(ratio, len(before))


def precision(suite: Suite) -> Claim:
    """More volume, and reconstruction, make r_LP more precise."""
    before = suite.ensemble(REAL, suite.basis)
    stages = {"before": before, "after": before.reconstruct()}
    sizes = sorted(size for size in {1, *suite.settings["draw_sizes"]} if 2 * size <= suite.boxes)
    rows, widths, draws = [], [], []
    for size in sizes:
        groups, cells = suite.disjoint(size), []
        found = {stage: linear_points(e, groups, suite.window) for stage, e in stages.items()}
        for values in found.values():
            known = values[np.isfinite(values)]
            spread = known.std(ddof=1) if len(known) > 1 else math.nan
            width = Measured(spread, spread / math.sqrt(2 * max(len(known) - 1, 1)))
            cells += [f"{width}", len(groups) - len(known)]
        widths.append(width)
        rows.append([size, len(groups), *cells])
        draws.append({"boxes": size, **found})
    ratio = widths[-1].value / widths[0].value
    narrowing = Measured(
        ratio, ratio * math.hypot(*(w.error / w.value for w in (widths[0], widths[-1])))
    )
    *_, gain = suite.scatters(stages["after"], before)
    return Claim(
        [
            shrinks(
                "Larger volumes make the reconstructed r_LP more precise.",
                f"From one box to {sizes[-1]}, its scatter",
                narrowing,
            ),
            shrinks(
                "Reconstruction makes r_LP more precise.",
                f"For {suite.group} boxes, its scatter",
                gain,
            ),
        ],
        f"The table and the figure take groups of `{suite.kind}` boxes that share none, and their "
        "standard deviation. The second verdict takes the scatter as claim 6 does.",
        writing.table(
            ["Boxes", "Groups", "Scatter before", "No r_LP", "Scatter after", "No r_LP"], rows
        ),
        {
            "draws": draws[1:],
            "skipped": [],
            "box_volume": suite.settings["volume"],
            "linear": suite.linear_value,
        },
    )
