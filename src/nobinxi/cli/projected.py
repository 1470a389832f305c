"""`nobinxi measure` with --pi-max or --mu-edges."""

import io
import json
import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.analysis.check_sample import REGIONS
from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.cli.outputs import Contents, check_ending, check_outputs, marked
from nobinxi.cli.reading import read_as
from nobinxi.counts.box import check_pair_count
from nobinxi.estimates.ensemble import average, with_mock_covariance
from nobinxi.estimates.estimate import transformed
from nobinxi.projected.measure import measure_projected, measure_wedges
from nobinxi.projected.results import Projected, Wedges, table_of
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.tables import read_basis
from nobinxi.reports import drawing
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import MARKS, write_together

_OF_XI_ALONE = (
    "multipoles", "recon", "recon_radius", "save_moved", "random_pairs", "power", "cell", "space",
    "bias", "growth_rate", "blur", "sound_horizon", "alpha_range", "template", "smearing_error",
    "sigma_parallel", "sigma_perpendicular", "sigma_fog", "constant", "window", "smearing",
    "linear_power", "cobaya", "data_vector", "lsstypes", "bin_width", "plot_fit",
)  # fmt: skip


def run(options: Namespace, inputs: Sequence[str | None]) -> None:
    _check(options, inputs)
    if options.cosmology is not None:
        options.cosmology = read_cosmology(options.cosmology)
    chosen = {name: getattr(options, name) for name in ("basis", "size", "r_min", "r_max", "log")}
    table = read_basis(options.basis_table) if options.basis_table else None
    usual: dict[str, Any] = {} if options.basis or options.basis_table else {"basis": "tophat"}
    basis = Settings.of(FitOptions(**chosen | usual, basis_table=table)).curve_basis()
    kind: Any = Wedges if options.mu_edges else Projected
    mocks = [kind.load(name) for name in options.mocks or ()]
    passed = (
        "slices",
        "random_splits",
        "line_of_sight",
        "method",
        "precision",
        "threads",
        "progress",
    )
    arguments = {name: getattr(options, name) for name in passed}
    for role in ("other", "randoms", "other_randoms", "shifted_randoms"):
        arguments[role] = (names := getattr(options, role)) and read_as(role, names, options)
    if not (mocks or options.errors == "none" or options.jackknife == 0):
        arguments["jackknife"] = options.jackknife or REGIONS

    def measured(name: str) -> Any:
        catalog = read_as("data", name, options)
        check_pair_count(arguments["randoms"] or catalog, basis.r_max, options.max_pairs)
        if options.mu_edges:
            return measure_wedges(catalog, basis, mu_edges=options.mu_edges, **arguments)
        return measure_projected(catalog, basis, pi_max=options.pi_max, **arguments)

    result = (
        average(map(measured, options.files)) if options.files[1:] else measured(options.files[0])
    )
    if mocks:
        result = with_mock_covariance(result, mocks)
        result = replace(
            result, amplitude_covariance=result.amplitude_covariance / len(options.files)
        )
    source = "jackknife regions" if "jackknife" in arguments else "catalogs"
    _deliver(options, result, "mocks" if mocks else source)


def _check(options: Namespace, inputs: Sequence[str | None]) -> None:
    given = [name for name in _OF_XI_ALONE if getattr(options, name) is not None]
    given += ["shot_noise"] * (options.shot_noise != 1) + ["errors=gaussian"] * (
        options.errors == "gaussian"
    )
    given += ["redshift"] * (options.redshift is not None and not options.add_velocities)
    if given:
        raise InputError(f"`{given[0]}` is for xi and its distance, and not for w_p or wedges")
    if (options.errors == "mocks") > bool(options.mocks) or (
        options.mocks and (options.jackknife or options.errors not in (None, "mocks"))
    ):
        raise InputError(
            "take the errors either from --mocks, with their files, or from a jackknife"
        )
    check_ending(options.output)
    if options.plot:
        drawing.check_can_draw(options.plot)
    outputs = [(options.output, "slices"), (options.text, "slices"), (options.plot, "figure")]
    outputs += [(options.text_covariance, "covariance")]
    check_outputs(options, outputs, [*inputs, options.basis_table, options.cosmology])


def _deliver(options: Namespace, result: Projected | Wedges, source: str) -> None:
    # The covariance of more points than functions could not be inverted.
    columns = table_of(result, result.basis.size if options.text_covariance else 41)
    samples = result.samples
    cut = f"pi_max = {options.pi_max:g}" if options.pi_max else "xi_A_B is the wedge A <= mu < B"
    errors = f"Errors: from {samples} {source}" if samples else "Errors: none"
    header = [MARKS["slices"], repr(result.basis), f"{cut}; lengths are in Mpc/h", errors]
    table = _text(
        np.column_stack([*columns.values()]), [*header, " ".join(f"{n:>14}" for n in columns)]
    )
    known = {
        name: [None if math.isnan(v) else v for v in values] for name, values in columns.items()
    }
    as_json = json.dumps({"slice": result._slice, "samples": samples} | known) + "\n"
    contents: Contents = {options.text: table} if options.text else {}
    if options.output:
        by_ending = {".json": as_json, ".txt": table, ".dat": table}
        ending = Path(options.output).suffix.lower()
        contents[options.output] = by_ending.get(ending) or marked(result, "slices")
    if options.text_covariance:
        functions = result.basis.orthonormal(next(iter(columns.values())))
        rows: Any = np.kron(np.eye(len(result.amplitudes) // result.basis.size), functions)
        header = [MARKS["covariance"], "It has a row for each row of each curve in turn.", errors]
        contents[options.text_covariance] = _text(
            transformed(rows, np.asarray(result.amplitude_covariance)), header
        )
    if options.plot:
        contents[options.plot] = drawing.as_bytes(result.plot(), options.plot)
    write_together(contents)
    print(as_json if options.json else table, end="")


def _text(values: Any, header: Sequence[str]) -> str:
    text = io.StringIO()
    np.savetxt(text, values, "%14.8g", header="\n".join(header))
    return text.getvalue()
