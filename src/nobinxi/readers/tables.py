"""Read the small tables: P(k), a basis, and a binned ξ with its covariance."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nobinxi.readers.columns import starts_with_index
from nobinxi.readers.formats import open_table
from nobinxi.readers.table import Column, Table
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.provenance import file_checksum
from nobinxi.support.stored import content_if_ours
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.power import PowerSpectrum

_R = {"r", "s", "r/h", "separation", "centre", "center", "r_mid", "s_mid", "smid", "bin_center"}
_LOW = {f"{r}{end}" for r in ("", "r", "r_", "s", "s_") for end in ("low", "lo", "min")}
_HIGH = {f"{r}{end}" for r in ("", "r", "r_", "s", "s_") for end in ("high", "hi", "max")}
_XI = {"xi", "ξ", "xi0", "xi_0", "corr", "monopole"}
_ERROR = {"error", "err", "sigma", "err_xi", "xi_err", "xi_error", "sigma_xi"}
_POWER = {"p", "pk", "p_k", "power", "plin", "p_lin"}


class Binned(NamedTuple):
    edges: Vector
    xi: Vector
    covariance: Matrix | None


def read_power(path: PathLike, *, columns: str | Sequence[Column] | None = None) -> PowerSpectrum:
    """k in h/Mpc and P in (Mpc/h)³: the columns named so, or the only two, or `columns`."""
    path = Path(path)
    if content_if_ours(path):
        return PowerSpectrum.load(path)
    with open_table(path) as table:
        found = _named(table, {"k", "k/h", "kh", "k_h"}, _POWER) or _data_columns(table)
        found = found if columns is None else table.resolve(columns, "`columns`")
        if len(found) != 2:
            raise table.unclear(
                "it is not clear which are k and P", "Name them k and P in its header"
            )
        unit = table.unit_of(found[0]) or ""
        if "mpc" in unit.lower() and "h" not in unit.lower():
            raise InputError(f"{path} gives k in {unit}; convert it to h/Mpc, and P to (Mpc/h)³")
        k, values = _in_order(table, found)
    return PowerSpectrum(k, values, provenance={"file": path.name, "sha256": file_checksum(path)})


def read_basis(path: PathLike) -> Matrix:
    """The table for `Tabulated`: r in the first column, and then each function."""
    with open_table(Path(path)) as table:
        found = _data_columns(table)
        r = (_named(table, _R) or found)[0]
        if len(found) < 2:
            raise table.unclear("a basis needs r and at least one function", "Add a column")
        return np.column_stack(_in_order(table, [r, *(index for index in found if index != r)]))


def read_binned(
    path: PathLike,
    covariance: PathLike | None = None,
    *,
    columns: str | Sequence[Column] | None = None,
) -> Binned:
    """A binned ξ, by bin centres or edges. `columns` is centre,ξ or low,high,ξ.

    Without a `covariance` file, a column named as the error gives a diagonal one.
    """
    with open_table(Path(path), allow_nan=True) as table:
        found = _binned_columns(table) if columns is None else table.resolve(columns, "--columns")
        if len(found) not in (2, 3):
            raise table.unclear(
                "two or three columns are needed", "Give --columns centre,xi or low,high,xi"
            )
        *places, xi = table.read(found)
        checks.increasing(places[0], f"the separations in {path}")
        edges = (
            _edges_around(places[0], path)
            if len(places) == 1
            else _joined(places[0], places[1], path)
        )
        if covariance is not None:
            return Binned(edges, xi, _read_covariance(Path(covariance), len(xi)))
        if error := _named(table, _ERROR):
            _warn(f"{path}: with no covariance file, the bins' errors are taken as independent")
            return Binned(edges, xi, np.diag(table.read(error)[0] ** 2))
    return Binned(edges, xi, None)


def _named(table: Table, *roles: set[str]) -> list[int]:
    """A column for each role, or nothing unless all are found."""
    found = [index for aliases in roles if (index := table.only(aliases)) is not None]
    return found if len(found) == len(roles) else []


def _data_columns(table: Table) -> list[int]:
    """All but an index. Under a header with names, that is an unnamed first column."""
    unnamed = not table.names[0] and any(table.names)
    indexed = len(table.names) > 2 and (
        unnamed or (bool(table.names[0]) and starts_with_index(table))
    )
    return list(range(indexed, len(table.names)))


def _in_order(table: Table, columns: list[int]) -> list[Vector]:
    values = table.read(columns)
    if len(values[0]) > 1 and values[0][0] > values[0][-1]:
        values = [column[::-1] for column in values]
    checks.increasing(values[0], f"the first column of {table.source}")
    return values


def _binned_columns(table: Table) -> list[int]:
    if named := _named(table, _LOW, _HIGH, _XI) or _named(table, _R, _XI):
        return named
    found = _data_columns(table)
    if len(found) == 3:
        low, high = table.read(found[:2])
        if np.allclose(low[1:], high[:-1], rtol=1e-4):
            return found
        if not starts_with_index(table):
            return found[:2]  # the third is an error or a quadrupole
    if len(found) != 2:
        raise table.unclear(
            "it is not clear which are r and ξ", "Give --columns centre,xi or low,high,xi"
        )
    return found


def _edges_around(centres: Vector, path: PathLike) -> Vector:
    steps = np.arange(len(centres) + 1) - 0.5
    for logarithmic in (False, True)[: 1 + (centres[0] > 0)]:
        even = np.log(centres) if logarithmic else centres
        width = (even[-1] - even[0]) / (len(even) - 1)
        if np.allclose(np.diff(even), width, rtol=2e-3, atol=0):
            edges: Vector = even[0] + width * steps
            return np.exp(edges) if logarithmic else edges.clip(min=0)
    raise InputError(
        f"{path}: the bin centres are not evenly spaced, so give the edges: low,high,xi"
    )


def _joined(low: Vector, high: Vector, path: PathLike) -> Vector:
    if (apart := ~np.isclose(low[1:], high[:-1], rtol=1e-5)).any():
        raise InputError(
            f"{path}: the bin that ends at {high[:-1][apart][0]:g} does not meet the next"
        )
    return np.append(low, high[-1])


def _read_covariance(path: Path, bins: int) -> Matrix:
    with open_table(path, allow_nan=True) as table:
        rows = len(table.read([len(table.names) - 1])[0])
        labelled = len(table.names) == rows + 1 and re.fullmatch("|index", table.names[0].lower())
        matrix = np.column_stack(table.read(range(bool(labelled), len(table.names))))
    if matrix.shape[0] != matrix.shape[1] or rows not in (bins, 2 * bins, 3 * bins):
        raise InputError(f"{path} is {rows} × {matrix.shape[1]}, but there are {bins} bins")
    if rows > bins:
        _warn(
            f"{path} covers {rows // bins} multipoles; its first block is taken as the monopole's"
        )
    return matrix[:bins, :bins]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
