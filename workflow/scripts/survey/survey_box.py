"""One mock, measured whole and as a survey sees it."""

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import PairMoments
from nobinxi.estimates.measure import measure
from nobinxi.mocks.boxes import make_mock
from nobinxi.mocks.footprints import Footprint
from nobinxi.theory.power import PowerSpectrum
from survey.survey_randoms import survey_basis


def main(step: Step) -> None:
    box = make_mock(PowerSpectrum.load(step.file("linear")), **step.settings["mock"])
    rng = np.random.default_rng([2, *step.settings["mock"]["seed"]])
    seen = Footprint(**step.settings["footprint"]).observe(box.positions, rng)
    randoms, pairs = Catalog.load(step.file("randoms")), PairMoments.load(step.file("random_pairs"))
    basis = survey_basis(step)
    step.save(
        measure(box, basis, threads=step.threads),
        measure(seen, basis, randoms=randoms, random_pairs=pairs, threads=step.threads),
    )


if __name__ == "__main__":
    run(main)
