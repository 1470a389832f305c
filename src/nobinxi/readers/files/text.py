"""Delimited text, however it was saved. Every row is either read or reported."""

import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nobinxi.readers.files.table import Table, mask_columns, plain_name
from nobinxi.readers.files.text_layout import (
    SPREADSHEET_ERROR,
    Layout,
    find_layout,
    is_content,
    split,
    to_number,
)
from nobinxi.readers.files.text_lines import chunks, first_lines, idle_run
from nobinxi.readers.files.units import box_in_text, facts_in_text, units_in_text
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError

_SUMMARY_ROW = re.compile(r'[\s"]*(total|sum|mean|average)[\s",;:]', re.IGNORECASE)
_ROCKSTAR_NAMES = {"descid", "num_p"}
_FLAGS = {"true": 1.0, "false": 0.0}


def open_text(path: Path, *, allow_nan: bool = False) -> Table:
    lines = first_lines(path)
    if any(line.startswith("#tree ") for line in lines):
        raise InputError(
            f"{path} is a merger tree of Consistent-trees, which mixes all snapshots; "
            "give one snapshot's hlist_*.list"
        )
    layout = find_layout(lines, str(path))
    if layout.numbered_header:
        message = f"{path}: line {layout.first_row} counts the columns, and is taken as a header"
        warn(message)
    preamble = "".join(lines[: layout.first_row]).replace("\xa0", " ").replace("−", "-")
    box, stated = box_in_text(preamble), units_in_text(preamble)
    names = set(map(plain_name, layout.names))
    return Table(
        source=str(path),
        names=layout.names,
        read=lambda columns: _read_columns(path, layout, columns, allow_nan),
        units={i: stated[name] for i, name in enumerate(layout.names) if name in stated},
        facts=dict.fromkeys(range(len(layout.names)), facts_in_text(preamble)),
        comments=preamble,
        names_may_be_prose=layout.commented_header,
        boxes=dict.fromkeys(range(len(layout.names)), box) if box else {},
        hides_subhalos=bool(names & _ROCKSTAR_NAMES) and "pid" not in names,
    )


def _read_columns(
    path: Path, layout: Layout, columns: Sequence[int], allow_nan: bool
) -> list[Vector]:
    parts = [np.empty((0, len(columns)))]
    last_lines: list[str] = []
    done = idle = 0
    for before, lines in chunks(path, layout.first_row):
        values = _parse_quickly(lines, layout, columns)
        if values is None or not np.isfinite(values).all():
            idle_run(lines, 0, idle, path)  # before the slow way
            values = _parse_carefully(lines, before, path, layout, columns, allow_nan)
        parts.append(values)
        idle = idle_run(lines, len(values), idle, path)
        done, last_lines = before + len(lines), [*last_lines, *lines[-200:]][-200:]
    _check_not_cut(last_lines, done, path, layout)
    for back, line in enumerate(reversed(last_lines)):
        if _SUMMARY_ROW.match(line):
            raise InputError(f"{path}, line {done - back}: a row of totals is not data; remove it")
    return [np.concatenate([part[:, i] for part in parts]) for i in range(len(columns))]


def _parse_quickly(lines: list[str], layout: Layout, columns: Sequence[int]) -> Matrix | None:
    """NumPy's parser, for plain rows. A field for every column makes it check each row's length."""
    text = "\n".join(lines)
    if "#" in text and SPREADSHEET_ERROR.search(text):
        return None
    if '"' in text or (layout.decimal_comma and ("." in text or layout.delimiter == ",")):
        return None
    if layout.decimal_comma or "D" in text or "d" in text:
        lines = text.translate(
            str.maketrans(",Dd", ".ee" if layout.decimal_comma else ",ee")
        ).split("\n")
    wanted = set(columns)
    fields = [(f"{i}", "f8" if i in wanted else "U1") for i in range(len(layout.names))]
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
    width, rows, masks = len(layout.names), [], set(mask_columns(layout.names).values())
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
        row = [
            _FLAGS.get(cells[i].lower())
            if i in masks
            else to_number(cells[i], layout.decimal_comma)
            for i in columns
        ]
        for i, value in zip(columns, row, strict=True):
            if value is None or not (allow_nan or math.isfinite(value)):
                raise InputError(
                    f"{path}, line {number}, column {layout.names[i] or i}: "
                    f"{cells[i][:40]!r} is not a finite number with a decimal "
                    f"{'comma' if layout.decimal_comma else 'point'}"
                    + "; `redshift_range` cuts rows with no redshift"
                    * _lacks_redshift(layout, i, value)
                )
        rows.append(row)
    return np.array(rows, np.float64).reshape(-1, len(columns))


def _lacks_redshift(layout: Layout, column: int, value: float | None) -> bool:
    names = [*map(plain_name, layout.names)]
    return value is not None and names[column] in ("z", "redshift") and "x" not in names


def _check_not_cut(lines: list[str], number: int, path: Path, layout: Layout) -> None:
    """Refuse a truncated file: one with no final line end, whose last number lacks decimals."""
    if len(lines) < 10 or lines[-1].endswith("\n") or not is_content(lines[-1]):
        return
    cells = [
        cell for line in lines if is_content(line) for cell in split(line, layout.delimiter)[-1:]
    ]
    *usual, last = (len(re.split("[.,]", cell + ".")[1]) for cell in cells)
    if last < min(usual, default=0) - (0 if len(set(usual)) == 1 else 2):
        raise InputError(
            f"{path}, line {number}: the file seems truncated, as it stops at {cells[-1]!r} "
            "with no line end. If it is whole, add one"
        )
