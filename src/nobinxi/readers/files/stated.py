"""What a table states of its contents, for the checks that compare one input with another."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nobinxi.readers.files import header_words
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import as_text, redshift_in


class Shifted(NamedTuple):
    """The evidence that a catalog is in redshift space."""

    words: str
    axis: str | None
    by_name: bool


def redshift_of(table: Table, column: int) -> float | None:
    """By the headers above a column, or by Consistent-trees' column of scale factors."""
    stated = redshift_in(table.facts.get(column, {}))
    if stated is None and table.only(["desc_scale"]) is not None:
        return scale_column_redshift(table)
    return stated


def scale_column_redshift(table: Table) -> float | None:
    scale = table.only(["scale"])
    return None if scale is None else redshift_in({"a": table.read([scale])[0][:1]})


def shifted_already(table: Table, positions: Sequence[int]) -> Shifted | None:
    """By the names of the position columns, or else by the header."""
    names = [table.names[index] for index in positions]
    by_header = header_words.shifted_by(header_lines(table, positions[0]))
    axis = by_header[1] if by_header else None
    if moved := [i for i, name in enumerate(names) if header_words.is_shifted_name(name)]:
        axis = "xyz"[moved[0]] if len(moved) == 1 else axis
        return Shifted(f"the column {names[moved[0]].removesuffix('[0]')}", axis, by_name=True)
    # If other columns are named as redshift-space ones, the header is about those, not about these.
    if by_header is None or any(map(header_words.is_shifted_name, table.names)):
        return None
    return Shifted(repr(by_header[0]), axis, by_name=False)


def is_in_real_space(table: Table, column: int) -> bool:
    return header_words.says_real_space(header_lines(table, column))


def nonlinear_words(table: Table, k: int, column: int) -> str | None:
    """The words that say that a spectrum is not linear, or None.

    The first of these to say either way decides: the column's name, the other columns' names, the
    header, and the file's name.
    """
    spectra = [index for index in range(len(table.names)) if index != k]
    named = {index: header_words.linearity(table.names[index][:200]) for index in spectra}
    if own := named.get(column):
        return f"the column {table.names[column]}" if own[0] else None
    if any(kinds and kinds[0] for kinds in named.values()):
        return None
    lines = header_lines(table, column)
    header = "\n".join(line for line in lines if not any(named.values()) or not _names(table, line))
    for place, text in [("header", header), ("name", Path(table.source).name)]:
        if kinds := header_words.linearity(text):
            in_turn = len(kinds) == len(spectra) and column in spectra
            words = kinds[spectra.index(column) if in_turn else 0]
            return f"{words!r} in its {place}" if words else None
    return None


def _names(table: Table, line: str) -> bool:
    return all(name in line for name in table.names)


def header_lines(table: Table, column: int) -> list[str]:
    """A text file's header, or the attributes of another format written out as one."""
    lines = table.comments.splitlines()
    for key, value in {} if lines else table.facts.get(column, {}).items():
        if key in ("comment", "history"):
            lines += str(value).splitlines()
        elif (text := as_text(value)) is not None:
            lines += [f"{key} = {text}"]
        elif (
            isinstance(value, int | float | np.number | np.bool_ | np.ndarray)
            and np.size(value) == 1
        ):
            lines += [f"{key} = {np.ravel(value)[0]}"]
    return lines
