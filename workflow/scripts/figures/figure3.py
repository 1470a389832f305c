"""Figure 3: the mean ξ_NL and its reconstruction ξ_Lag, against linear theory."""

import numpy as np
from matplotlib.axes import Axes

from common import style
from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.errors import NoLinearPointError

TOO_SMALL = (
    "The errors are the paper's, from its damped $P(k)$. For tracers that gravity moves,\n"
    r"they are too small for $r_\mathrm{LP}$ (claim 3)."
)


def main(step: Step) -> None:
    evolved, reconstructed = (Ensemble.load(path).mean() for path in step.files["estimates"])
    figure, (axes,) = style.panels(step.settings["label"])
    draw(axes, evolved, reconstructed, Estimate.load(step.file("theory")), step.settings["window"])
    if step.settings["power"] == "damped":
        figure.supxlabel(TOO_SMALL, fontsize=8)
    style.save(figure, step)


def draw(
    axes: Axes,
    evolved: Estimate,
    reconstructed: Estimate,
    theory: Estimate,
    window: tuple[float, float],
) -> None:
    """The three curves, each with a vertical line at its r_LP."""
    r = np.linspace(evolved.basis.r_min, evolved.basis.r_max, 301)
    for estimate, name, colour, line in [
        (evolved, r"\xi_\mathrm{NL}", style.RED, "-"),
        (reconstructed, r"\xi_\mathrm{Lag}", style.BLUE, "-"),
        (theory, r"b^2\xi_\mathrm{Lin}", "black", "--"),
    ]:
        try:
            point = estimate.linear_point(window)
            label = f"${name}$, {style.point_label(point)}"
            # Unequal heights keep two lines apart where they nearly coincide.
            top = 0.56 if estimate is reconstructed else 0.68
            axes.axvline(point.value, color=colour, linestyle=line, linewidth=0.8, ymax=top)
        except NoLinearPointError as error:
            note(f"figure 3: {error}")
            label = f"${name}$, no dip and peak"
        axes.plot(r, estimate.xi(r), line, color=colour, label=label)
        if estimate is not theory:
            style.band(axes, r, estimate.xi(r), estimate.error(r), color=colour, alpha=0.2)
    axes.axhline(0, color="0.8", linewidth=0.6, zorder=0)
    low, high = axes.get_ylim()
    axes.set(xlabel=style.R_LABEL, ylabel=r"$\xi(r)$", xlim=(r[0], r[-1]))
    axes.set_ylim(low, high + 0.12 * (high - low))  # room for the legend
    axes.legend(loc="upper right")


if __name__ == "__main__":
    run(main)
