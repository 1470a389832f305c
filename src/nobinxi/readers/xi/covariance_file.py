"""Read a covariance that is stored as a square, or with one element a row."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nobinxi.readers.files.columns import data_columns
from nobinxi.readers.files.formats import open_table
from nobinxi.readers.files.table import Table, plain_name
from nobinxi.readers.xi.xi_columns import ORDERS, numbers_in, role_of
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TABLE_COLUMNS

_VALUE = re.compile(r"(c|cov|cova|covar|covariance|value)(_?(ij|12|xi|s2xi))?")
_INVERSE = re.compile(
    r"(?<![a-z])(inv(erse|erted)?[\s_.-]*(of[\s_]the[\s_])?c(ov|(?![a-z]))|icov|precision[\s_]matrix"
    r"|c(ov|ovariance)?(_\w\w)?([\s_.-]*inv|\s*(\^|\*\*)\s*[{(]?-1|⁻¹))",
    re.IGNORECASE,
)
_INDEX = re.compile(r"[ij]|row|col(umn)?|(bin|index|idx|ind|i)_?[12ijab]")
_CURE = "Give a square matrix, or rows of i j C, of s1 s2 C or of ell1 ell2 s1 s2 C"


class Stored(NamedTuple):
    source: str
    matrix: Matrix
    orders: Vector | None = None
    """The ℓ of each row, if the file gives it."""
    places: Vector | None = None
    """The separation of each row, if the file gives it."""


def read_covariance(path: Path, inverse: bool | None = None) -> Stored:
    """An inverse is inverted whole, before any of its bins are left out."""
    stored, header = _as_stored(path)
    # ξ's variances are far below 1, so a header that only mentions the inverse misleads no one.
    if inverse is None and _INVERSE.search(header) and np.median(np.diag(stored.matrix)) > 1:
        warn(f"{path} is the inverse of a covariance, by its header, and is inverted")
        inverse = True
    if not inverse:
        return stored
    factor = np.linalg.inv(checks.cholesky(stored.matrix, f"the inverse covariance in {path}"))
    return stored._replace(matrix=factor.T @ factor)


def _as_stored(path: Path) -> tuple[Stored, str]:
    with open_table(path, allow_nan=True) as table:
        header = " ".join([table.comments, *table.names[:20]])
        if not table.names:
            raise InputError(f"{path} holds no square table")
        width, value = len(table.names), _value_column(table)
        rows = len(table.read([value])[0])
        if 3 <= width <= 12 and rows > width:
            return _from_elements(table, value, rows), header
        labelled = width == rows + 1 and re.fullmatch("|index", table.names[0].lower())
        if rows != width - bool(labelled):
            raise InputError(f"{path} is {rows} × {width}, which is not square. {_CURE}")
        matrix = np.column_stack(table.read(range(bool(labelled), width)))
        return Stored(str(path), matrix), header


def _value_column(table: Table) -> int:
    """The one that is named as the covariance, beside named labels; or else the last."""
    named = [i for i, name in enumerate(table.names) if _VALUE.fullmatch(plain_name(name))]
    is_header = not table.names_may_be_prose or any(map(_kind_by_name, table.names))
    return named[0] if named and is_header else len(table.names) - 1


def _from_elements(table: Table, value: int, rows: int) -> Stored:
    labels = _labels(table, value)
    if labels is None:
        raise table.unclear(
            f"it is {rows} × {len(table.names)}, so neither square nor an element a row", _CURE
        )
    key = "index" if "index" in labels else "s"
    if key == "index":
        _check_indices(labels[key], table.source)
    ells = labels.get("ℓ", np.zeros((2, rows)))
    bins, first, places = np.unique(
        (ells + 1j * labels[key]).ravel(), return_index=True, return_inverse=True
    )  # complex numbers sort by ℓ first
    if len(bins) > MOST_TABLE_COLUMNS:
        raise InputError(
            f"{table.source} lists {len(bins):,} bins, past the limit of {MOST_TABLE_COLUMNS:,}"
        )

    def name(place: int) -> str:
        ell = f"ℓ = {bins[place].real:g}, " if "ℓ" in labels else ""
        return f"({ell}{key} = {bins[place].imag:g})"

    left, right = places.reshape(2, rows)
    _check_complete(left, right, len(bins), name, table.source)
    matrix = np.empty((len(bins), len(bins)))
    (values,) = table.read([value])
    matrix[right, left] = values
    matrix[left, right] = values
    separations = labels["s"].ravel()[first] if "s" in labels else None
    return Stored(table.source, matrix, bins.real if "ℓ" in labels else None, separations)


def _labels(table: Table, value: int) -> dict[str, Matrix] | None:
    """The pair of columns for each kind of label: "ℓ", "index" and "s"."""
    columns = [index for index in data_columns(table) if index != value]
    named = {index: kind for index in columns if (kind := _kind_by_name(table.names[index]))}
    if {"index", "s"} & set(named.values()) and _VALUE.fullmatch(plain_name(table.names[value])):
        columns = list(named)
    elif len(columns) in (4, 6) and all(numbers_in(table, index) is None for index in columns[:2]):
        columns = columns[2:]  # eBOSS's rows start with two words, which name the catalog
    kinds: dict[str, list[Vector]] = {}
    for index, values in zip(columns, table.read_whole(columns), strict=True):
        if kind := named.get(index) or _kind_by_values(values):
            kinds.setdefault(kind, []).append(values)
    if any(len(pair) != 2 for pair in kinds.values()) or not kinds.keys() & {"index", "s"}:
        return None
    return {kind: np.array(pair) for kind, pair in kinds.items()}


def _kind_by_name(name: str) -> str | None:
    plain = plain_name(name).translate(str.maketrans("₁₂", "12"))
    if _INDEX.fullmatch(plain):
        return None if plain.startswith("bin") else "index"  # a bin may go by its centre
    role = role_of(re.sub(r"_?([12ijab']|p|prime)$", "", plain)) or role_of(plain)
    return {"multipole": "ℓ", "centre": "s", "mean separation": "s"}.get(role or "")


def _kind_by_values(values: Vector) -> str | None:
    distinct = np.unique(values)
    if np.isin(distinct, ORDERS).all():
        return "ℓ"
    if len(distinct) == 1:
        return None  # a label that all rows share
    counts = distinct[0] in (0, 1) and distinct[1] == distinct[0] + 1
    return "index" if counts else "s"


def _check_indices(indices: Matrix, source: str) -> None:
    bad = (indices < 0) | (indices > MOST_TABLE_COLUMNS) | (indices != indices.round())
    if bad.any():
        row, side = np.argwhere(bad.T)[0]
        raise InputError(
            f"{source}: the index {indices[side, row]:g} in row {row} (from 0) is not a whole "
            f"number from 0 to the limit of {MOST_TABLE_COLUMNS:,}"
        )
    lacking = np.setdiff1d(np.arange(1, indices.max()), indices)
    if lacking.size:
        raise InputError(
            f"{source}: the indices run to {indices.max():g}, but every element with the index "
            f"{lacking[0]:g} is missing; give the whole matrix, or one triangle"
        )


def _check_complete(
    left: Integers, right: Integers, size: int, name: Callable[[int], str], source: str
) -> None:
    """Each element must be there once, or its mirror image. This comes before any allocation."""

    def element(code: int) -> str:
        return f"the element of {name(code // size)} and {name(code % size)}"

    codes, mirrors = left * size + right, right * size + left
    distinct, counts = np.unique(codes, return_counts=True)
    if (counts > 1).any():
        code = distinct[counts > 1][0]
        rows = np.flatnonzero(codes == code)
        raise InputError(
            f"{source}: {element(code)} is repeated, in rows {rows[0]} and {rows[1]} (from 0); "
            "give each once, and add columns for ℓ if there are several multipoles"
        )
    known = np.union1d(codes, mirrors)
    missing, count = np.setdiff1d(np.arange(min(len(known) + 1, size**2)), known), size**2
    lone = np.setdiff1d(mirrors, codes)
    if missing.size:
        count -= len(known)
    elif 0 < 2 * len(lone) < len(codes) - size - len(lone):  # mostly both halves, so no triangle
        missing, count = lone, len(lone)
    else:
        return
    raise InputError(
        f"{source}: {element(missing[0])} is missing, of {count:,} in all; "
        "give the whole matrix, or one triangle"
    )
