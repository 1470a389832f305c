"""Mocks of two caps and three redshift bins, reconstructed whole, and with the bins cut first."""

import itertools
import warnings
from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import bin_rows
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import Wedge
from nobinxi.support.errors import InputWarning
from nobinxi.surveys.measure import measure_survey
from nobinxi.theory.cosmology import NAMED

COSMOLOGY, BINS, REDSHIFT = NAMED["desi"], [0.8, 1.0, 1.2, 1.4], 1.1
CAPS = {"NGC": (16.0, 1650, 256, 1.0), "SGC": (12.5, 1300, 200, 1.5)}
"""Half the cap's width in degrees, the side and grid of a box that holds it, and its randoms."""
Caps = dict[str, tuple[Catalog, Catalog]]


def main(step: Step) -> None:
    warnings.simplefilter("ignore", InputWarning)  # weak detections are part of the statistics
    step.save_json({"mocks": [analysed(step, seed) for seed in step.settings["seeds"]]})


def mock_caps(settings: dict[str, Any], seed: list[int]) -> Caps:
    """Each cap is cut from a box of its own, and has randoms of its own."""
    near, far = (COSMOLOGY.background(z).comoving_distance for z in (BINS[0], BINS[-1]))
    density, rate = settings["number_density"], COSMOLOGY.background(REDSHIFT).growth_rate
    rng, caps = np.random.default_rng([7, *seed]), {}
    for index, (name, (half, side, grid, more)) in enumerate(CAPS.items()):
        box = MockBox.made(
            COSMOLOGY.template(REDSHIFT), seed=[*seed, 7, index], kind="halos", box_size=side,
            number_density=density, bias=settings["bias"], grid=grid, smoothing=2.5,
        )  # fmt: skip
        cap = Wedge(near=near, far=far, half_width=half, half_height=half, tilt=0, density=density)
        randoms = cap.randoms(more * settings["randoms_per_point"], rng)
        caps[name] = cap.observe(box, rate, rng), randoms
    return caps


def analysed(step: Step, seed: list[int]) -> dict[str, Any]:
    def scales(caps: Caps, bins: list[float]) -> list[Any]:
        result = measure_survey(
            caps, bins=bins, cosmology=COSMOLOGY, bias=step.settings["bias"], checks=False,
            threads=step.threads,
        )  # fmt: skip
        return [own and own.scale and own.scale.to_dict() for own in result.bins]

    caps, spans = mock_caps(step.settings, seed), [*map(list, itertools.pairwise(BINS))]
    cut_first = [
        scales({name: (cut(a, span), cut(b, span)) for name, (a, b) in caps.items()}, span)[0]
        for span in spans
    ]
    count = sum(len(galaxies) for galaxies, _ in caps.values())
    return {"count": count, "spans": spans, "whole": scales(caps, BINS), "cut_first": cut_first}


def cut(catalog: Catalog, span: list[float]) -> Catalog:
    (rows,) = bin_rows(catalog, span, COSMOLOGY.background(0))
    return Catalog(catalog.positions[rows], weights=np.asarray(catalog.weights)[rows])


if __name__ == "__main__":
    run(main)
