"""The survey's randoms, and their pairs, counted once for all its mocks."""

import numpy as np

from common.step import Step, run
from nobinxi.bases.polynomials import Laguerre
from nobinxi.counts.survey import count_randoms
from nobinxi.estimates.moments_needed import moments_needed
from nobinxi.mocks.footprints import Footprint
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    settings = step.settings
    footprint = Footprint(**settings["footprint"])
    randoms = footprint.randoms(settings["density"], np.random.default_rng([footprint.seed, 1]))
    pairs = count_randoms(
        randoms, *moments_needed(survey_basis(step), randoms=True),
        splits=settings["splits"], jackknife=settings["regions"], threads=step.threads,
    )  # fmt: skip
    step.save(randoms, pairs)


def survey_basis(step: Step) -> Laguerre:
    low, high = step.settings["range"]
    smearing = PowerSpectrum.load(step.file("linear")).smearing()
    return Laguerre(step.settings["size"], low, high, smearing)


if __name__ == "__main__":
    run(main)
