"""Figure 5: the paper's reconstruction beside that by acoustic functions with evolution."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common import style
from common.step import Step, run

METHODS = {
    "laguerre": ("Laguerres, smearing undone", style.BLUE),
    "acoustic": ("acoustic functions, evolution undone", style.GREEN),
}


def main(step: Step) -> None:
    found, linear_point = step.read_json("distance"), step.read_json("table")["linear_theory"]
    figure = Figure(figsize=(8.4, 5), layout="constrained")
    figure.suptitle(textwrap.fill(step.settings["label"], 120), fontsize=10, parse_math=False)
    layout: Any = [["curves", "points"], ["residuals", "scale"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[2.1, 1], height_ratios=[2, 1])
    draw_curves(axes["curves"], axes["residuals"], found)
    draw_points(axes["points"], found, linear_point)
    draw_scale(axes["scale"], found["scale"])
    if reasons := dict.fromkeys(found["why_not"].values()):
        text = "\n".join(textwrap.fill(f"Not drawn: {reason}.", 150) for reason in reasons)
        figure.supxlabel(text, fontsize=8, parse_math=False)
    style.save(figure, step)


def draw_curves(curves: Axes, residuals: Axes, found: dict[str, Any]) -> None:
    r, linear = np.array(found["r"]), np.array(found["linear"])
    for key, (name, colour) in METHODS.items():
        if method := found[key]:
            xi, error = (np.array(method[part], float) for part in ("xi", "error"))
            label = f"{method['size']} {name}"
            if method["chi2"] is not None:
                label += rf": $\chi^2 = {method['chi2']:.1f}$ for {method['size']}"
            for axes, values in [(curves, xi), (residuals, xi - linear)]:
                axes.plot(r, r**2 * values, color=colour, label=label)
                style.band(axes, r, r**2 * values, r**2 * error, color=colour, alpha=0.2)
    curves.plot(r, r**2 * linear, "k--", label=r"linear theory, $b^2\xi_\mathrm{Lin}$")
    residuals.axhline(0, color="k", linestyle="--", linewidth=0.8)
    low, high = curves.get_ylim()
    curves.set(ylabel=rf"$r^2\xi$ {style.AREA}", ylim=(low, high + 0.36 * (high - low)))
    curves.legend(loc="upper right")
    curves.tick_params(labelbottom=False)
    residuals.sharex(curves)
    residuals.set(xlabel=style.R_LABEL, ylabel="less linear theory", xlim=(r[0], r[-1]))


def draw_points(axes: Axes, found: dict[str, Any], linear: dict[str, float] | None) -> None:
    for height, (key, name) in zip(
        [1, 0], [("laguerre", "Laguerres"), ("acoustic", "acoustic")], strict=True
    ):
        if point := found[key] and found[key]["after"]:
            _interval(axes, point["value"], point, height, name, METHODS[key][1], 2)
    if linear:
        axes.axvline(linear["value"], color="k", linestyle="--", linewidth=0.8)
        axes.set_title(f"68% intervals; linear theory has {linear['value']:.2f}")
    axes.set(xlabel=style.LINEAR_POINT_LABEL, ylim=(-0.5, 1.7), yticks=[])


def draw_scale(axes: Axes, scale: dict[str, Any] | None) -> None:
    if scale:
        name = "on {:g}–{:g}".format(*scale["range"])
        _interval(axes, scale["alpha"], scale, 0, name, style.GREEN, 4)
    axes.axvline(1, color="k", linestyle="--", linewidth=0.8)
    axes.set(xlabel=r"the template's scale, $\alpha$", ylim=(-0.5, 0.9), yticks=[])


def _interval(
    axes: Axes, value: float, found: dict[str, Any], y: float, name: str, colour: str, digits: int
) -> None:
    ends = None if found.get("low") is None else (found["low"], found["high"])
    axes.plot(ends or [value] * 2, [y, y], "|-", value, y, "o", color=colour)
    text = f"{name}: ${style.with_interval(value, ends, digits)}$"
    if (found.get("significance") or 0) < 2:
        text += "\nno feature detected"
    place = axes.get_yaxis_transform()
    box = {"color": "white", "pad": 1}
    axes.text(0.5, y + 0.25, text, color=colour, ha="center", transform=place, bbox=box, size=10)
    axes.margins(x=0.25)
    axes.locator_params(axis="x", nbins=4)


if __name__ == "__main__":
    run(main)
