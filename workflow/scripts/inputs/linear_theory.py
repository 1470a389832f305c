"""b² ξ_lin, on splines fine enough to stand for the curve itself."""

from common.step import Step, run
from nobinxi.bases.local import BSpline
from nobinxi.estimates.projection import project_function
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    tracers = PowerSpectrum.load(step.file("linear")).scaled(bias=step.settings["bias"])
    step.save(project_function(tracers.correlation, BSpline(60, *step.settings["range"], degree=5)))


if __name__ == "__main__":
    run(main)
