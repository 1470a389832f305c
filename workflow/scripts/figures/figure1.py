"""Figure 1: the binned ξ of each box, their mean and their rms scatter."""

from common import style
from common.step import Step, note, run
from nobinxi.estimates.ensemble import Ensemble


def main(step: Step) -> None:
    binned = Ensemble.load(step.file("estimates"))
    figure, axes, _ = style.xi_panel(step.settings["label"], binned.basis, r"$\xi_\mathrm{NL}(r)$")
    edges = binned.basis.breaks
    r = (edges[1:] + edges[:-1]) / 2
    curves = binned.xi(r)
    style.each_box(axes, r, curves)
    axes.plot(r, curves.mean(axis=0), "k", linewidth=2.2, label=f"mean, in {len(r)} bins")
    if len(binned) > 1:
        scatter = curves.std(axis=0, ddof=1)
        style.band(axes, r, curves.mean(axis=0), scatter, color=style.PINK, label="rms scatter")
    else:
        note("figure 1: one box has no scatter, so there is no band")
    axes.legend()
    style.save(figure, step)


if __name__ == "__main__":
    run(main)
