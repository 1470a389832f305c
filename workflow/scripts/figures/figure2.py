"""Figure 2: the unbinned ξ of each box, their mean, the one-box band and the binned mean."""

from common import style
from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble


def main(step: Step) -> None:
    binned, unbinned = map(Ensemble.load, step.files["estimates"])
    figure, axes, r = style.xi_panel(
        step.settings["label"], unbinned.basis, r"$\xi_\mathrm{NL}(r)$"
    )
    edges = binned.basis.breaks
    centres, mean = (edges[1:] + edges[:-1]) / 2, unbinned.mean().xi(r)
    style.each_box(axes, r, unbinned.xi(r))
    axes.plot(centres, binned.mean().xi(centres), "k", linewidth=2.2, label="binned mean")
    label = f"unbinned mean, {unbinned.basis.size} functions"
    axes.plot(r, mean, "--", color=style.RED, linewidth=2.2, label=label)
    style.band(
        axes, r, mean, unbinned[0].error(r), color=style.PINK, label=r"$1\sigma$ for one box"
    )
    axes.legend()
    style.save(figure, step)


if __name__ == "__main__":
    run(main)
