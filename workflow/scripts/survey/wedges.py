"""Survey mocks in two footprints, each taken to a distance before and after reconstruction."""

import warnings
from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.analysis.measure_distance import measure_distance
from nobinxi.analysis.settings import FitOptions
from nobinxi.catalogs.catalog import Catalog
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import Wedge
from nobinxi.support.doubts import allow
from nobinxi.support.errors import InputWarning
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon

STAGES = {"before": None, "after": Recon()}


def wedges(
    side: float, density: float, *, large: bool = False, height: float = 2.6
) -> dict[str, Wedge]:
    """A wide wedge and a thin stripe. Neither holds any part of a box of this side twice.

    A `large` stripe reaches further, so that it holds about as many galaxies as the wide wedge.
    """
    stripe = (1.2, 2.0, 45, height, 18.4) if large else (0.9, 1.5, 45, height, 22)
    shapes = {"wide": (0.65, 1.5, 17, 17, 0), "stripe": stripe}
    return {
        name: Wedge(
            near=near * side, far=far * side, half_width=width, half_height=height, tilt=tilt,
            density=density,
        )
        for name, (near, far, width, height, tilt) in shapes.items()
    }  # fmt: skip


def main(step: Step) -> None:
    warnings.simplefilter("ignore", InputWarning)  # weak detections are part of the statistics
    settings, linear = step.settings, PowerSpectrum.load(step.file("linear"))
    first = settings["mocks"][0]
    height = 2.6 * max(1, 1100 / first["box_size"])  # a thinner stripe has no multipoles
    shapes = wedges(
        first["box_size"], first["number_density"], large=settings["large"], height=height
    )
    rng = np.random.default_rng([3, first["seed"][0]])
    randoms = {name: w.randoms(settings["randoms_per_point"], rng) for name, w in shapes.items()}

    found = []
    for recipe in settings["mocks"]:
        box, rng = MockBox.made(linear, **recipe), np.random.default_rng([4, *recipe["seed"]])
        for name, wedge in shapes.items():
            data = wedge.observe(box, settings["growth_rate"], rng)
            found += [
                analysed(step, linear, data, randoms[name], stage) | {"footprint": name}
                for stage in STAGES
            ]
    step.save_json({"mocks": found})


def analysed(
    step: Step, linear: PowerSpectrum, data: Catalog, randoms: Catalog, stage: str
) -> dict[str, Any]:
    settings = step.settings
    with allow("redshift"):  # a footprint is cut from one snapshot, wherever it lies
        result = measure_distance(
            data, redshift=settings["redshift"], randoms=randoms, multipoles=(0, 2),
            recon=STAGES[stage], threads=step.threads, **settings["errors"],
            options=FitOptions(linear=linear, growth_rate=settings["growth_rate"]),
        )  # fmt: skip
    scale, wide = result.scale, result.wide
    assert wide is not None and result.evolution is not None
    return {
        "stage": stage,
        "count": len(data),
        "amplitudes": wide.amplitudes,
        "covariance": wide.amplitude_covariance,
        "samples": wide.samples,
        "evolution": {name: getattr(result.evolution, name) for name in ("bias", "growth_rate")},
        "recon": result.evolution.recon and vars(result.evolution.recon),
        "scale": scale and scale.to_dict(),
    }


if __name__ == "__main__":
    run(main)
