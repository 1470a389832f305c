"""The two-step route: the unbinned estimate's basis, fitted to each box's bins."""

from dataclasses import replace

from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.fitting import fit_ensemble


def main(step: Step) -> None:
    binned, unbinned = Ensemble.load(step.file("binned")), Ensemble.load(step.file("unbinned"))
    if step.settings["source"] == "mocks":
        # A few boxes' own scatter is too noisy to weigh them by, if it can be inverted at all.
        fitted = fit_ensemble(
            replace(binned, amplitude_covariance=None), unbinned.basis
        ).with_scatter()
    else:
        fitted = fit_ensemble(binned, unbinned.basis)
    step.save(replace(fitted, provenance=unbinned.provenance))


if __name__ == "__main__":
    run(main)
