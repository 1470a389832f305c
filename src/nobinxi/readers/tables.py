"""Read the small tables: P(k), and a basis."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nobinxi.readers.binned import Binned, read_binned
from nobinxi.readers.columns import data_columns
from nobinxi.readers.formats import open_table
from nobinxi.readers.roles import check_roles, columns_of
from nobinxi.readers.table import Column, Table
from nobinxi.readers.units import scale_to
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.provenance import file_checksum
from nobinxi.support.stored import content_if_ours
from nobinxi.support.units import LENGTH, VOLUME, WAVENUMBER
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.power import PowerSpectrum

__all__ = ["Binned", "read_basis", "read_binned", "read_power"]


def read_power(path: PathLike, *, columns: str | Sequence[Column] | None = None) -> PowerSpectrum:
    """k in h/Mpc and P in (Mpc/h)³: the columns named so, or the only two, or `columns`."""
    path = Path(path)
    if content_if_ours(path):
        return PowerSpectrum.load(path)
    with open_table(path) as table:
        named = columns_of(table, "k")[:1], columns_of(table, "P")
        found = [*named[0], *named[1]] if all(named) else data_columns(table)
        found = found if columns is None else table.resolve(columns, "`columns`")
        cure = "Give a table of k and P(k), and name them k and P in its header"
        if len(found) != 2:
            raise table.unclear("it is not clear which are k and P", cure)
        check_roles(table, found, ["k", "P"], cure if columns is None else None)
        k, values = _in_order(table, found)
        k = k * scale_to(
            WAVENUMBER, table.unit_of(found[0], "k|wavenumbers?|units?"), f"k in {path}"
        )
        unit = table.unit_of(found[1], "p|pk|p_?lin|power(?: spectrum)?")
        values = values * scale_to(VOLUME, unit, f"P in {path}")
    return PowerSpectrum(k, values, provenance={"file": path.name, "sha256": file_checksum(path)})


def read_basis(path: PathLike) -> Matrix:
    """The table for `Tabulated`: r in the first column, and then each function."""
    with open_table(Path(path)) as table:
        found = data_columns(table)
        if len(found) < 2:
            raise table.unclear("a basis needs r and at least one function", "Add a column")
        r = (columns_of(table, "centre") or found)[0]
        check_roles(table, [r], ["centre"], "Give r itself, in a column named r")
        values = np.column_stack(_in_order(table, [r, *(index for index in found if index != r)]))
        values[:, 0] *= scale_to(LENGTH, table.unit_of(r, "r|separations?|units?"), f"r in {path}")
        return values


def _in_order(table: Table, columns: list[int]) -> list[Vector]:
    values = table.read_whole(columns)
    if len(values[0]) > 1 and values[0][0] > values[0][-1]:
        values = [column[::-1] for column in values]
    checks.increasing(values[0], f"the first column of {table.source}")
    return values
