"""A few functions that span the linear ξ of many cosmologies."""

from __future__ import annotations

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.numerics.hankel import hankel
from nobinxi.numerics.piecewise import Functions, Piecewise, interpolate
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.acoustic_shapes import COUNT, shipped_shapes
from nobinxi.theory.smearing import Kernel, as_kernel

WIDEST_RANGE = (30, 200)
_TABLE_PRECISION = 1e-6


class Acoustic(Basis):
    """The first `size` principal components of linear ξ, for r_LP within 8% of 93 Mpc/h.

    Six serve 60 to 120, and eight serve 50 to 140. `constant` adds one more function, a constant,
    which takes up the offset that a survey's systematics can give.
    """

    def __init__(
        self,
        size: int,
        r_min: float,
        r_max: float,
        smearing: float | Kernel | None = None,
        *,
        constant: bool = False,
        project_on: str = "smeared",
    ) -> None:
        size = checks.whole_number(size, "the number of acoustic functions", most=COUNT)
        low, high = checks.separation_range(r_min, r_max)
        if not (WIDEST_RANGE[0] <= low <= 80 and 106 <= high <= WIDEST_RANGE[1]):
            raise InputError(
                f"acoustic functions need a range that holds the feature, 80 to 106 Mpc/h, and "
                f"lies within {WIDEST_RANGE[0]} to {WIDEST_RANGE[1]}, not {low:g} to {high:g}"
            )
        spectra = shipped_shapes()[:, :size]
        kernel = None if smearing is None else as_kernel(smearing)

        def series(functions: Functions) -> Piecewise:
            def columns(r: Vector) -> Matrix:
                return np.column_stack([functions(r), np.ones((len(r), 1 if constant else 0))])

            return _trimmed(interpolate(columns, np.array([low, high]), int(high - low) // 2 + 24))

        super().__init__(
            series(lambda r: hankel(spectra, 0, r)), low, high,
            smearing=kernel, project_on=project_on,
            smeared=series(lambda r: kernel.evolve(spectra, r)) if kernel else None,
            constant=bool(constant),
        )  # fmt: skip


def _trimmed(functions: Piecewise) -> Piecewise:
    """Without the terms below the table's own precision, which would only slow the count."""
    sizes = np.abs(functions.series[0])
    needed = (sizes > _TABLE_PRECISION * sizes.max(axis=0)).any(axis=1)
    return Piecewise(functions.edges, functions.series[:, : np.flatnonzero(needed)[-1] + 1])
