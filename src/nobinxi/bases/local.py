"""Bases whose functions each cover a part of the range: bins and B-splines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis, held_beyond_ends
from nobinxi.numerics.piecewise import Piecewise, interpolate
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import NoLinearPointError
from nobinxi.support.limits import MOST_FUNCTIONS, MOST_SPLINES
from nobinxi.theory.smearing import Kernel


class Tophat(Basis):
    """The bins [low, high) between `edges`. The coefficients are ξ in each bin."""

    def __init__(
        self,
        edges: ArrayLike,
        *,
        smearing: float | Kernel | None = None,
        project_on: str = "smeared",
    ) -> None:
        edges = checks.increasing(edges, "the bin edges")
        size = checks.whole_number(len(edges) - 1, "the number of bins", most=MOST_FUNCTIONS)
        shapes = Piecewise(edges, np.eye(size)[:, None, :])
        super().__init__(
            shapes if smearing is None else held_beyond_ends(shapes),
            float(edges[0]), float(edges[-1]), smearing=smearing, project_on=project_on,
        )  # fmt: skip

    @property
    def edges(self) -> Vector:
        return (self.unsmeared or self.orthonormal).edges.copy()

    @property
    def centres(self) -> Vector:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def slopes(self) -> Piecewise:
        """Differences between neighbouring bins, joined by straight lines."""
        if self.unsmeared is not None:
            return super().slopes()
        if self.size < 4:
            raise NoLinearPointError(f"{self.size} bins cannot show a dip and a peak")
        centres = self.centres
        rises = np.diff(self.orthonormal(centres), axis=0) / np.diff(centres)[:, None]
        series = np.stack([rises[1:] + rises[:-1], rises[1:] - rises[:-1]], axis=1) / 2
        return Piecewise((centres[1:] + centres[:-1]) / 2, series)


class BSpline(Basis):
    """`size` B-splines on evenly spaced knots, cubic unless `degree` says otherwise."""

    def __init__(
        self,
        size: int,
        r_min: float,
        r_max: float,
        *,
        degree: int = 3,
        smearing: float | Kernel | None = None,
        project_on: str = "smeared",
    ) -> None:
        from scipy.interpolate import BSpline as Splines

        low, high = checks.separation_range(r_min, r_max)
        degree = checks.whole_number(degree, "the spline's degree", least=2, most=9)
        size = checks.whole_number(
            size, "the number of splines", least=degree + 1, most=MOST_SPLINES
        )
        edges = np.linspace(low, high, size - degree + 1)
        splines = Splines(np.pad(edges, degree, mode="edge"), np.eye(size), degree)
        super().__init__(
            held_beyond_ends(interpolate(splines, edges, degree)),
            low, high, smearing=smearing, project_on=project_on, degree=degree,
        )  # fmt: skip
