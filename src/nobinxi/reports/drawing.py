"""Draw a result."""

import io
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.bases.local import is_logarithmic
from nobinxi.reports.fit_drawing import (
    AREA,
    BLUE,
    RED,
    SEPARATION,
    draw_points,
    fit_title,
    new_figure,
)
from nobinxi.reports.wording import Result, higher_multipoles
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.whole_files import MARKS, PathLike, write_whole


def check_can_draw(name: str) -> None:
    if Path(name).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"a plot's name must end in .png, .pdf or .svg, unlike {name}")
    require("matplotlib", "plot", "drawing")


def saved_figure(make: Callable[[], Any], path: PathLike | None) -> Any:
    """Make a figure and write it to any `path`, whose ending is checked before the drawing."""
    if path is not None:
        check_can_draw(os.fspath(path))
    figure = make()
    if path is not None:
        write_whole(path, as_bytes(figure, os.fspath(path)))
    return figure


def as_bytes(figure: Any, name: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(
        image, format=Path(name).suffix[1:].lower(), dpi=160, metadata={"Creator": MARKS["figure"]}
    )
    return image.getvalue()


def figure_of(result: Result) -> Any:
    """The curves on the left, and the template's fit, if there is one, on the right."""
    higher, fitted = higher_multipoles(result), result.get("template_fit")
    fitted = fitted if "points" in (fitted or {}) else None
    size = (11.6 if fitted else 6.4, 4.8 + 2 * len(higher))
    figure = new_figure(*size)
    left, right = figure.subfigures(1, 2) if fitted else (figure, None)
    heights = [3.6, *[2] * len(higher)]
    panels = left.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    _draw_monopole(panels[0], result)
    for axes, (order, pole) in zip(panels[1:], higher.items(), strict=True):
        if bins := pole.get("bins"):
            draw_curve(axes, np.array(bins["r"]), bins, "", "0.3", binned=True)
        draw_curve(axes, np.array(result["r"]), pole, "", RED, binned=result["binned"])
        _label(axes, result, rf"$r^2\,\xi_{order}(r)$")
    for axes in panels:
        axes.label_outer()
    if fitted and right:
        draw_points(axes := right.subplots(), fitted)
        axes.set(xlabel=SEPARATION, ylabel=rf"$s^2\,\xi_\ell$ {AREA}")
        axes.set_title(fit_title("The template's fit", result), fontsize=9)
        right.legend(frameon=False, loc="outside lower center", ncols=3, fontsize=9)
    title, room = result["description"], 130 if fitted else 75
    title = title if len(title) <= room else f"…{title[1 - room :]}"
    if not result["quotable"]:
        title += f"\nNot to be quoted: {re.split('[(;]', result['doubts'][0])[0][:room]}"
    elif result["detected"] is False:
        title += "\nNo acoustic feature was detected"
    elif scale := result["scale"]:
        title += f"\nα = {scale['alpha']:.4f}" + (
            f" ± {scale['error']:.4f}" if scale["error"] else ""
        )
        if scale.get("alpha_ap_error"):
            title += f",  α_AP = {scale['alpha_ap']:.4f} ± {scale['alpha_ap_error']:.4f}"
    figure.suptitle(title, fontsize=10, parse_math=False)
    return figure


def _draw_monopole(axes: Any, result: Result) -> None:
    r = np.array(result["r"])
    if boxes := result.get("boxes"):
        curves = np.array([box["xi"] for box in boxes], float) * r**2
        axes.plot(r, curves.T, color="0.8", linewidth=0.5)[0].set_label("each catalog")
    if bins := result.get("bins"):
        draw_curve(axes, np.array(bins["r"]), bins, "bins", "0.3", binned=True)
    first = "fitted" if bins else "measured"
    first = "curve reconstruction" if result["basis"].get("reconstructed") else first
    for curve, label, colour, row in [
        (result, first, RED, 0),
        (result["reconstruction"], "curve reconstruction", BLUE, 1),
        (result["linear_theory"], "linear theory", "black", 2),
    ]:
        if curve is None:
            continue
        if (point := curve["linear_point"]) and (result["quotable"] or colour == "black"):
            label += f", {_point_label(point)}"
            axes.axvline(point["value"], color=colour, linestyle=":", linewidth=1)
            if point.get("low"):
                height = {"ymin": 0.02 * row, "ymax": 0.02 * row + 0.02}
                axes.axvspan(point["low"], point["high"], color=colour, linewidth=0, **height)
        draw_curve(axes, r, curve, label, colour, binned=result["binned"] and curve is result)
    if (result["linear_point"] or {}).get("low") and result["quotable"]:
        axes.plot([], [], color="0.5", linewidth=5, label=r"68% interval of $r_\mathrm{LP}$")
    _label(axes, result, r"$r^2\,\xi_0(r)$" if "multipoles" in result else r"$r^2\,\xi(r)$")
    if axes.get_xscale() == "log":
        set_logarithmic(axes)
    axes.figure.legend(frameon=False, loc="outside lower center", ncols=2, fontsize=9)


def draw_curve(
    axes: Any, r: Vector, curve: Result, label: str, colour: str, *, binned: bool, power: int = 2
) -> None:
    xi, error = (np.array(curve.get(name) or 0, float) * r**power for name in ("xi", "error"))
    if binned:
        axes.errorbar(r, xi, error, fmt="o", markersize=4, color=colour, label=label)
    else:
        axes.plot(r, xi, "--" if colour == "black" else "-", color=colour, label=label)
        axes.fill_between(r, xi - error, xi + error, color=colour, alpha=0.2, linewidth=0)


def set_logarithmic(axes: Any) -> None:
    """Values that are not positive need an axis that is linear near zero."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    axes.set_xscale("log")
    if np.nanmin(values, initial=1) > 0:
        axes.set_yscale("log")
    else:
        axes.set_yscale("symlog", linthresh=np.nanmax(abs(values)) / 1e4 or 1)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 300 * low:  # powers of ten would be too few
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(lambda x, _: f"{x:g}" * (f"{x:e}"[0] in "25"))


def _point_label(point: Result) -> str:
    value = point["value"]
    ends = (
        f"_{{{point['low'] - value:+.2f}}}^{{{point['high'] - value:+.2f}}}"
        if point.get("low")
        else ""
    )
    return rf"$r_\mathrm{{LP}} = {value:.2f}{ends}$"


def _label(axes: Any, result: Result, quantity: str) -> None:
    axes.set(xlabel=SEPARATION.replace("$s$", "$r$"), ylabel=f"{quantity} {AREA}")
    ends = result["basis"]["r_min"], result["basis"]["r_max"]
    axes.set(xscale="log" if is_logarithmic(*ends) else "linear", xlim=ends)
