"""Figure 4: r_LP before and after reconstruction, in draws of a few boxes."""

import contextlib
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from common import style
from common.step import Step, run
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import NoLinearPointError


def main(step: Step) -> None:
    linear = None
    with contextlib.suppress(NoLinearPointError):
        linear = Estimate.load(step.file("theory")).linear_point(step.settings["window"]).value
    style.save(histograms(step.read_json("draws"), linear, step.settings["label"]), step)


def histograms(
    result: dict[str, Any], linear: float | None, label: str, *, disjoint: bool = False
) -> Figure:
    """Groups that are `disjoint` share no box. They are few, so their bins are wider."""
    groups = "independent groups" if disjoint else "draws"
    figure, panels = style.panels(label, max(len(result["draws"]), 1), share_y=True)
    if result["skipped"]:
        figure.supxlabel("Not drawn: " + ";\n".join(result["skipped"]) + ".", fontsize=9)
    if not result["draws"]:
        panels[0].set_axis_off()
        panels[0].text(0.5, 0.5, "This figure needs more boxes.", ha="center")
        return figure
    stages = {
        "before": (r"\xi_\mathrm{NL}", style.RED, "--"),
        "after": (r"\xi_\mathrm{Lag}", style.BLUE, "-"),
    }
    everything = [np.array(draw[stage], float) for draw in result["draws"] for stage in stages]
    bins = np.linspace(*frame(everything, linear), 21 if disjoint else 51).tolist()
    for axes, draw in zip(panels, result["draws"], strict=True):
        for stage, (name, colour, line) in stages.items():
            values = np.array(draw[stage], float)
            kept = values[~np.isnan(values)]
            text = f"${name}$"
            if kept.size:
                low, middle, high = np.percentile(kept, [15.87, 50, 84.13])
                text += f": ${style.with_interval(middle, (low, high), 1)}$"
            if outside := np.sum((kept < bins[0]) | (kept > bins[-1])):
                text += f", {outside / len(values):.1%} outside"
            if lost := len(values) - len(kept):
                text += f", {lost} with none"
            axes.stairs(
                np.histogram(kept, bins)[0],
                bins,
                color=colour,
                linestyle=line,
                linewidth=1.4,
                label=text,
            )
        if linear:
            axes.axvline(
                linear, color="k", linestyle=":", ymax=0.7, label=f"linear theory: {linear:.1f}"
            )
        title = f"{len(values)} {groups} of {draw['boxes']} boxes"
        if result["box_volume"]:
            title += (
                rf", {draw['boxes'] * result['box_volume'] / 1e9:.3g} $h^{{-3}}\,\mathrm{{Gpc}}^3$"
            )
        axes.set(xlabel=style.LINEAR_POINT_LABEL, title=title, xlim=(bins[0], bins[-1]))
        axes.legend(loc="upper left")
    panels[0].set(ylabel=f"number of {groups}", ylim=(0, 1.45 * panels[0].get_ylim()[1]))
    return figure


def frame(values: list[Vector], linear: float | None) -> tuple[float, float]:
    """The axis limits: three widths either side of the widest histogram's middle.

    The full range is not used, since a few draws find a false peak far away.
    """
    rows = [row[~np.isnan(row)] for row in values if not np.isnan(row).all()]
    ends = [linear - 0.5, linear + 0.5] if linear else [] if rows else [0, 1]
    for low, high in (np.percentile(row, [25, 75]) for row in rows):
        reach = 2.2 * (high - low) + 0.1
        ends += [(low + high) / 2 - reach, (low + high) / 2 + reach]
    return min(ends), max(ends)


if __name__ == "__main__":
    run(main)
