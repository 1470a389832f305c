"""The survey's sky, its ξ against the full boxes', and its jackknife against the scatter."""

import numpy as np

from common import style
from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog


def main(step: Step) -> None:
    numbers = step.read_json("numbers")
    figure, (sky, curves, errors) = style.panels(f"Survey cuts of: {step.settings['label']}", 3)
    x, y, z = Catalog.load(step.file("randoms")).positions[:60_000].T
    angles = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    sky.plot(*angles, ".", color=style.GREY, markersize=0.6, markeredgewidth=0, rasterized=True)
    sky.set(xlabel="right ascension [deg]", ylabel="declination [deg]", xlim=(0, 90), ylim=(0, 90))

    r, error = np.array(numbers["r"]), (2 * (numbers["boxes"] - 1)) ** -0.5
    errors.axhspan(1 - error, 1 + error, color="0.9", label=r"$1\sigma$ of the scatter")
    for stage, name, colour in [("before", "NL", style.RED), ("after", "Lag", style.BLUE)]:
        found, symbol = (
            {k: np.array(v) for k, v in numbers[stage].items()},
            rf"$\xi_\mathrm{{{name}}}$",
        )
        curves.plot(
            r, found["full"], "--", color=colour, linewidth=1, label=f"{symbol}, full boxes"
        )
        curves.plot(r, found["cut"], color=colour, label=f"{symbol}, surveys")
        style.band(curves, r, found["cut"], found["error"], color=colour, alpha=0.2)
        errors.plot(r, found["jackknife_over_scatter"], color=colour, label=symbol)
    curves.set(xlabel=style.R_LABEL, ylabel=r"$\xi(r)$", xlim=(r[0], r[-1]))
    errors.set(xlabel=style.R_LABEL, ylabel="jackknife error / scatter", xlim=(r[0], r[-1]))
    errors.margins(y=0.3)
    curves.legend()
    errors.legend(ncols=3, loc="upper center", columnspacing=1)
    style.save(figure, step)


if __name__ == "__main__":
    run(main)
