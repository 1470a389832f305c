"""The mean of the boxes' multipoles, its α∥ and α⊥, and their table."""

from typing import Any

import numpy as np

from common import writing
from common.step import Step, note, run
from estimates.add_covariance import measured_power
from nobinxi.counts.moments import load_moments
from nobinxi.distance.scale import Scale
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.estimates.ensemble import average
from nobinxi.estimates.projection import project
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import write_whole
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    settings, paths = step.settings, step.files["moments"]
    basis = wide_basis(*settings["range"])
    poles = average(
        project(
            load_moments(path),
            basis,
            power=measured_power(step, box, len(paths)) if step.files["measured"] else None,
            multipoles=settings["multipoles"],
        )
        for box, path in enumerate(paths)
    )
    evolution = Evolution(PowerSpectrum.load(step.file("linear")), **settings["evolution"])
    r = np.linspace(basis.r_min, basis.r_max, 201)
    found: dict[str, Any] = {"r": r, "model": {str(n): evolution.xi(r, n) for n in poles}}
    try:
        scale = fit_scale(poles, evolution)
        found |= {"scale": scale.to_dict(), "posterior": posterior(scale)}
        text = as_markdown(scale)
    except InputError as error:  # the curves are still worth drawing
        note(text := f"There are no scales: {error}")
        found["scale"], text = None, writing.literal(text) + "\n"
    step.save_json(found)
    label = f"{writing.literal(settings['label'])}, with f = {evolution.growth_rate:.2f}"
    write_whole(step.files["out"][1], f"{text}\n{label}.\n")
    poles.provenance.update(step.provenance())
    poles.save(step.files["out"][2])


def posterior(scale: Scale) -> dict[str, Any] | None:
    if scale.posterior is None:
        return None
    parallel, perpendicular = scale.grid()
    probability = scale.posterior.probability
    return {"parallel": parallel, "perpendicular": perpendicular, "probability": probability}


def as_markdown(scale: Scale) -> str:
    errors = [None, None] if scale.covariance is None else np.sqrt(np.diag(scale.covariance))
    numbers = {
        "α∥": (scale.alpha_parallel, errors[0]),
        "α⊥": (scale.alpha_perpendicular, errors[1]),
        "α": (scale.alpha, scale.error),
        "α_AP": (scale.alpha_ap, scale.alpha_ap_error),
    }
    cells = [writing.measured(*number, 4) for number in numbers.values()]
    fit = f"{writing.measured(scale.chi2, None, 1)} for {scale.dof}"
    return writing.table([*numbers, "χ²"], [[*cells, fit]])


if __name__ == "__main__":
    run(main)
