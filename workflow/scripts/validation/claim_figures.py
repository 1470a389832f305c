"""The figures of the validation."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from common import style
from common.step import Step, run
from figures.figure4 import histograms

Data = dict[str, Any]
Labels = dict[str, str]


def main(step: Step) -> None:
    figures = bands, bin_width, reconstruction, basis_size, volume, field, triplets
    draw = {function.__name__: function for function in figures}
    claim = step.read_json("claim")
    if claim["data"]:
        return style.save(
            draw[step.settings["figure"]](claim["data"], step.settings["labels"]), step
        )
    figure, (axes,) = style.panels(claim["rows"][0][-1])
    axes.set_axis_off()
    return style.save(figure, step)


def moving(labels: Labels) -> str:
    return next(kind for kind in labels if kind != "control")


def bands(data: Data, labels: Labels) -> Figure:
    figure, panels = style.panels(
        "The scatter between boxes over the band of equation 16", 2, share_y=True
    )
    error = (2 * (data["boxes"] - 1)) ** -0.5
    for axes, (kind, curves) in zip(panels, data["curves"].items(), strict=True):
        axes.axhspan(1 - error, 1 + error, color="0.9", label=r"$1\sigma$ of the scatter")
        for name, colour in [
            ("damped", style.RED),
            ("undamped", style.BLUE),
            ("measured", style.GREEN),
        ]:
            axes.plot(
                data["r"],
                np.divide(curves["scatter"], curves[name]),
                color=colour,
                label=f"{name} $P$",
            )
        axes.set(xlabel=style.R_LABEL, title=labels[kind], xlim=(data["r"][0], data["r"][-1]))
    panels[0].set_ylabel("scatter / predicted error")
    panels[1].legend(ncols=2, loc="upper center")
    panels[0].margins(y=0.25)
    return figure


def bin_width(data: Data, labels: Labels) -> Figure:
    figure, (axes,) = style.panels(labels[moving(labels)])
    values, errors = 1e3 * np.array(data["scatter"]).T
    axes.errorbar(data["widths"], values, errors, fmt="o", color="k", label="binned: scatter")
    axes.plot(
        data["widths"],
        1e3 * np.array(data["predicted"]),
        color=style.GREY,
        label="binned: equation 17",
    )
    axes.axhline(
        1e3 * data["unbinned"][0], color=style.RED, linestyle="--", label="unbinned: scatter"
    )
    axes.set(xscale="log", xlabel=f"bin width {style.UNIT}", ylabel=r"$10^3\,\sigma(\xi)$, one box")
    axes.set_ylim(bottom=0)
    axes.legend()
    return figure


def reconstruction(data: Data, labels: Labels) -> Figure:
    title = f"After reconstruction (filled) and before (open). {'; '.join(labels.values())}"
    figure, panels = style.panels(title, 3, share_y=True)
    names = {
        "functions": "number of functions",
        "range": f"range {style.UNIT}",
        "smearing": f"assumed smearing {style.UNIT}",
    }
    for axes, (scan, found) in zip(panels, data["scans"].items(), strict=True):
        places = np.arange(len(found))
        for shift, name, colour in [
            (-0.22, "noiseless", "k"),
            (0, "control", style.GREEN),
            (0.22, moving(labels), style.BLUE),
        ]:
            points = np.array([entry[name] for entry in found.values()], float)
            points[..., 0] -= data["linear"]
            axes.plot(
                places + shift, points[:, 0, 0], "o", color=colour, mfc="none", ms=4, alpha=0.6
            )
            axes.errorbar(
                places + shift,
                points[:, 1, 0],
                np.nan_to_num(points[:, 1, 1]),
                fmt="o",
                color=colour,
                ms=4,
                label=f"{name}, with twins" if name == moving(labels) else name,
            )
        axes.axhline(0, color="k", linestyle=":", label="linear theory")
        axes.set_xticks(places, list(found))
        axes.tick_params(axis="x", which="minor", bottom=False, top=False)
        axes.set_xlabel(names[scan])
    # Linear near zero and logarithmic beyond, so that a few very noisy points flatten no others.
    panels[0].set_yscale("asinh")
    panels[0].yaxis.set_major_locator(FixedLocator([-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8]))
    panels[0].yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    panels[0].yaxis.set_minor_locator(FixedLocator([]))
    panels[0].set_ylabel(rf"$r_\mathrm{{LP}}$ less linear theory's {style.UNIT}")
    panels[1].legend(loc="upper right")
    return figure


def basis_size(data: Data, labels: Labels) -> Figure:
    figure, (left, right) = style.panels(labels[moving(labels)], 2)
    column = {
        key: np.array([entry[key] for entry in data["scan"]], float) for key in data["scan"][0]
    }
    left.plot(column["size"], column["error"], "ko-", label=rf"$\sigma$ for {data['group']} boxes")
    left.plot(
        column["size"],
        abs(column["bias"]),
        "s--",
        color=style.RED,
        label="size of the noiseless bias",
    )
    left.plot(
        column["size"],
        abs(column["restored"]),
        "^--",
        color=style.BLUE,
        label="the same, reconstructed",
    )
    left.set(xlabel="number of functions", ylabel=f"error of {style.LINEAR_POINT_LABEL}")
    left.legend()
    right.errorbar(column["size"], column["chi2"][:, 0], column["chi2"][:, 1], fmt="ko")
    right.axhline(1, color=style.GREY, linewidth=0.8)
    right.set(xlabel="number of functions", ylabel=r"$\chi^2$/dof of the functions left out")
    return figure


def volume(data: Data, labels: Labels) -> Figure:
    return histograms(data, data["linear"], labels[moving(labels)], disjoint=True)


def field(data: Data, labels: Labels) -> Figure:
    figure, panels = style.panels(f"{labels[moving(labels)]}, in redshift space", 2)
    for axes, order in zip(panels, ("0", "2"), strict=True):
        axes.set(xlabel=f"$s$ {style.UNIT}", ylabel=rf"$s^2\xi_{order}$ {style.AREA}")
        for stage, colour in [("before", style.RED), ("after", style.BLUE)]:
            r = np.array(data[stage]["r"])
            pole = {name: r**2 * row for name, row in data[stage]["multipoles"][order].items()}
            label = f"{stage} field reconstruction"
            style.band(axes, r, pole["xi"], pole["error"], color=colour, alpha=0.4, label=label)
            axes.plot(r, pole["model"], "--", color=colour, linewidth=1, label="its best fit")
            axes.set_xlim(r[0], r[-1])
    panels[0].legend(loc="lower left")
    return figure


def triplets(data: Data, labels: Labels) -> Figure:
    figure = Figure((9.6, 7.6), layout="constrained")
    figure.suptitle(labels[moving(labels)] + ", and their twins", fontsize=10)
    *maps, scan = figure.subplots(2, 2).flat
    r, (box, twin) = np.array(data["r"]), np.array(data["zeta"])
    weight = np.outer(r, r) ** 2 / 100**4
    panels = {"with the feature": box, "without it": twin, "their difference": box - twin}
    most = np.abs(weight * np.array([*panels.values()])).max()  # one scale for all three
    for axes, (name, zeta) in zip(maps, panels.items(), strict=True):
        image = axes.pcolormesh(
            r, r, weight * zeta, cmap="RdBu_r", vmin=-most, vmax=most, rasterized=True
        )
        axes.set(title=name, xlabel=f"$r_1$ {style.UNIT}", ylabel=f"$r_2$ {style.UNIT}")
        figure.colorbar(image, label=rf"$(r_1 r_2 / 100^2)^2\,\zeta_{data['multipole']}$")
    families = dict.fromkeys(row["family"] for row in data["scan"])
    for family, colour in zip(families, ("0.3", style.RED, style.BLUE), strict=True):
        rows = [row for row in data["scan"] if row["family"] == family]
        numbers = [row["numbers"] for row in rows]
        signals, errors = np.array([row["signal"] for row in rows], float).T
        scan.errorbar(numbers, signals, errors, fmt="o-", color=colour, label=family)
    scan.set(xscale="log", xlabel="number of coefficients", title="what each basis keeps")
    scan.set_ylabel(f"signal over noise in {data['group']} boxes")
    scan.legend(loc="lower right")
    return figure


if __name__ == "__main__":
    run(main)
