"""One box of the validation: made, counted and forgotten."""

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.measured_power import measure_power
from nobinxi.counts.box import count_pairs
from nobinxi.mocks.boxes import make_mock
from nobinxi.numerics.quadrature import refined
from nobinxi.theory.power import PowerSpectrum

FINEST_BINS = 240
DEGREE = 11


def main(step: Step) -> None:
    settings = step.settings
    catalog = make_mock(PowerSpectrum.load(step.file("linear")), **settings["mock"])
    low, high = settings["range"]
    if settings["mock"]["growth_rate"]:
        marks, multipoles = np.unique([low, high, *settings["alpha_range"]]), (0, 2, 4)
    else:
        grids = [np.linspace(low, high, bins + 1) for bins in (FINEST_BINS, settings["bins"])]
        marks = np.unique(np.concatenate([*grids, *settings["ranges"], settings["alpha_range"]]))
        multipoles = None
    edges = np.unique(refined(marks, (high - low) / 30).round(12))
    moments = count_pairs(catalog, edges, DEGREE, multipoles=multipoles, threads=step.threads)
    step.save(moments, measure_power(catalog))


if __name__ == "__main__":
    run(main)
