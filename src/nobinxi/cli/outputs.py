"""Check the names of the outputs, and write them."""

import json
import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from nobinxi.analysis.result import DistanceResult
from nobinxi.estimates.multipoles import Curves
from nobinxi.readers.files.parts import find_parts
from nobinxi.reports import cobaya, drawing, wording
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike, check_writable, write_together

_NOT_FOR_OUTPUT = (".png", ".pdf", ".svg", ".jpg", ".csv", ".fits", ".npy", ".npz", ".parquet")


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    taken = {Path(os.path.realpath(file)) for name in inputs if name for file in _files_of(name)}
    for name in filter(None, outputs):
        check_writable(name)
        if (path := Path(name).resolve()) in taken:
            raise InputError(f"{name} is also an input or another output; choose another name")
        taken.add(path)


def _files_of(name: str) -> list[Path]:
    try:
        return [Path(name), *find_parts(name)]
    except (InputError, OSError):  # reading will say why
        return [Path(name)]


def check_endings(options: Namespace) -> None:
    if Path(options.output or "").suffix.lower() in _NOT_FOR_OUTPUT:
        raise InputError(
            f"--output saves HDF5, .json or .txt, unlike {options.output}; a picture needs --plot"
        )
    if options.plot:
        drawing.check_can_draw(options.plot)


def output_names(options: Namespace) -> list[str | None]:
    names = [options.output, options.text, options.text_covariance, options.plot]
    return names + _moved_names(options) + (cobaya.names(options.cobaya) if options.cobaya else [])


def _moved_names(options: Namespace) -> list[str]:
    prefix = getattr(options, "save_moved", None)
    return [f"{prefix}_{part}.h5" for part in ("data", "randoms")] if prefix else []


def write_result(
    options: Namespace,
    estimate: Curves,
    result: wording.Result,
    found: DistanceResult | None = None,
) -> None:
    """Write every file or none, and then print. Cobaya's files and moved points need `found`."""
    as_json = json.dumps(result, allow_nan=False) + "\n"
    contents: dict[PathLike, bytes | str] = {}
    if options.output:
        as_text = wording.table(result)
        by_ending = {".json": as_json, ".txt": as_text, ".dat": as_text}
        contents[options.output] = (
            by_ending.get(Path(options.output).suffix.lower()) or estimate.to_bytes()
        )
    if options.text:
        contents[options.text] = wording.table(result)
    if options.text_covariance:
        contents[options.text_covariance] = wording.covariance_table(estimate, result)
    if options.plot:
        contents[options.plot] = drawing.draw(result, options.plot)
    if found and options.cobaya:
        contents |= cobaya.files(options.cobaya, found.scale, result)
    if found and (names := _moved_names(options)):
        contents[names[0]] = found.reconstructed_field.catalog.to_bytes()
        contents[names[1]] = found.reconstructed_field.shifted_randoms.to_bytes()
    write_together(contents)
    print(as_json if options.json else wording.summary(result), end="")
