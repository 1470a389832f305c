"""Check that a covariance is that of the table's ξ, and rescale it where it plainly is not."""

import math
from collections.abc import Sequence

import numpy as np

from nobinxi.readers.xi import times_s2
from nobinxi.readers.xi.times_s2 import typical
from nobinxi.readers.xi.xi_tables import Pole
from nobinxi.support.arrays import Array, Matrix
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError

_TOO_LARGE = "gives errors far larger than ξ; if it is the inverse, give `inverse`"
_AGREEMENT = math.log(1.5)
"""Errors from a jackknife and from mocks may differ by less than this factor."""


def covariance_of_xi(matrix: Matrix, poles: Sequence[Pole], source: str) -> Matrix:
    errors = np.array([np.nan * p.xi if p.errors is None else p.errors for p in poles])
    if np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-4):
        if not all(pole.errors_are_named for pole in poles):
            raise InputError(
                f"{source} has ones on its diagonal, so it is a correlation matrix; give the "
                "covariance, or add a column named error to the table of ξ"
            )
        warn(f"{source} is a correlation matrix, and is scaled by the table's errors")
        return np.asarray(matrix * np.outer(errors, errors))
    matrix = _without_s2(matrix, poles, errors, source)
    own = np.sqrt(np.diag(matrix)).reshape(errors.shape)
    _refuse_errors_as_xi(poles, own, source)
    _compare_errors(poles, own, source)
    return matrix


def _without_s2(matrix: Matrix, poles: Sequence[Pole], errors: Matrix, source: str) -> Matrix:
    xi = np.array([pole.xi for pole in poles])
    own = np.sqrt(np.diag(matrix)).reshape(xi.shape)
    centres = (poles[0].edges[1:] + poles[0].edges[:-1]) / 2
    squares = np.array([centres**2 if pole.squares is None else pole.squares for pole in poles])
    table_has_it = any(pole.squares is not None for pole in poles)
    plain, scaled = _log_ratio(own, errors), _log_ratio(own / squares, errors)
    largest = np.nanmax(abs(xi), initial=1e-3)
    if min(plain, scaled) < _AGREEMENT:
        has_it, reason = scaled < plain and not plain < _AGREEMENT, "the table's errors"
    elif table_has_it:
        has_it = times_s2.errors_have_it(centres, xi, own, f"the covariance in {source}")
        reason = "its size"
    else:
        has_it, reason = False, ""
        if times_s2.evidence(centres, xi, own) == (1, 1) or typical(own) > 30 * largest:
            doubt(
                "covariance", f"{source} {_TOO_LARGE}; if it is that of s²ξ, give s²ξ in the table"
            )
    if has_it or table_has_it:
        warn(f"judged by {reason}, {source} is the covariance of {'s²ξ' if has_it else 'ξ itself'}")
    if not has_it:
        return matrix
    divided: Matrix = matrix / np.outer(squares, squares)
    if typical(own / squares) > 1e2 * largest or typical(own) > 1e3:
        doubt("covariance", f"{source} {_TOO_LARGE}")
    return divided


def _refuse_errors_as_xi(poles: Sequence[Pole], own: Matrix, source: str) -> None:
    for before, pole in zip(own, poles[1:], strict=False):
        if not pole.has_name and (abs(pole.xi / before - 1) < 0.2).mean() > 0.9:
            raise InputError(
                f"{pole.source} has no ξ{pole.order}: the column that stands for it holds errors, "
                f"as the diagonal of {source} shows. Add that multipole's file, or leave it out of "
                "`multipoles`"
            )


def _compare_errors(poles: Sequence[Pole], own: Matrix, source: str) -> None:
    pairs = [(p, p.errors, row) for p, row in zip(poles, own, strict=True) if p.errors is not None]
    # Where one multipole's errors were copied from the diagonal, all must have been.
    copied = any(_log_ratio(errors, row) < 1e-3 for _, errors, row in pairs)
    for pole, errors, row in pairs:
        if not pole.errors_are_named and _log_ratio(errors, row**2) < _AGREEMENT:
            continue  # variances
        apart = abs(np.log(row / errors))
        apart[~np.isfinite(apart)] = 0
        if _log_ratio(errors, row) > (0.02 if copied else _AGREEMENT) or (apart > 1).mean() > 0.25:
            worst = int(np.argmax(apart))
            column = "errors" if pole.errors_are_named else "unnamed errors"
            doubt(
                "covariance",
                f"the {column} of ξ{pole.order} in {pole.source} are not those on the diagonal of "
                f"{source}: {errors[worst]:.3g} against {row[worst]:.3g} in the bin from "
                f"{pole.edges[worst]:g} to {pole.edges[worst + 1]:g}. Give the covariance "
                "of the same sample and bins, with one multipole after another",
            )


def _log_ratio(first: Array, second: Array) -> float:
    """The logarithm of the factor by which they typically differ, or NaN."""
    return typical(abs(np.log(first / second)))
