"""Read a binned ξ, or its multipoles, with their covariance."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.readers.files.table import Column
from nobinxi.readers.xi import lsstypes
from nobinxi.readers.xi.covariance_bins import matching_part
from nobinxi.readers.xi.covariance_file import read_covariance
from nobinxi.readers.xi.covariance_size import covariance_of_xi
from nobinxi.readers.xi.statements import read_statements, with_statements
from nobinxi.readers.xi.xi_columns import ORDERS
from nobinxi.readers.xi.xi_tables import Pole, check_same_bins, read_poles
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TABLE_COLUMNS
from nobinxi.support.whole_files import PathLike

_USUAL_RANGE = (30, 180)
"""In Mpc/h. Tables often start or end with empty bins outside it, which no fit needs."""


class Binned(NamedTuple):
    """A binned correlation function, as `read_binned` returns it and `fit` takes it.

    Attributes
    ----------
    edges
        The N + 1 edges of the bins, in Mpc/h.
    xi
        ξ in each bin, of shape (N,). With `multipoles` or several files it has a row for each
        multipole. An empty bin is NaN.
    covariance
        The joint covariance of ξ, with all the bins of one multipole before those of the next.
        None if there is no covariance file and no column is named as the errors.
    """

    edges: Vector
    xi: Array
    covariance: Matrix | None


def read_binned(
    path: PathLike | Sequence[PathLike],
    covariance: PathLike | None = None,
    *,
    columns: str | Sequence[Column] | None = None,
    multipoles: Sequence[int] | None = None,
    covariance_bins: ArrayLike | None = None,
    inverse: bool | None = None,
) -> Binned:
    r"""Read a binned ξ or its multipoles, with their covariance, as surveys publish them.

    Parameters
    ----------
    path
        A table with the bins' centres or edges, in Mpc/h, and ξ. It has a column for each
        multipole, or a column of ℓ. A column whose name says s²ξ is divided by s². This may also
        be a list of files, one for each multipole, or one of DESI's HDF5 files. Their likelihood
        holds its covariance too.
    covariance
        DESI's HDF5, or a file with a square matrix or one element a row: `i j C`, `s1 s2 C` or
        `ell1 ell2 s1 s2 C`. By default, columns named as the errors give a diagonal matrix.
        It weighs a fit, which then has no errors, since the bins are correlated.
    columns
        The names, or the positions from 0, of the centre or of both edges, and then of ξ for each
        multipole in the file. By default they are found by their names or their order.
    multipoles
        The orders ℓ to read, such as (0, 2). The default is the monopole of a single table, and
        ℓ = 0, 2, … for several files.
    covariance_bins
        The bins of a covariance that are not the table's, in Mpc/h: the outer edges (low, high)
        of the range that each multipole covers at the table's bin width, or every edge. By
        default they are the table's, unless the file labels its own.
    inverse
        Whether the covariance's file holds its inverse. By default it does if its header says so.

    Returns
    -------
    The edges, ξ and its covariance, on the bins that both files have. Pass them on as they are:
    `fit` and `fit_distance` then also know what the files' names and headers say.

    Raises
    ------
    InputError
        If a file cannot be read, its columns are unclear, a multipole or an element of the
        covariance is missing, or the files do not belong together.

    Warns
    -----
    InputWarning
        If something is reordered, rescaled or left out, or if a bin is empty.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "xi.txt")
    ...     _ = path.write_text("# s xi\n70 0.004\n90 0.001\n110 0.002\n")
    ...     binned = read_binned(path)
    >>> binned.edges
    array([ 60.,  80., 100., 120.])
    """
    paths = [Path(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)]
    checks.whole_number(len(paths), "the number of files of ξ", most=len(ORDERS))
    if multipoles is None and len(paths) > 1:
        multipoles = ORDERS[: len(paths)]
    orders = (0,) if multipoles is None else checks.multipoles(multipoles)
    from_desi = any(map(lsstypes.kind_of, paths))
    if from_desi and (len(paths) > 1 or columns is not None):
        raise InputError("one of DESI's files holds all its multipoles, and has no `columns`")
    if covariance is None and lsstypes.has_covariance(paths[0]):
        covariance = paths[0]
    if covariance is None and covariance_bins is not None:
        raise InputError("`covariance_bins` needs a covariance file")
    if inverse and (covariance is None or lsstypes.kind_of(Path(covariance))):
        raise InputError("`inverse` needs a table as the covariance's file")
    with np.errstate(all="ignore"):  # bad values are named below
        found = (
            lsstypes.read_poles(paths[0], orders)
            if from_desi
            else read_poles(paths, columns, orders)
        )
        check_same_bins(found)
        poles, matrix = found.wanted, None
        if covariance is not None:
            file = Path(covariance)
            if lsstypes.kind_of(file):
                stored = lsstypes.read_covariance(file, poles[0].edges)
            else:
                stored = read_covariance(file, inverse)
            matrix, shared = matching_part(stored, found, covariance_bins)
            poles = [_cut(pole, shared) for pole in poles]
            matrix = covariance_of_xi(matrix, poles, stored.source)
        elif all(pole.errors_are_named for pole in poles):
            errors = np.concatenate([pole.errors for pole in poles if pole.errors is not None])
            name = f"the number of bins in {paths[0]}"
            checks.whole_number(len(errors), name, most=MOST_TABLE_COLUMNS)
            matrix = np.diag(errors**2)
    variances = [None] * len(poles) if matrix is None else np.split(np.diag(matrix), len(poles))
    xi = np.array([_checked(*pair) for pair in zip(poles, variances, strict=True)])
    only_errors = covariance is None and matrix is not None
    file_of_matrix = None if covariance is None else Path(covariance)
    stated = read_statements(paths, file_of_matrix, only_errors=only_errors)
    xi = with_statements(xi[0] if multipoles is None else xi, stated)
    return Binned(poles[0].edges, xi, None if matrix is None else with_statements(matrix, stated))


def _cut(pole: Pole, bins: slice) -> Pole:
    return replace(
        pole,
        edges=pole.edges[bins.start : bins.stop + 1],
        places=pole.places[bins],
        rows=pole.rows[bins],
        xi=pole.xi[bins],
        errors=None if pole.errors is None else pole.errors[bins],
        squares=None if pole.squares is None else pole.squares[bins],
    )


def _checked(pole: Pole, variances: Vector | None) -> Vector:
    """ξ with NaN in its empty bins. They are not refused, since a fit may not need them."""
    empty, bad = np.zeros(len(pole.xi), bool), ~np.isfinite(pole.xi)
    for errors in (pole.errors, variances):
        if errors is not None and (errors > 0).any():
            empty |= np.isin(pole.xi, (0, -1)) & ~(errors > 0)
    if variances is not None and (variances > 0).any():
        bad |= ~(np.isfinite(variances) & (variances > 0))
    bad |= empty
    inner = np.maximum.accumulate(~bad) & np.maximum.accumulate(~bad[::-1])[::-1]
    usual = (pole.edges[1:] > _USUAL_RANGE[0]) & (pole.edges[:-1] < _USUAL_RANGE[1])
    if len(told := np.flatnonzero(bad & (inner | usual))):
        first = told[0]
        state = "is empty" if empty[first] else f"has ξ = {pole.xi[first]:g}"
        if variances is not None and np.isfinite(pole.xi[first]) and not empty[first]:
            state = f"has a variance of {variances[first]:g}"
        others = f", and {len(told) - 1} more cannot be used" if len(told) > 1 else ""
        warn(
            f"{pole.source}: the bin of ξ{pole.order} from {pole.edges[first]:g} to "
            f"{pole.edges[first + 1]:g}, in row {pole.rows[first]} of the data (from 0), "
            f"{state}{others}. Repair it, or fit a range that leaves it out"
        )
    return np.where(empty, np.nan, pole.xi)
