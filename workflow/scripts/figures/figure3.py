"""Figure 3: the mean ξ_NL and its reconstruction ξ_Lag, against linear theory."""

from common import style
from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.errors import NoLinearPointError


def main(step: Step) -> None:
    evolved, reconstructed = (Ensemble.load(path).mean() for path in step.files["estimates"])
    theory, window = Estimate.load(step.file("theory")), step.settings["window"]
    figure, axes, r = style.xi_panel(step.settings["label"], evolved.basis, r"$\xi(r)$")
    for estimate, name, colour in [
        (evolved, r"\xi_\mathrm{NL}", style.RED),
        (reconstructed, r"\xi_\mathrm{Lag}", style.BLUE),
        (theory, r"b^2\xi_\mathrm{Lin}", "black"),
    ]:
        try:
            point = estimate.linear_point(window)
            label = f"${name}$, {style.point_label(point)}"
        except NoLinearPointError as error:
            note(f"figure 3: {error}")
            point, label = None, f"${name}$, no dip and peak"
        axes.plot(r, estimate.xi(r), "--" if estimate is theory else "-", color=colour, label=label)
        if estimate is not theory:
            style.band(axes, r, estimate.xi(r), estimate.error(r), color=colour, alpha=0.2)
        elif point:
            axes.axvline(point.value, color=colour, linestyle="--", linewidth=0.8, ymax=0.72)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.12 * (high - low))  # room for the legend
    axes.legend(loc="upper right")
    style.save(figure, step)


if __name__ == "__main__":
    run(main)
