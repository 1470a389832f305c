"""Draw a survey's distances against redshift, and their checks."""

from typing import Any

import numpy as np

from nobinxi.reports.drawing import BLUE, GREEN, RED
from nobinxi.reports.survey_wording import check_names, name_of
from nobinxi.reports.wording import Result
from nobinxi.support.extras import require
from nobinxi.theory.background import Background

_KINDS = {
    "dm_over_rd": ("$D_M$", "transverse_distance", BLUE, "o"),
    "dh_over_rd": ("$D_H$", "radial_distance", RED, "s"),
    "dv_over_rd": ("$D_V$", "volume_distance", GREEN, "D"),
}


def hubble_diagram(survey: Result) -> Any:
    fitted = [entry for entry in survey["bins"] if (entry["scale"] or {}).get("dv_over_rd")]
    columns = 1 + (len(fitted) > 4)
    rows = max(-(-len(fitted) // columns), 1)
    figure = _figure(6 + 4.6 * columns, max(5.6, 1.8 * rows))
    left, right = figure.subfigures(1, 2, width_ratios=[6, 4.6 * columns])
    top, bottom = left.subplots(2, sharex=True, height_ratios=[2, 1])
    top.set(ylabel="distance / $r_d$")
    bottom.set(xlabel="effective redshift", ylabel="over the fiducial")
    if not fitted:
        top.set_title("No bin has a distance")
        return figure
    _draw_distances(top, bottom, fitted)
    panels = right.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    for axes, entry in zip(panels, fitted, strict=False):
        _draw_fit(axes, entry)
    for axes in panels[len(fitted) :]:
        axes.set_axis_off()
    panels[len(fitted) - columns].tick_params(labelbottom=True)
    right.supxlabel(r"$s$ [$h^{-1}$ Mpc]", fontsize=10)
    right.supylabel(r"$s^2\,\xi_\ell(s)$ [$h^{-2}$ Mpc$^2$]", fontsize=10)
    legend = max((axes.get_legend_handles_labels() for axes in panels), key=lambda p: len(p[0]))
    right.legend(*legend, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def checks_figure(survey: Result) -> Any:
    """A cap alone has error bars. The other checks share the bin's noise, and so have none."""
    entries = [entry for entry in survey["bins"] if entry["checks"]]
    names, count = check_names(entries), max(len(entries), 1)
    figure = _figure(2.2 + 2.4 * count, 1.7 + 0.36 * len(names))
    panels = figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0]
    kinds = [("shift", "error", r"$\alpha$", BLUE, -0.13)]
    kinds += [("ap_shift", "alpha_ap_error", r"$\alpha_\mathrm{AP}$", RED, 0.13)]
    for axes, entry in zip(panels, entries, strict=False):
        axes.axvspan(-1, 1, color="0.92")
        axes.axvline(0, color="0.5", linewidth=0.8)
        for shift, error, label, colour, offset in kinds:
            if rows := [row for row in entry["checks"] if shift in row]:
                bars = [row[error] * row["check"].endswith(" alone") for row in rows]
                axes.errorbar(
                    [row[shift] for row in rows], [names.index(r["check"]) + offset for r in rows],
                    xerr=np.divide(bars, entry["scale"][error]), fmt="o", markersize=4,
                    color=colour, label=label,
                )  # fmt: skip
        axes.set_title(name_of(entry), fontsize=10, parse_math=False)
    panels[0].set_yticks(range(len(names)), names, parse_math=False)
    panels[0].invert_yaxis()
    figure.supxlabel("shift, in units of the bin's error", fontsize=10)
    if entries:
        legend = max((axes.get_legend_handles_labels() for axes in panels), key=lambda p: len(p[0]))
        figure.legend(*legend, loc="outside upper right", ncols=2, frameon=False)
    return figure


def _figure(width: float, height: float) -> Any:
    module = require("matplotlib.figure", "plot", "drawing")
    return module.Figure((width, height), layout="constrained")


def _draw_distances(top: Any, bottom: Any, entries: list[Result]) -> None:
    expansion = {name: entries[0]["model"][name] for name in ("omega_m", "w0", "wa")}
    first, ranges = entries[0], np.array([entry["range"] for entry in entries])

    def fiducial(redshift: float, name: str) -> float:
        return float(getattr(Background(redshift=redshift, **expansion), name))

    scale = first["scale"]
    ruler = fiducial(first["model"]["redshift"], "volume_distance") * scale["alpha"]
    ruler /= scale["dv_over_rd"]["value"]
    redshifts = np.linspace(max(ranges.min(), 0.01), ranges.max(), 60)
    for place, (key, (label, name, colour, marker)) in enumerate(_KINDS.items()):
        own = [e for e in entries if ("dm_over_rd" in e["scale"]) == (key != "dv_over_rd")]
        if not own:
            continue
        top.plot(redshifts, [fiducial(z, name) / ruler for z in redshifts], color=colour, alpha=0.4)
        top.plot([], [], marker, color=colour, label=label)
        for entry in own:
            z, found = entry["model"]["redshift"], entry["scale"][key]
            bars = np.abs(np.subtract([[found["low"]], [found["high"]]], found["value"]))
            style = {"fmt": marker, "color": colour, "markersize": 5}
            style["markerfacecolor"] = "white" if entry["left_out"] else colour
            top.errorbar(z, found["value"], bars, **style)
            unit, beside = fiducial(z, name) / ruler, 0.008 * np.ptp(ranges) * (-1, 1, 0)[place]
            bottom.errorbar(z + beside, found["value"] / unit, bars / unit, **style)
    top.plot([], [], color="0.6", label="the fiducial cosmology")
    if any(entry["left_out"] for entry in entries):
        top.plot([], [], "o", color="0.4", markerfacecolor="white", label="not in the likelihood")
    top.legend(frameon=False, fontsize=9)
    bottom.axhline(1, color="0.6", linewidth=1, zorder=0)


def _draw_fit(axes: Any, entry: Result) -> None:
    fitted, scale = entry["template_fit"], entry["scale"]
    r = np.array(fitted["r"])
    for (order, pole), colour in zip(fitted["multipoles"].items(), (BLUE, RED), strict=False):
        xi, error, model = (np.array(pole[name], float) * r**2 for name in ("xi", "error", "model"))
        axes.fill_between(
            r, xi - error, xi + error, color=colour, alpha=0.3, linewidth=0, label=rf"$\xi_{order}$"
        )
        axes.plot(r, model, color="black", linewidth=1, label="best fit" if order == "0" else None)
    title = f"{name_of(entry)}: χ² = {scale['chi2']:.1f} for {scale['dof']}"
    axes.set_title(f"{title}, feature {scale['significance']:.1f}σ", fontsize=9, parse_math=False)
    axes.set_xlim(r[0], r[-1])
