"""Delimited text, however it was saved. Every row is either read or reported."""

import codecs
import contextlib
import gzip
import io
import itertools
import math
import re
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np

from nobinxi.readers.gzipped import unpacked
from nobinxi.readers.table import Table, plain_name
from nobinxi.readers.text_layout import (
    SPREADSHEET_ERROR,
    Layout,
    find_layout,
    is_content,
    split,
    to_number,
)
from nobinxi.readers.units import box_in_text, units_in_text
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning

_SUMMARY_ROW = re.compile(r'[\s"]*(total|sum|mean|average)[\s",;:]', re.IGNORECASE)
_ROCKSTAR_NAMES = {"descid", "num_p"}
_SAMPLE_LINES = 300
_CHUNK_CHARACTERS = 2**22


def open_text(path: Path, *, allow_nan: bool = False) -> Table:
    with _decoded(path) as file:
        lines, content = [], 0
        while content < _SAMPLE_LINES and (line := file.readline(2**24)):
            lines.append(line)
            content += is_content(line)
    if any("\0" in line for line in lines):
        raise InputError(f"{path} is neither text nor a known binary format")
    layout = find_layout(lines, str(path))
    if layout.numbered_header:
        message = f"{path}: line {layout.first_row} counts the columns, and is taken as a header"
        warnings.warn(message, InputWarning, stacklevel=2)
    preamble = "".join(lines[: layout.first_row])
    box, stated = box_in_text(preamble), units_in_text(preamble)
    names = set(map(plain_name, layout.names))
    return Table(
        source=str(path),
        names=layout.names,
        read=lambda columns: _read_columns(path, layout, columns, allow_nan),
        units={i: stated[name] for i, name in enumerate(layout.names) if name in stated},
        boxes=dict.fromkeys(range(len(layout.names)), box) if box else {},
        hides_subhalos=bool(names & _ROCKSTAR_NAMES) and "pid" not in names,
    )


@contextlib.contextmanager
def _decoded(path: Path) -> Iterator[IO[str]]:
    with unpacked(path) as stream:
        try:
            # Numbers are ASCII, so an unknown code page can only garble a name or a comment.
            with io.TextIOWrapper(stream, _encoding(stream.peek(4)[:4]), errors="replace") as file:
                yield file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{path} is truncated or damaged at byte {path.stat().st_size}: {error}"
            ) from None


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if len(start) == 4 and start.count(0) == 2:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _read_columns(
    path: Path, layout: Layout, columns: Sequence[int], allow_nan: bool
) -> list[Vector]:
    parts = [np.empty((0, len(columns)))]
    last_lines: list[str] = []
    with _decoded(path) as file:
        done = sum(1 for _ in itertools.islice(file, layout.first_row))
        while lines := file.readlines(_CHUNK_CHARACTERS):
            values = _parse_quickly(lines, layout, columns)
            if values is None or not np.isfinite(values).all():
                values = _parse_carefully(lines, done, path, layout, columns, allow_nan)
            parts.append(values)
            done, last_lines = done + len(lines), [*last_lines, *lines[-200:]][-200:]
    _check_not_cut(last_lines, done, path, layout)
    for back, line in enumerate(reversed(last_lines)):
        if _SUMMARY_ROW.match(line):
            raise InputError(f"{path}, line {done - back}: a row of totals is not data; remove it")
    return [np.concatenate([part[:, i] for part in parts]) for i in range(len(columns))]


def _parse_quickly(lines: list[str], layout: Layout, columns: Sequence[int]) -> Matrix | None:
    """NumPy's parser, for plain rows. A field for every column makes it check each row's length."""
    text = "".join(lines)
    if "#" in text and SPREADSHEET_ERROR.search(text):
        return None
    if '"' in text or (layout.decimal_comma and ("." in text or layout.delimiter == ",")):
        return None
    if layout.decimal_comma or "D" in text or "d" in text:
        lines = text.translate(
            str.maketrans(",Dd", ".ee" if layout.decimal_comma else ",ee")
        ).split("\n")
    fields = [(f"{i}", "f8" if i in columns else "U1") for i in range(len(layout.names))]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a chunk may be all comments
            rows = np.loadtxt(lines, fields, delimiter=layout.delimiter, ndmin=1)
    except ValueError:
        return None
    return np.column_stack([rows[f"{i}"] for i in columns])


def _parse_carefully(
    lines: list[str],
    before: int,
    path: Path,
    layout: Layout,
    columns: Sequence[int],
    allow_nan: bool,
) -> Matrix:
    width, rows = len(layout.names), []
    for number, line in enumerate(lines, before + 1):
        if not is_content(line):
            continue
        cells = split(line.replace("\x1a", "").replace("\ufeff", ""), layout.delimiter)
        if cells == layout.names:  # files joined end to end repeat their header
            continue
        if layout.delimiter and line.count(layout.delimiter) >= width - 1:
            cells += [""] * (width - len(cells))
        if len(cells) != width:
            raise InputError(
                f"{path}, line {number}: {len(cells)} values where other rows have {width}; "
                f"the row reads {line.strip()[:80]!r}. Repair it, or mark it as a comment with #"
            )
        row = [to_number(cells[i], layout.decimal_comma) for i in columns]
        for i, value in zip(columns, row, strict=True):
            if value is None or not (allow_nan or math.isfinite(value)):
                raise InputError(
                    f"{path}, line {number}, column {layout.names[i] or i}: "
                    f"{cells[i][:40]!r} is not a finite number with a decimal "
                    f"{'comma' if layout.decimal_comma else 'point'}"
                )
        rows.append(row)
    return np.array(rows, np.float64).reshape(-1, len(columns))


def _check_not_cut(lines: list[str], number: int, path: Path, layout: Layout) -> None:
    """A file cut inside its last number still parses, but lacks both decimals and a line end."""
    if len(lines) < 10 or lines[-1].endswith("\n") or not is_content(lines[-1]):
        return
    cells = [split(line, layout.delimiter)[-1] for line in lines if is_content(line)]
    *usual, last = (len(re.split("[.,]", cell + ".")[1]) for cell in cells)
    if last < min(usual, default=0) - (0 if len(set(usual)) == 1 else 2):
        raise InputError(
            f"{path}, line {number}: the file seems truncated, as it stops at {cells[-1]!r} "
            "with no line end. If it is whole, add one"
        )
