"""Each box's bias, from its P(k) on large scales."""

import math

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import box_power, large_scale_bias
from nobinxi.theory.power import PowerSpectrum

CELL = 12
"""In Mpc/h. The bias is taken below k = 0.06 h/Mpc, a quarter of this mesh's Nyquist frequency."""


def main(step: Step) -> None:
    linear, biases = PowerSpectrum.load(step.file("linear")), []
    for catalog in map(Catalog.load, step.files["catalogs"]):
        side = 0 if catalog.sides is None else catalog.sides.max()
        grid = min(16 * math.ceil(side / CELL / 16), 256)
        biases.append(large_scale_bias(box_power(catalog, grid=grid), linear))
    step.save_json({"biases": [bias for bias in biases if bias is not None]})


if __name__ == "__main__":
    run(main)
