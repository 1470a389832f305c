"""`nobinxi triplets`."""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.bases.basis import Basis
from nobinxi.cli.outputs import check_outputs, marked
from nobinxi.cli.reading import check_names, read_as
from nobinxi.estimates.ensemble import average, with_mock_covariance
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.tables import read_basis
from nobinxi.reports import drawing
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.triplets.estimate import Triplets
from nobinxi.triplets.measure import NO_SURVEYS, checked_orders, measure_triplets


def run(options: Namespace) -> None:
    _check(options)
    basis = _basis(options)
    orders = checked_orders(basis, options.multipoles)
    mocks = [Triplets.load(name) for name in options.mocks or []]
    if mocks:  # a trial, so that mocks which do not fit are refused before the count
        trial = Triplets(basis, orders, mocks[0].amplitudes)
        with_mock_covariance(trial, mocks)
    running = {
        name: getattr(options, name) for name in ("precision", "max_pairs", "threads", "progress")
    }
    result = average(
        measure_triplets(read_as("data", name, options), basis, multipoles=orders, **running)
        for name in options.files
    )
    if mocks:
        one_box = with_mock_covariance(result, mocks)
        of_mean = np.asarray(one_box.amplitude_covariance) / len(options.files)
        result = replace(one_box, amplitude_covariance=of_mean)
    contents: dict[PathLike, bytes | str] = {}
    if options.output:
        contents[options.output] = marked(result, "triplets")
    if options.plot:
        contents[options.plot] = drawing.as_bytes(result.plot(), options.plot)
    write_together(contents)
    print(_as_json(result) if options.json else _as_table(result))


def _check(options: Namespace) -> None:
    if options.randoms:
        raise InputError(NO_SURVEYS)
    for name in ("velocities", "redshift", "cosmology", "omega_m"):
        if getattr(options, name) is not None and not options.add_velocities:
            raise InputError(f"--{name.replace('_', '-')} needs --add-velocities")
    check_names(options)
    inputs = [*options.files, *(options.mocks or []), options.basis_table, options.cosmology]
    check_outputs(options, [(options.output, "triplets"), (options.plot, "figure")], inputs)
    if options.output and Path(options.output).suffix.lower() not in (".h5", ".hdf5", ""):
        raise InputError(f"--output saves HDF5, unlike {options.output}; see --plot and --json")
    if options.plot:
        drawing.check_can_draw(options.plot)
    if options.cosmology is not None:
        options.cosmology = read_cosmology(options.cosmology)


def _basis(options: Namespace) -> Basis:
    table = read_basis(options.basis_table) if options.basis_table else None
    usual = "table" if table is not None else "acoustic" if options.smearing else "tophat"
    kind = options.basis or usual
    chosen = FitOptions(
        basis=kind, size=10 if options.size is None and kind == "tophat" else options.size,
        r_min=options.r_min, r_max=options.r_max, smearing=options.smearing, basis_table=table,
    )  # fmt: skip
    return Settings.of(chosen).curve_basis()


def _on_grid(result: Triplets) -> dict[str, Any]:
    """ζ at the middles of as many equal steps as there are functions, which for bins are theirs."""
    edges = np.linspace(result.basis.r_min, result.basis.r_max, result.basis.size + 1)
    r = (edges[1:] + edges[:-1]) / 2
    kinds = {"zeta": result.zeta}
    if result.amplitude_covariance is not None:
        kinds["error"] = result.error
    return {"r": r.tolist(), "multipoles": result.multipoles} | {
        name: [evaluate(r[:, None], r, order).tolist() for order in result.multipoles]
        for name, evaluate in kinds.items()
    }


def _as_json(result: Triplets) -> str:
    return json.dumps(_on_grid(result) | {"basis": repr(result.basis)})


def _as_table(result: Triplets) -> str:
    grid = _on_grid(result)
    columns = {
        f"{name}_{order}": grid[name][index]
        for index, order in enumerate(result.multipoles)
        for name in ("zeta", "error")
        if name in grid
    }
    lines = [f"# {result.basis!r}", "#" + " ".join(f"{n:>11}" for n in ["r1", "r2", *columns])[1:]]
    for j, k in zip(*np.triu_indices(result.basis.size), strict=True):
        values = [grid["r"][j], grid["r"][k], *(column[j][k] for column in columns.values())]
        lines.append(" ".join(f"{value:11.5g}" for value in values))
    return "\n".join(lines)
