"""Make one seed's box and its twin, and keep the coefficients of their ζ."""

import json

import numpy as np

from common.step import Step, run
from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.bases.local import Tophat
from nobinxi.bases.polynomials import Laguerre
from nobinxi.fields.spectrum import measure_power
from nobinxi.mocks.boxes import MockBox
from nobinxi.theory.power import PowerSpectrum
from nobinxi.triplets.measure import measure_triplets
from validation.coefficients import save_arrays

SIZES = {"bins": (5, 10, 20), "Laguerres": (5, 7, 10), "acoustic functions": (4, 5, 6, 7)}
"""The largest basis of each family is measured, and spans the others."""
LEAST_REACH = 110
"""In Mpc/h. A shorter range would not hold the feature."""


def basis_of(family: str, size: int, span: list[float], smearing: float) -> Basis:
    if family == "bins":
        return Tophat(np.linspace(span[0], span[1], size + 1))
    return (Laguerre if family == "Laguerres" else Acoustic)(size, span[0], span[1], smearing)


def main(step: Step) -> None:
    if "boxes" in step.files:
        return _gather(step)
    linear, span = PowerSpectrum.load(step.file("linear")), step.settings["range"]
    boxes = [
        MockBox.made(spectrum, **step.settings["mock"]).catalog()
        for spectrum in (linear, linear.without_feature())
    ]
    power = measure_power(boxes[0], threads=step.threads)
    arrays = {"k": power.k, "power": power.values}
    for family, sizes in SIZES.items() if span[1] >= LEAST_REACH else ():
        basis = basis_of(family, sizes[-1], span, linear.smearing())
        measured = [measure_triplets(box, basis, threads=step.threads) for box in boxes]
        arrays[family] = np.array([triplets.amplitudes for triplets in measured], np.float32)
    return save_arrays(step.file("out"), arrays)


def _gather(step: Step) -> None:
    boxes = [dict(np.load(path)) for path in step.files["boxes"]]
    arrays = {name: np.array([box[name] for box in boxes]) for name in boxes[0]}
    layout = {name: step.settings[name] for name in ("range", "kind", "volume", "number_density")}
    layout["smearing"] = PowerSpectrum.load(step.file("linear")).smearing()
    save_arrays(step.file("out"), arrays | {"layout": json.dumps(layout)})


if __name__ == "__main__":
    run(main)
