"""The verdict: ξ and r_LP before and after reconstruction, with twins, beside linear theory."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from common import style
from common.step import Step, run
from validation.claims.verdicts import DISTANCE

CURVES = {
    "before": ("before reconstruction", style.RED),
    "paper": ("the paper's method", style.BLUE),
    "ours": ("ours: acoustic functions with evolution", style.GREEN),
}


def main(step: Step) -> None:
    found = step.read_json("verdict")
    layout = [["curves", "points"], ["residuals", "points"]]
    figure, axes = style.mosaic(step.settings["label"], layout, widths=[1.6, 1])
    if "why_not" in found:
        figure.clear()
        text = textwrap.fill(f"Not drawn: {found['why_not']}.", 90)
        figure.text(0.5, 0.5, text, ha="center", parse_math=False)
        return style.save(figure, step)
    curves = [(*look, found["curves"][name]) for name, look in CURVES.items()]
    style.against_linear(axes["curves"], axes["residuals"], found["r"], found["linear_xi"], curves)
    draw_points(axes["points"], found)
    if not found["smoothness"]["is_smooth"]:
        figure.supxlabel("The twins' mean is not smooth, so these curves may be biased.", size=9)
    return style.save(figure, step)


def draw_points(axes: Axes, found: dict[str, Any]) -> None:
    linear = found["linear_theory"]
    for height, (name, (label, colour)) in zip([2, 1, 0], CURVES.items(), strict=True):
        value, error = np.array([found[name]["value"], found[name]["error"]], float)
        axes.errorbar(value, height, xerr=error, fmt="o", color=colour, capsize=3)
        number = "no dip and peak" if np.isnan(value) else rf"${value:.2f} \pm {error:.2f}$"
        text, place = f"{label.split(':')[0]}\n{number}", axes.get_yaxis_transform()
        axes.text(0.04, height + 0.14, text, color=colour, transform=place, size=10)
    if linear:
        ends = linear * (1 - DISTANCE), linear * (1 + DISTANCE)
        axes.axvspan(*ends, color="0.93", zorder=0, label=rf"$\pm{100 * DISTANCE:g}\%$")
        axes.axvline(linear, color="k", linestyle="--", lw=1, label=f"linear theory, {linear:.2f}")
        axes.legend(loc="upper left")
    axes.margins(x=0.12)
    axes.set(xlabel=f"the standard ruler, {style.LINEAR_POINT_LABEL}", ylim=(-0.5, 3.1), yticks=[])


if __name__ == "__main__":
    run(main)
