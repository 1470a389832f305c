"""Make one seed's boxes and twins, and keep the coefficients of their ξ and their spectra."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import data_pairs
from nobinxi.estimates.measure import count_for
from nobinxi.estimates.projection import project
from nobinxi.fields.reconstruction import ReconstructedField, reconstruct_field
from nobinxi.fields.spectrum import measure_power
from nobinxi.mocks.boxes import MockBox
from nobinxi.support.arrays import Array
from nobinxi.theory.power import PowerSpectrum
from validation.coefficients import save_arrays
from validation.sets import CONTROL, REAL, RECONSTRUCTED, REDSHIFT, bins_of, stored_basis, twins_of

Tracers = Catalog | ReconstructedField


def main(step: Step) -> None:
    arrays: dict[str, Array] = {}
    for name, tracers, orders in samples(step):
        arrays |= measured(name, tracers, orders, step)
        if name in (REAL, CONTROL):
            arrays |= measured(bins_of(name), tracers, orders, step)
        if name in (REAL, CONTROL, REDSHIFT, RECONSTRUCTED):
            power = measure_power(tracers, threads=step.threads)
            arrays[f"{name}/k"] = power.k
            arrays[f"{name}/power"] = np.array([power.values, *power.multipoles.values()])
    save_arrays(step.file("out"), arrays)


def samples(step: Step) -> Iterator[tuple[str, Tracers, tuple[int, ...]]]:
    """Each set's name, its box of this seed, and the multipoles that are measured."""
    linear, rate = PowerSpectrum.load(step.file("linear")), step.settings["growth_rate"]
    recipe, *other_recipes = step.settings["mocks"]
    for spectrum in (linear, linear.without_feature()):
        named: Callable[[str], str] = str if spectrum is linear else twins_of
        box = MockBox.made(spectrum, **recipe)
        in_redshift_space = box.catalog(rate)
        field = reconstruct_field(in_redshift_space, recipe["bias"], rate, threads=step.threads)
        if other_recipes:  # the fresh boxes, which have none, test only redshift space
            yield named(REAL), box.catalog(), (0,)
        yield named(REDSHIFT), in_redshift_space, (0, 2, 4) if spectrum is linear else (0, 2)
        yield named(RECONSTRUCTED), field, (0, 2)
    for other in other_recipes:
        yield other["kind"], MockBox.made(linear, **other).catalog(), (0,)


def measured(name: str, tracers: Tracers, orders: tuple[int, ...], step: Step) -> dict[str, Array]:
    """Count a reconstructed field on the mesh, which is its default, and any other exactly."""
    basis, on_mesh = stored_basis(name, step.settings), isinstance(tracers, ReconstructedField)
    options: dict[str, Any] = {"multipoles": orders} if len(orders) > 1 else {}
    method = "mesh" if on_mesh else "exact"
    moments = count_for(tracers, [basis], method=method, threads=step.threads, **options)
    arrays = {f"{name}/xi": project(moments, basis, **options).amplitudes.reshape(len(orders), -1)}
    if on_mesh:
        arrays[f"{name}/cell"] = data_pairs(moments).cell  # type: ignore[attr-defined]
    return arrays


if __name__ == "__main__":
    run(main)
