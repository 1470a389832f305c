"""Draw a survey's distances against redshift, and their checks."""

from typing import Any

import numpy as np

from nobinxi.reports.fit_drawing import BLUE, GREEN, RED, draw_points, fit_title, new_figure
from nobinxi.reports.survey_wording import check_names, name_of
from nobinxi.reports.wording import Result
from nobinxi.theory.background import Background

_KINDS = {
    "dm_over_rd": ("$D_M$", "transverse_distance", BLUE, "o"),
    "dh_over_rd": ("$D_H$", "radial_distance", RED, "s"),
    "dv_over_rd": ("$D_V$", "volume_distance", GREEN, "D"),
}
_WIDEST_SHIFT = 3.0
"""A weak cap's larger shift gets an arrow, so that it does not flatten the others."""


def hubble_diagram(survey: Result) -> Any:
    fitted = [entry for entry in survey["bins"] if entry.get("template_fit")]
    quoted = [entry for entry in fitted if entry["scale"]["dv_over_rd"]]
    columns = 1 + (len(fitted) > 4)
    rows = max(-(-len(fitted) // columns), 1)
    figure = new_figure(6 + 4.6 * columns, max(5.6, 1.8 * rows))
    left, right = figure.subfigures(1, 2, width_ratios=[6, 4.6 * columns])
    top, bottom = left.subplots(2, sharex=True, height_ratios=[2, 1])
    top.set(ylabel="distance / $r_d$")
    bottom.set(xlabel="effective redshift", ylabel="over the fiducial")
    if quoted:
        _draw_distances(top, bottom, quoted)
    else:
        top.set_title("No bin has a distance")
    if not fitted:
        return figure
    panels = right.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    for axes, entry in zip(panels, fitted, strict=False):
        draw_points(axes, entry["template_fit"])
        axes.set_title(fit_title(name_of(entry), entry), fontsize=9, parse_math=False)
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
    figure = new_figure(2.2 + 2.4 * count, 1.7 + 0.36 * len(names))
    panels = figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0]
    kinds = [("shift", "error", r"$\alpha$", BLUE, -0.13)]
    kinds += [("ap_shift", "alpha_ap_error", r"$\alpha_\mathrm{AP}$", RED, 0.13)]
    for axes, entry in zip(panels, entries, strict=False):
        axes.axvspan(-1, 1, color="0.92")
        axes.axvline(0, color="0.5", linewidth=0.8)
        for shift, error, label, colour, offset in kinds:
            if rows := [row for row in entry["checks"] if shift in row]:
                bars = [row[error] * row["check"].endswith(" alone") for row in rows]
                places = [(row[shift], names.index(row["check"]) + offset) for row in rows]
                axes.errorbar(
                    *np.transpose(places), xerr=np.divide(bars, entry["scale"][error]), fmt="o",
                    markersize=4, color=colour, label=label,
                )  # fmt: skip
                for x, y in (place for place in places if abs(place[0]) > _WIDEST_SHIFT):
                    edge = np.sign(x) * 0.96 * _WIDEST_SHIFT
                    axes.plot(edge, y, ">" if x > 0 else "<", color=colour, markersize=6)
        axes.set_title(name_of(entry), fontsize=10, parse_math=False)
    panels[0].set_yticks(range(len(names)), names, parse_math=False)
    panels[0].invert_yaxis()
    panels[0].set_xlim(-_WIDEST_SHIFT, _WIDEST_SHIFT)
    figure.supxlabel("shift, in units of the bin's error", fontsize=10)
    if entries:
        legend = max((axes.get_legend_handles_labels() for axes in panels), key=lambda p: len(p[0]))
        figure.legend(*legend, loc="outside upper right", ncols=2, frameon=False)
    return figure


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
