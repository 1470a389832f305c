"""Read the small tables: P(k), and a basis."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nobinxi.readers.files.columns import data_columns
from nobinxi.readers.files.formats import open_table
from nobinxi.readers.files.header_words import linearity, redshift_in_name
from nobinxi.readers.files.stated import nonlinear_words, redshift_of
from nobinxi.readers.files.table import Column, Table
from nobinxi.readers.files.units import scale_to
from nobinxi.readers.xi.xi_columns import check_roles, columns_of, role_of
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.provenance import file_checksum
from nobinxi.support.stored import content_if_ours
from nobinxi.support.units import LENGTH, VOLUME, WAVENUMBER
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.power import PowerSpectrum


def read_power(
    path: PathLike, *, columns: str | Sequence[Column] | None = None, linear: bool = False
) -> PowerSpectrum:
    r"""Read a power spectrum from a table, or from a file that nobinxi saved.

    Parameters
    ----------
    path
        A table of k in h/Mpc and P in (Mpc/h)³, unless it states other units.
    columns
        The names, or the positions from 0, of k and P. By default they are the columns that are
        named so, or the only two.
    linear
        Whether to choose the linear spectrum from a table that also has a non-linear one.
        Default False.

    Returns
    -------
    The `PowerSpectrum`, with the `redshift` that the column's name or the header states. If they
    or the file's name say that it is not linear, `provenance["nonlinear"]` holds those words.

    Raises
    ------
    InputError
        If the file cannot be read, its columns are unclear, k is not in order, or a unit lacks h.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "power.txt")
    ...     _ = path.write_text("# k P\n0.01 10000\n1 100\n")
    ...     power = read_power(path)
    >>> round(float(power(0.1)))
    1000
    """
    path = Path(path)
    if content_if_ours(path):
        return PowerSpectrum.load(path)
    with open_table(path) as table:
        named = columns_of(table, "k")[:1], _spectra(table, linear)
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
        redshift = redshift_in_name(table.names[found[1]])
        redshift = redshift_of(table, found[1]) if redshift is None else redshift
        words = nonlinear_words(table, *found)
    provenance = {"file": path.name, "sha256": file_checksum(path)}
    provenance |= {"nonlinear": words} if words else {}
    return PowerSpectrum(k, values, redshift=redshift, provenance=provenance)


def _spectra(table: Table, linear: bool) -> list[int]:
    """The columns that may be P. With `linear`, those named as linear, or else as neither."""
    kinds = {i: linearity(name)[:1] for i, name in enumerate(table.names) if role_of(name) == "P"}
    for wanted in ([""], []) if linear and any(kinds.values()) else ():
        if found := [index for index, kind in kinds.items() if kind == wanted]:
            return found
    return columns_of(table, "P")


def read_basis(path: PathLike) -> Matrix:
    """Read the table of functions that `Tabulated` takes.

    Parameters
    ----------
    path
        A table of r, in Mpc/h unless it states another unit, and of each function at those r.
        r is the column that is named so, or else the first.

    Returns
    -------
    A row for each r in increasing order: r in Mpc/h, and then each function in the file's order.

    Raises
    ------
    InputError
        If the file cannot be read, has no function, lacks a value, or its r is not in order.
    """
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
