"""Draw a result."""

import io
from pathlib import Path

import numpy as np

from nobinxi.cli.results import Result, point_text
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require


def check_can_draw(name: str) -> None:
    if Path(name).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"a plot's name must end in .png, .pdf or .svg, unlike {name}")
    require("matplotlib", "plot", "drawing")


def draw(result: Result, name: str) -> bytes:
    figure = require("matplotlib.figure", "plot", "drawing").Figure(
        (6.4, 4.4), layout="constrained"
    )
    axes, r = figure.subplots(), np.array(result["r"])
    if boxes := result.get("boxes"):
        curves = np.array([box["xi"] for box in boxes], float)
        axes.plot(r, curves.T, color="0.7", linewidth=0.5)[0].set_label("each catalog")
    if bins := result.get("bins"):
        axes.plot(bins["r"], bins["xi"], "o", color="0.3", markersize=4, label="bins")
    first = "fitted" if bins else "measured"
    first = "reconstructed" if result["basis"].get("reconstructed") else first
    for curve, label, colour in [
        (result, first, "#c8281e"),
        (result["reconstruction"], "reconstructed", "#1f5fb4"),
    ]:
        if curve is None:
            continue
        xi, error = np.array(curve["xi"], float), np.array(curve["error"] or 0, float)
        text = rf"{label}, $r_\mathrm{{LP}}$ {point_text(curve).replace('+-', '±')}"
        if result["binned"]:
            axes.errorbar(r, xi, error, fmt="o", markersize=4, color=colour, label=label)
        else:
            axes.plot(r, xi, color=colour, label=text)
            axes.fill_between(r, xi - error, xi + error, color=colour, alpha=0.2, linewidth=0)
        if curve["linear_point"]:
            axes.axvline(curve["linear_point"]["value"], color=colour, linestyle=":", ymax=0.8)
    axes.set(xlabel=r"$r$ [$h^{-1}$ Mpc]", ylabel=r"$\xi(r)$")
    axes.set_xlim(result["basis"]["r_min"], result["basis"]["r_max"])
    axes.set_title(result["description"][-75:], fontsize=10, parse_math=False)
    axes.legend(frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format=Path(name).suffix[1:].lower(), dpi=160)
    return image.getvalue()
