"""Bases that the user supplies, as a table or as functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis, held_beyond_ends
from nobinxi.numerics.piecewise import approximate, interpolate
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_COLUMNS, MOST_ROWS
from nobinxi.support.units import ANYTHING, LENGTH
from nobinxi.theory.smearing import Kernel, as_kernel

MARGIN = 4
"""How many kernel widths a table must extend past the range. Its end values hold beyond."""


class Tabulated(Basis):
    """Cubic splines through a table, with a row for each r and a column for each function."""

    def __init__(
        self,
        r: ArrayLike,
        values: ArrayLike,
        r_min: float | None = None,
        r_max: float | None = None,
        *,
        smearing: float | Kernel | None = None,
        project_on: str = "smeared",
    ) -> None:
        from scipy.interpolate import CubicSpline

        r = checks.increasing(r, "the table's r")
        values = checks.finite_array(values, "the table's values", ANYTHING)
        if values.ndim != 2 or len(values) != len(r):
            raise InputError(
                f"the table has {len(r)} values of r, so its values need the shape "
                f"({len(r)}, number of functions), not {values.shape}"
            )
        checks.whole_number(len(r), "the number of rows in the table", most=MOST_ROWS)
        checks.whole_number(values.shape[1], "the number of functions", most=MOST_COLUMNS)
        low, high = checks.separation_range(
            r[0] if r_min is None else r_min, r[-1] if r_max is None else r_max
        )
        margin = 0 if smearing is None else MARGIN * as_kernel(smearing).width
        if r[0] > max(low - margin, 0) or r[-1] < high + margin:
            reason = f" ({MARGIN} smearing widths past the range)" if margin else ""
            raise InputError(
                f"the table covers r = {r[0]:g} to {r[-1]:g}, but {max(low - margin, 0):g} to "
                f"{high + margin:g} is needed{reason}; extend it or narrow the range"
            )
        shapes = held_beyond_ends(interpolate(CubicSpline(r, values), r, 3))
        super().__init__(shapes, low, high, smearing=smearing, project_on=project_on)


class Custom(Basis):
    """Your own functions, each of which takes an array of r. List jumps and kinks in `breaks`.

    With a smearing, they are also called up to 8 kernel widths outside the range.
    """

    def __init__(
        self,
        functions: Sequence[Callable[[Vector], ArrayLike]],
        r_min: float,
        r_max: float,
        *,
        breaks: ArrayLike = (),
        smearing: float | Kernel | None = None,
        project_on: str = "smeared",
    ) -> None:
        low, high = checks.separation_range(r_min, r_max)
        checks.whole_number(len(functions), "the number of functions", most=MOST_COLUMNS)

        def columns(r: Vector) -> Matrix:
            values = np.empty((len(r), len(functions)))
            for j, function in enumerate(functions):
                column = checks.finite_array(function(r.copy()), f"function {j}", ANYTHING)
                if column.shape not in ((), r.shape):
                    raise InputError(f"function {j} must return one value for each r")
                values[:, j] = column
            return values

        margin = 0 if smearing is None else 2 * MARGIN * as_kernel(smearing).width
        ends = max(low - margin, 0), high + margin
        marks = np.concatenate(
            [ends, [low, high], checks.finite_array(breaks, "breaks", LENGTH).ravel()]
        )
        shapes = held_beyond_ends(approximate(columns, np.unique(marks.clip(*ends))))
        super().__init__(shapes, low, high, smearing=smearing, project_on=project_on)
