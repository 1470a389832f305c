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
        kernel = None if smearing is None else as_kernel(smearing)
        self._expand(size, (low, high), kernel, 0, constant=bool(constant), project_on=project_on)

    def _of_multipole(self, order: int) -> Basis:
        """The same spectra, transformed by j_ℓ. In redshift space they are evolved as ξ_ℓ is, so
        that this multipole too reconstructs to b² ξ_lin."""
        pole, constant = Acoustic.__new__(Acoustic), self.parameters["constant"]
        evolved = self.evolution is not None and self.evolution.growth_rate > 0
        kernel = self.evolution if evolved else self.smearing and as_kernel(self.smearing)
        span = self.r_min, self.r_max
        pole._expand(self.size - constant, span, kernel or None, order, constant=constant)
        if not evolved:
            pole.unsmeared = None
        return pole

    def _expand(
        self,
        size: int,
        span: tuple[float, float],
        kernel: Kernel | None,
        order: int,
        *,
        constant: bool,
        project_on: str = "smeared",
    ) -> None:
        spectra = shipped_shapes()[:, :size]

        def series(functions: Functions) -> Piecewise:
            def columns(r: Vector) -> Matrix:
                return np.column_stack([functions(r), np.ones((len(r), 1 if constant else 0))])

            return _trimmed(interpolate(columns, np.array(span), int(span[1] - span[0]) // 2 + 24))

        super().__init__(
            series(lambda r: hankel(spectra, 0 if kernel else order, r)), *span,
            smearing=kernel, project_on=project_on,
            smeared=series(lambda r: kernel.evolve(spectra, r, order)) if kernel else None,
            constant=constant,
        )  # fmt: skip


def _trimmed(functions: Piecewise) -> Piecewise:
    """Without the terms below the table's own precision, which would only slow the count."""
    sizes = np.abs(functions.series[0])
    needed = (sizes > _TABLE_PRECISION * sizes.max(axis=0)).any(axis=1)
    return Piecewise(functions.edges, functions.series[:, : np.flatnonzero(needed)[-1] + 1])
