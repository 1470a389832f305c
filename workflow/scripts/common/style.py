"""The look of the figures, and how they are saved."""

import io
import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common.step import Step
from nobinxi.bases.basis import Basis
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.support.arrays import Vector
from nobinxi.support.whole_files import write_together

RED, BLUE, GREEN, PINK, GREY = "#c8281e", "#1f5fb4", "#2a8a57", "#f4b6c2", "#77808a"
UNIT = r"$[h^{-1}\,\mathrm{Mpc}]$"
AREA = r"$[h^{-2}\,\mathrm{Mpc}^2]$"
R_LABEL, LINEAR_POINT_LABEL = f"$r$ {UNIT}", rf"$r_\mathrm{{LP}}$ {UNIT}"
MOST_CURVES = 100
"""The most boxes whose curves are drawn. More would only paint the panel grey."""

_SETTINGS: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.minor.visible": True,
    "ytick.minor.visible": True,
    "pdf.fonttype": 42,
}
rcParams.update(_SETTINGS)


def panels(label: str, count: int = 1, *, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    """Panels side by side, under a title that says which catalogs they show."""
    figure = Figure(figsize=(1.6 + 3.4 * count, 3.9), layout="constrained")
    figure.suptitle(textwrap.fill(label, 70 * count), fontsize=10, parse_math=False)
    return figure, list(figure.subplots(1, count, sharey=share_y, squeeze=False)[0])


def mosaic(label: str, layout: Any, widths: Sequence[float]) -> tuple[Figure, dict[str, Axes]]:
    """Named panels in two rows, of which the lower is for residuals."""
    figure = Figure(figsize=(8.4, 5), layout="constrained")
    figure.suptitle(textwrap.fill(label, 120), fontsize=10, parse_math=False)
    return figure, figure.subplot_mosaic(layout, width_ratios=widths, height_ratios=[2, 1])


def against_linear(
    upper: Axes, lower: Axes, r: Vector, linear: Vector, curves: Sequence[tuple[str, str, Any]]
) -> None:
    """r²ξ and its residuals. Each curve is a label, a colour, and its "xi" and "error"."""
    r, linear = np.array(r), np.array(linear)
    for label, colour, curve in curves:
        xi, error = (np.array(curve[part], float) for part in ("xi", "error"))
        for axes, values in [(upper, xi), (lower, xi - linear)]:
            axes.plot(r, r**2 * values, color=colour, label=label)
            band(axes, r, r**2 * values, r**2 * error, color=colour, alpha=0.2)
    upper.plot(r, r**2 * linear, "k--", label=r"linear theory, $b^2\xi_\mathrm{Lin}$")
    lower.axhline(0, color="k", linestyle="--", linewidth=0.8)
    low, high = upper.get_ylim()
    upper.set(
        ylabel=rf"$r^2\xi$ {AREA}", ylim=(low, high + 0.12 * (len(curves) + 1) * (high - low))
    )
    upper.legend(loc="upper right")
    upper.tick_params(labelbottom=False)
    lower.sharex(upper)
    lower.set(xlabel=R_LABEL, ylabel="less linear theory", xlim=(r[0], r[-1]))


def xi_panel(label: str, basis: Basis, y_label: str) -> tuple[Figure, Axes, Vector]:
    """One panel of ξ against r, and the separations at which to draw smooth curves."""
    figure, (axes,) = panels(label)
    axes.set(xlabel=R_LABEL, ylabel=y_label, xlim=(basis.r_min, basis.r_max))
    axes.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    return figure, axes, np.linspace(basis.r_min, basis.r_max, 301)


def each_box(axes: Axes, r: Vector, curves: Vector) -> None:
    lines = axes.plot(r, curves[:MOST_CURVES].T, color=GREY, linewidth=0.5, alpha=0.8)
    lines[0].set_label("each box" if len(curves) <= MOST_CURVES else f"first {MOST_CURVES} boxes")


def band(axes: Axes, r: Vector, centre: Vector, error: Vector, **look: Any) -> None:
    axes.fill_between(r, centre - error, centre + error, linewidth=0, **look)


def save(figure: Figure, step: Step, paths: Sequence[Path] = ()) -> None:
    """The PNG is committed, so only the PDF carries the provenance, which changes every commit."""
    metadata: dict[str, Any] = {
        ".png": {"Software": None},
        ".pdf": {"CreationDate": None, "Subject": json.dumps(step.provenance())},
    }
    images: dict[Any, bytes] = {}
    for path in paths or step.files["out"]:
        image = io.BytesIO()
        figure.savefig(image, format=Path(path).suffix[1:], dpi=200, metadata=metadata[path.suffix])
        images[path] = image.getvalue()
    write_together(images)


def with_interval(value: float, ends: tuple[float, float] | None, digits: int = 2) -> str:
    """For mathematical text: a value, and how far its interval reaches up and down."""
    reach = ends and f"_{{{ends[0] - value:+.{digits}f}}}^{{{ends[1] - value:+.{digits}f}}}"
    return f"{value:.{digits}f}{reach or ''}"


def point_label(point: LinearPoint) -> str:
    ends = point.interval() if point.draws else None
    return rf"$r_\mathrm{{LP}} = {with_interval(point.value, ends)}$"
