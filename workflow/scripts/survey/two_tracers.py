"""Mocks of two tracers in one field: each alone, combined, and cross-correlated."""

import warnings
from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.analysis.measure_distance import measure_distance
from nobinxi.catalogs.catalog import Catalog
from nobinxi.mocks.boxes import MockBox
from nobinxi.mocks.footprints import Wedge
from nobinxi.reports.cobaya import correlation_of
from nobinxi.support.errors import InputWarning
from nobinxi.surveys.likelihood import gaussian_scatter
from nobinxi.surveys.measure import count_cap, fit_survey
from nobinxi.surveys.survey_file import CapCatalogs, CombinedCap, tracer_settings
from nobinxi.theory.cosmology import NAMED
from nobinxi.theory.recon import Recon

COSMOLOGY, SPAN, REDSHIFT = NAMED["desi"], (0.45, 0.95), 0.7
HALF_WIDTH, SIDE, GRID, RANDOMS = 20.0, 1550, 200, 3
TRACERS = {"A": (2.4, 2e-4), "B": (1.6, 4e-4)}
"""Each one's bias, and its density in (h/Mpc)³ before the selection."""


def main(step: Step) -> None:
    warnings.simplefilter("ignore", InputWarning)  # weak detections are part of the statistics
    step.save_json({"mocks": [analysed(seed, step.threads) for seed in step.settings["seeds"]]})


def mock_tracers(seed: list[int]) -> list[tuple[Catalog, Catalog]]:
    near, far = (COSMOLOGY.background(z).comoving_distance for z in SPAN)
    rng, rate, tracers = (
        np.random.default_rng([8, *seed]),
        COSMOLOGY.background(REDSHIFT).growth_rate,
        [],
    )
    # One seed gives one field, but also the same places, so tracer A skips its first draws.
    for (bias, density), draws in zip(TRACERS.values(), (2, 1), strict=True):
        box = MockBox.made(
            COSMOLOGY.template(REDSHIFT), seed=[*seed, 8], kind="halos", box_size=SIDE,
            number_density=draws * density, bias=bias, grid=GRID, smoothing=2.5,
        )  # fmt: skip
        last: Any = (each[-len(each) // draws :] for each in box.tracers)
        box = box._replace(tracers=type(box.tracers)(*last))
        cap = Wedge(
            near=near,
            far=far,
            half_width=HALF_WIDTH,
            half_height=HALF_WIDTH,
            tilt=0,
            density=density,
        )
        tracers.append((cap.observe(box, rate, rng), cap.randoms(RANDOMS, rng)))
    return tracers


def analysed(seed: list[int], threads: int) -> dict[str, Any]:
    (one, two), biases = (
        [CapCatalogs("", *pair) for pair in mock_tracers(seed)],
        [b for b, _ in TRACERS.values()],
    )
    shared: dict[str, Any] = {"cosmology": COSMOLOGY, "recon": Recon(), "threads": threads}
    analyses: dict[str, Any] = {
        "A": (one, biases[0]),
        "B": (two, biases[1]),
        "A+B": (CombinedCap("", [one, two], [*biases]), None),
    }
    results: dict[str, Any] = {}
    for name, (cap, bias) in analyses.items():
        settings = tracer_settings(
            name, bins=SPAN, bias=bias, multipoles=[0], errors="gaussian", **shared
        )
        results[name] = fit_survey([settings], [count_cap(cap, settings)], checks=False).bins[0]
    predicted = correlation_of(gaussian_scatter([*results.values()]))
    results["A×B"] = measure_distance(
        one.data, other=two.data, randoms=one.randoms, other_randoms=two.randoms,
        bias=(biases[0], biases[1]), redshift=results["A+B"].model["redshift"], **shared,
    )  # fmt: skip
    return {
        "counts": [len(one.data), len(two.data)],
        "scales": {name: result.scale.to_dict() for name, result in results.items()},
        "correlation": predicted.tolist(),
    }


if __name__ == "__main__":
    run(main)
