"""Figure 5: the paper's reconstruction beside that by acoustic functions with evolution."""

import textwrap
from typing import Any

from matplotlib.axes import Axes

from common import style
from common.step import Step, run

METHODS = {
    "laguerre": ("Laguerres, smearing undone", style.BLUE),
    "acoustic": ("acoustic functions, evolution undone", style.GREEN),
}


def main(step: Step) -> None:
    found, linear_point = step.read_json("distance"), step.read_json("table")["linear_theory"]
    layout = [["curves", "points"], ["residuals", "scale"]]
    figure, axes = style.mosaic(step.settings["label"], layout, widths=[2.1, 1])
    curves = [labelled(found[key], *look) for key, look in METHODS.items() if found[key]]
    style.against_linear(axes["curves"], axes["residuals"], found["r"], found["linear"], curves)
    draw_points(axes["points"], found, linear_point)
    draw_scale(axes["scale"], found["scale"])
    if reasons := dict.fromkeys(found["why_not"].values()):
        text = "\n".join(textwrap.fill(f"Not drawn: {reason}.", 150) for reason in reasons)
        figure.supxlabel(text, fontsize=8, parse_math=False)
    style.save(figure, step)


def labelled(method: dict[str, Any], name: str, colour: str) -> tuple[str, str, Any]:
    label = f"{method['size']} {name}"
    if method["chi2"] is not None:
        label += rf": $\chi^2 = {method['chi2']:.1f}$ for {method['size']}"
    return label, colour, method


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
