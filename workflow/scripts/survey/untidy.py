"""Mocks of an untidy survey, each taken to a distance before and after field reconstruction."""

import warnings

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.check_randoms import check_randoms
from nobinxi.counts.matched_randoms import match_randoms
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import BOXES, joined, untidy_patches
from nobinxi.support.doubts import allow
from nobinxi.support.errors import InputWarning
from nobinxi.theory.power import PowerSpectrum
from survey.wedges import STAGES, analysed

MORE_RANDOMS = {"south": 1.6}
"""As in a real survey, each cap's randoms have a number of their own."""


def main(step: Step) -> None:
    warnings.simplefilter("ignore", InputWarning)  # weak detections are part of the statistics
    settings, linear = step.settings, PowerSpectrum.load(step.file("linear"))
    first, per_point = settings["mocks"][0], settings["randoms_per_point"]
    patches = untidy_patches(first["box_size"], first["number_density"])
    rng = np.random.default_rng([5, first["seed"][0]])
    randoms, even_randoms = (
        joined(
            [patch.randoms(per_point * more.get(name, 1), rng) for name, patch in patches.items()]
        )
        for more in (MORE_RANDOMS, {})
    )
    found = []
    for recipe in settings["mocks"]:
        rng, parts = np.random.default_rng([6, *recipe["seed"]]), []
        for index in range(BOXES):
            box = MockBox.made(linear, **recipe | {"seed": [*recipe["seed"], index]})
            inside = [patch for patch in patches.values() if patch.box == index]
            parts += [patch.observe(box, settings["growth_rate"], rng) for patch in inside]
        data = joined(parts)
        labels = {"footprint": "untidy", "false_alarm": is_told_of(data, even_randoms)}
        matched = match_randoms(data, randoms)  # once, so that both stages share its window
        found += [analysed(step, linear, data, matched, stage) | labels for stage in STAGES]
    step.save_json({"mocks": found})


def is_told_of(data: Catalog, randoms: Catalog) -> bool:
    """Whether these randoms are scaled, or are said not to follow the data."""
    with warnings.catch_warnings(record=True) as told, allow("randoms"):
        warnings.simplefilter("always", InputWarning)
        check_randoms(data, match_randoms(data, randoms))
    return bool(told)


if __name__ == "__main__":
    run(main)
