"""The command's files. It replaces only its own earlier output of the same kind."""

import contextlib
import io
import json
import os
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py

from nobinxi.analysis.result import Facts
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.xi import lsstypes
from nobinxi.reports import cobaya, data_vector, drawing
from nobinxi.support import checks
from nobinxi.support.errors import InputError, NotQuotableError, UnwritableError
from nobinxi.support.stored import Stored, content_if_ours, open_to_read
from nobinxi.support.whole_files import MARKS, PathLike, check_writable, write_together
from nobinxi.surveys.result import SurveyResult, file_prefix

Contents = dict[PathLike, bytes | str]
_TEXT, _NOT_FOR_OUTPUT = (".txt", ".dat"), (".csv", ".fits", ".npy", ".npz", ".parquet", ".jpg")
_PICTURES = (".png", ".pdf", ".svg")


def check_outputs(
    options: Namespace, outputs: Iterable[tuple[str | None, str]], inputs: Iterable[Any]
) -> None:
    """Each output is a name, or None, and its kind. This comes before the work."""
    taken = {Path(os.path.realpath(file)) for name in inputs if name for file in _files_of(name)}
    for name, kind in ((name, kind) for name, kind in outputs if name):
        check_writable(name)
        if (path := Path(name).resolve()) in taken:
            raise InputError(f"{name} is also an input or another output; choose another name")
        taken.add(path)
        if path.exists() and not options.overwrite and _kind_of(path) not in (kind, "empty"):
            raise UnwritableError(
                f"{name} exists, and is not this command's earlier output of the same kind; "
                "choose another name, or give --overwrite"
            )


def result_outputs(
    options: Namespace, entries: Sequence[Facts] | None = None
) -> list[tuple[str | None, str]]:
    """What `deliver` would write. A survey has `entries`, with each bin's tracer and range."""
    kind = "distance" if entries is None else "survey"
    ending = check_ending(options.output)
    for name in _figures(options).values():
        drawing.check_can_draw(name)
    if options.bin_width is not None:
        checks.positive(options.bin_width, "--bin-width")
    prefixes = [(options.data_vector, options.lsstypes)]
    if entries is not None:
        prefixes = [
            (file_prefix(prefixes[0][0], e), file_prefix(prefixes[0][1], e)) for e in entries
        ]
    likelihood = cobaya.names(options.cobaya) if options.cobaya else []
    own = "table" if kind == "distance" and ending in _TEXT else kind
    return [
        (options.output, own),
        *((name, "figure") for name in _figures(options).values()),
        *((name, k) for each in prefixes for k, name in data_vector.names(*each).items()),
        *((n, "likelihood") for n in likelihood),
    ]


def check_ending(output: str | None) -> str:
    if (ending := Path(output or "").suffix.lower()) in (*_PICTURES, *_NOT_FOR_OUTPUT):
        raise InputError(
            f"--output saves HDF5, .json or .txt, unlike {output}; a picture needs --plot"
        )
    return ending


def deliver(options: Namespace, result: Any, contents: Contents) -> None:
    """Write every file or none, and print. The verdict decides the likelihood and the status."""
    described = result.to_dict()
    if isinstance(result, SurveyResult):
        kind, text = "survey", f"# {MARKS['survey']}\n{result}\n"
    else:
        kind, text = "distance", data_vector.curve_table(described)
    as_json = json.dumps(described, allow_nan=False) + "\n"
    if options.output:
        by_ending: Mapping[str, str] = {".json": as_json} | dict.fromkeys(_TEXT, text)
        ending = Path(options.output).suffix.lower()
        contents[options.output] = by_ending.get(ending) or marked(result, kind)
    for method, name in _figures(options).items():
        contents[name] = drawing.as_bytes(getattr(result, method)(), name)
    prefixes = {"text": options.data_vector, "lsstypes": options.lsstypes}
    contents |= result._data_files(options.bin_width or 4.0, **prefixes)
    if options.cobaya and result.quotable:
        contents |= result._cobaya_files(options.cobaya)
    write_together(contents)
    print(as_json if options.json else f"{result}\n", end="")
    if result.quotable:
        return
    reason = result.doubts[0] if kind == "distance" else "no bin is in the likelihood"
    message = f"this result must not be quoted, since {reason}"
    if options.cobaya:
        stale = [name for name in cobaya.names(options.cobaya) if Path(name).exists()]
        message += ". No likelihood is written"
        message += f"; what is in {' and '.join(stale)} is from an earlier run" * bool(stale)
    raise NotQuotableError(message)


def marked(result: Stored, kind: str) -> bytes:
    """Its HDF5 file, with an attribute that says which of the command's outputs it is."""
    image = io.BytesIO(result.to_bytes())
    with h5py.File(image, "a") as file:
        file.attrs["output"] = kind
    return image.getvalue()


def _figures(options: Namespace) -> dict[str, str]:
    """The file of each of the result's methods that draws."""
    named = {name: getattr(options, name, None) for name in ("plot", "plot_fit", "plot_checks")}
    return {method: name for method, name in named.items() if name}


def _kind_of(path: Path) -> str | None:
    if lsstypes.kind_of(path):
        ours = lsstypes.attributes_of(path).get("written_as") == MARKS["lsstypes"]
        return "lsstypes" if ours else None
    if content_if_ours(path):
        with open_to_read(path) as file:
            return file.attrs.get("output")  # type: ignore[no-any-return]
    with path.open("rb") as file:
        content = file.read(2**25)
    if path.suffix.lower() in _PICTURES:
        return "figure" if MARKS["figure"].encode() in content else None
    if content.startswith(b'{"slice": {"of": '):
        return "slices"
    if content.startswith(b"{"):
        with contextlib.suppress(ValueError, RecursionError):
            keys = json.loads(content).keys()
            if keys >= {"why_no_scale", "linear_point"} or keys >= {"bins", "likelihood", "notes"}:
                return "survey" if "likelihood" in keys else "distance"
    kinds = (kind for kind, mark in MARKS.items() if content.startswith(f"# {mark}\n".encode()))
    return next(kinds, None) if content else "empty"


def _files_of(name: PathLike) -> list[Path]:
    try:
        return [Path(name), *find_parts(name)]
    except (InputError, OSError):  # reading will say why
        return [Path(name)]
