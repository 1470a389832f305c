"""The boxes' estimates with the covariance of one box."""

from collections.abc import Callable
from dataclasses import replace

from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.projection import Power, check_gaussian, with_gaussian_covariance
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    step.save(with_errors(Ensemble.load(step.file("estimates")), step))


def with_errors(ensemble: Ensemble, step: Step) -> Ensemble:
    source = step.settings["source"]
    if source == "mocks":
        return ensemble.with_scatter()
    if source == "jackknife":  # which the projection has already supplied
        return ensemble
    model = None if step.settings["power"] == "measured" else model_power(step)
    members = Ensemble.of(
        with_gaussian_covariance(
            ensemble[box],
            model or measured_power(step, box, len(ensemble)),
            member["volume"],
            member["effective_counts"],
        )
        for box, member in enumerate(ensemble.provenance["members"])
    )
    check_gaussian(members[0])
    return replace(members, provenance=ensemble.provenance)


def power_source(step: Step) -> Callable[[int], Power | None]:
    """Each box's P(k) for a Gaussian covariance; None if the errors come from elsewhere."""
    power, boxes = step.settings["power"], len(step.files["moments"])
    if power == "measured":
        return lambda box: measured_power(step, box, boxes)
    model = model_power(step) if power else None
    return lambda _: model


def model_power(step: Step) -> PowerSpectrum:
    linear, settings = PowerSpectrum.load(step.file("linear")), step.settings
    damped = settings["power"] == "damped"
    if settings["growth_rate"]:
        return Evolution(linear, settings["bias"], settings["growth_rate"]).power(damped=damped)
    return linear.scaled(bias=settings["bias"], damping=linear.smearing() if damped else 0)


def measured_power(step: Step, box: int, boxes: int) -> PowerSpectrum | list[PowerSpectrum]:
    """The files list P₁₁ of every box, and for a cross-correlation then P₂₂, and then P₁₂."""
    spectra = [PowerSpectrum.load(path) for path in step.files["measured"][box::boxes]]
    return spectra[0] if len(spectra) == 1 else spectra


if __name__ == "__main__":
    run(main)
