"""The boxes' estimates with the covariance of one box."""

from dataclasses import replace

from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.projection import with_gaussian_covariance
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    ensemble, source = Ensemble.load(step.file("estimates")), step.settings["source"]
    if source == "scatter":
        ensemble = ensemble.with_scatter()
    elif source != "jackknife":  # which the projection has already supplied
        model = None if source == "measured" else model_power(step)
        members = Ensemble.of(
            with_gaussian_covariance(
                ensemble[box],
                model or measured_power(step, box, len(ensemble)),
                member["volume"],
                member["effective_counts"],
            )
            for box, member in enumerate(ensemble.provenance["members"])
        )
        ensemble = replace(members, provenance=ensemble.provenance)
    step.save(ensemble)


def model_power(step: Step) -> PowerSpectrum:
    linear = PowerSpectrum.load(step.file("linear"))
    damping = linear.smearing() if step.settings["source"] == "damped" else 0
    return linear.scaled(bias=step.settings["bias"], damping=damping)


def measured_power(step: Step, box: int, boxes: int) -> PowerSpectrum | list[PowerSpectrum]:
    """The files list P₁₁ of every box, and for a cross-correlation then P₂₂, and then P₁₂."""
    spectra = [PowerSpectrum.load(path) for path in step.files["measured"][box::boxes]]
    return spectra[0] if len(spectra) == 1 else spectra


if __name__ == "__main__":
    run(main)
