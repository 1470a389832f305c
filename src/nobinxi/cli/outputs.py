"""Check the names of the outputs, and write them."""

import json
import warnings
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from nobinxi.cli import drawing, wording
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.errors import InputError, NoFeatureWarning
from nobinxi.support.whole_files import PathLike, write_together

_NOT_FOR_OUTPUT = (".png", ".pdf", ".svg", ".jpg", ".csv", ".fits", ".npy", ".npz", ".parquet")


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    taken = {Path(name).resolve() for name in inputs if name}
    for name in filter(None, outputs):
        path = Path(name).resolve()
        if path in taken:
            raise InputError(f"{name} is also an input or another output; choose another name")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {name}: it is a folder, or its folder does not exist")
        taken.add(path)


def check_endings(options: Namespace) -> None:
    if Path(options.output or "").suffix.lower() in _NOT_FOR_OUTPUT:
        raise InputError(
            f"--output saves HDF5, .json or .txt, unlike {options.output}; a picture needs --plot"
        )
    if options.plot:
        drawing.check_can_draw(options.plot)


def write_result(options: Namespace, estimate: Estimate, result: wording.Result) -> None:
    """Write every file or none, and then print."""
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
    write_together(contents)
    if options.json and result["detected"] is False:
        warnings.warn(wording.no_feature(result), NoFeatureWarning, stacklevel=2)
    print(as_json if options.json else wording.summary(result), end="")
