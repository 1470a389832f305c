"""Gather the boxes' coefficients and spectra into the one file that every claim is judged from."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.counts.moments import Noise
from nobinxi.estimates.multipoles import bases_for
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.whole_files import write_whole
from nobinxi.theory.power import PowerSpectrum
from validation.sets import RECONSTRUCTED, stored_basis


def main(step: Step) -> None:
    boxes = [dict(np.load(path)) for path in step.files["boxes"]]
    layout = {key: value for key, value in step.settings.items() if key != "sources"}
    # Single precision keeps seven digits of numbers that are noise from the second on.
    arrays: dict[str, Any] = {
        key: first if key.endswith("/k") else np.array([box[key] for box in boxes], np.float32)
        for key, first in boxes[0].items()
        if key.endswith("/xi") or not key.startswith(RECONSTRUCTED)
    }
    # These take too long to compute each time that the claims are judged.
    covariances = np.array([mesh_covariance(box, layout) for box in boxes], np.float32)
    arrays[f"{RECONSTRUCTED}/covariance"] = np.tril(covariances)
    linear = PowerSpectrum.load(step.file("linear"))
    arrays |= {"linear/k": linear.k, "linear/power": linear.values}
    save_arrays(step.file("out"), arrays | {"layout": json.dumps(layout, sort_keys=True)})


def mesh_covariance(box: dict[str, Array], layout: dict[str, Any]) -> Matrix:
    """The Gaussian covariance of a reconstructed box's ξ₀ and ξ₂, from its own spectrum."""
    from nobinxi.estimates.covariance import pooled_anisotropy
    from nobinxi.estimates.survey_covariance import GaussianCovariance
    from nobinxi.fields.window import Window

    k, rows, cell = (box[f"{RECONSTRUCTED}/{part}"] for part in ("k", "power", "cell"))
    bases = bases_for(stored_basis(RECONSTRUCTED, layout), (0, 2))
    window, noise = Window.of_box(layout["volume"]), Noise(*[1 / layout["count"]] * 3)
    power = pooled_anisotropy(spectrum(k, rows), layout["volume"])
    return GaussianCovariance(bases, [power] * 3, window, noise, cell, "z")()


def spectrum(k: Vector, rows: Matrix) -> PowerSpectrum:
    """From a row for P₀, and in redshift space rows for P₂ and P₄."""
    return PowerSpectrum(k, rows[0], multipoles=dict(zip((2, 4), rows[1:], strict=False)))


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    write_whole(path, file.getvalue())


if __name__ == "__main__":
    run(main)
