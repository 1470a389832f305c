"""Figure 6: BOSS's multipoles with the best fit, and their distances beside the published ones."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common import style
from common.step import Step, run
from nobinxi.support.arrays import Vector

TITLE = (
    "BOSS DR12 after field reconstruction. Multipoles: Ross et al. 2017. "
    "Published distances: Alam et al. 2017."
)
DISTANCES = {"dm_over_rd": r"$D_M/r_d$", "dh_over_rd": r"$D_H/r_d$"}


def main(step: Step) -> None:
    boss = step.read_json("boss")
    figure = Figure(figsize=(10, 7.6), layout="constrained")
    figure.suptitle(TITLE, fontsize=10)
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=[1.8, 1])[:, 0]
    top, bottom = upper.subplots(2, 3, sharex=True, sharey="row"), lower.subplots(1, 2)
    for column, fit, curves in zip(top.T, boss["numbers"], boss["curves"], strict=True):
        for axes, order in zip(column, ("0", "2"), strict=True):
            multipole(axes, np.array(curves["r"]), curves["multipoles"][order])
            axes.set(xlabel=f"$s$ {style.UNIT}", ylabel=rf"$s^2 \xi_{order}$ {style.AREA}")
            axes.label_outer()
        title = rf"$z = {fit['redshift']}$, $\chi^2 = {fit['chi2']:.1f}$ for {fit['dof']}"
        column[0].set_title(title)
    upper.legend(*top[0, 0].get_legend_handles_labels(), loc="outside right center")
    for axes, name in zip(bottom, DISTANCES, strict=True):
        distances(axes, boss["numbers"], name)
    lower.legend(*bottom[0].get_legend_handles_labels(), loc="outside right center")
    style.save(figure, step)


def multipole(axes: Axes, s: Vector, pole: dict[str, Any]) -> None:
    xi, error, model = (s**2 * np.array(pole[key], float) for key in ("xi", "error", "model"))
    axes.errorbar(s, xi, error, fmt="o", markersize=3, color="k", linewidth=0.9, label="BOSS")
    axes.plot(s, model, color=style.RED, linewidth=1.1, label="best fit")
    axes.axhline(0, color="0.8", linewidth=0.6, zorder=0)


def distances(axes: Axes, fits: list[dict[str, Any]], name: str) -> None:
    """Plot the distances divided by the published ones, so that the errors can be seen."""
    z = np.array([fit["redshift"] for fit in fits])
    ours, theirs = [fit[name] for fit in fits], [fit[name]["published"] for fit in fits]
    unit = np.array([one["value"] for one in theirs])
    for label, found, side, look in [
        ("published", theirs, -1, {"color": style.GREY, "fmt": "s"}),
        ("nobinxi", ours, 1, {"color": style.RED, "fmt": "o"}),
    ]:
        values, errors = (np.array([one[key] for one in found]) for key in ("value", "error"))
        drawn: dict[str, Any] = {"label": label, "markersize": 4, "capsize": 2, **look}
        axes.errorbar(z + 0.007 * side, values / unit, errors / unit, **drawn)
        for x, value, ratio in zip(z + 0.012 * side, values, values / unit, strict=True):
            align = "left" if side > 0 else "right"
            axes.text(x, ratio, f"{value:.2f}", color=look["color"], ha=align, va="bottom", size=9)
    axes.axhline(1, color="0.8", linewidth=0.6, zorder=0)
    axes.set(xlabel="$z$", ylabel=f"{DISTANCES[name]} over its published value", xticks=z)
    axes.set_xlim(z[0] - 0.07, z[-1] + 0.07)
    axes.tick_params(axis="x", which="minor", bottom=False, top=False)
    axes.margins(y=0.1)


if __name__ == "__main__":
    run(main)
