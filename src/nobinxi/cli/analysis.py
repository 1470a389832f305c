"""What `measure` and `fit` share: choosing the basis, and delivering the result."""

import json
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import build_basis
from nobinxi.cli import drawing, results
from nobinxi.estimates.estimate import Estimate
from nobinxi.readers.tables import read_basis, read_power
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike, write_together

_NOT_FOR_OUTPUT = (".png", ".pdf", ".svg", ".jpg", ".csv", ".fits", ".npy", ".npz", ".parquet")


def prepare(options: Namespace, inputs: Iterable[str | None]) -> tuple[Basis, float | None]:
    """The basis and the smearing, and every check that can come before the work."""
    outputs = [options.output, options.text, options.plot]
    check_outputs(outputs, [*inputs, options.linear_power, options.basis_table])
    if Path(options.output or "").suffix.lower() in _NOT_FOR_OUTPUT:
        raise InputError(
            f"--output saves HDF5, .json or .txt, unlike {options.output}; a picture needs --plot"
        )
    if options.plot:
        drawing.check_can_draw(options.plot)
    smearing = options.smearing
    if options.linear_power:
        smearing = read_power(options.linear_power).smearing()
    if smearing is not None:
        checks.positive(smearing, "--smearing")
    kind = options.basis or ("table" if options.basis_table else "laguerre")
    if (kind == "table") != bool(options.basis_table):
        raise InputError("--basis table and --basis-table FILE go together")
    if kind == "laguerre" and smearing is None:
        kind = "polynomial"  # which is what Laguerres become with no smearing
    table = read_basis(options.basis_table) if options.basis_table else None
    usual = table.shape[1] - 1 if table is not None else 20 if kind == "tophat" else 10
    size = usual if options.size is None else options.size
    basis = build_basis(kind, size, options.r_min, options.r_max, smearing=smearing, table=table)
    if options.window:
        low, high = checks.separation_range(*options.window)
        if low >= basis.r_max or high <= basis.r_min:
            raise InputError("--window lies outside --r-min to --r-max")
    return basis, smearing


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    taken = {Path(name).resolve() for name in inputs if name}
    for name in filter(None, outputs):
        path = Path(name).resolve()
        if path in taken:
            raise InputError(f"{name} is also an input or another output; choose another name")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {name}: it is a folder, or its folder does not exist")
        taken.add(path)


def deliver(
    options: Namespace,
    estimate: Estimate,
    smearing: float | None,
    facts: dict[str, Any],
    boxes: Sequence[tuple[dict[str, Any], Estimate]] = (),
) -> None:
    """Write every file or none, and then print."""
    analysis = {"smearing": smearing, "window": options.window}
    estimate = replace(estimate, provenance=estimate.provenance | {"analysis": analysis})
    result = facts | results.describe(estimate, smearing, options.window)
    if boxes:
        result["boxes"] = [
            own | results.describe(box, smearing, options.window) for own, box in boxes
        ]
    as_json = json.dumps(result, allow_nan=False) + "\n"
    contents: dict[PathLike, bytes | str] = {}
    if options.output:
        as_text = results.table(result)
        by_ending = {".json": as_json, ".txt": as_text, ".dat": as_text}
        contents[options.output] = (
            by_ending.get(Path(options.output).suffix.lower()) or estimate.to_bytes()
        )
    if options.text:
        contents[options.text] = results.table(result)
    if options.plot:
        contents[options.plot] = drawing.draw(result, options.plot)
    write_together(contents)
    print(as_json if options.json else results.summary(result), end="")
