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
    """Bins of separation, which give the usual binned estimate of ξ.

    Each function is 1 inside its bin [low, high) and 0 outside, so without a smearing the
    coefficients are ξ in each bin. The other attributes and methods are those of `Basis`.

    Parameters
    ----------
    edges
        The rising edges of the bins, in Mpc/h.
    smearing
        The width Σ of a Gaussian, in Mpc/h, or a `Kernel` such as an `Evolution`. The functions are
        smeared by it, so that `Estimate.reconstruct` can undo it. The default is no smearing.
    project_on
        Which functions the pairs are weighed by when there is a smearing: the "smeared" ones (the
        default), or the "unsmeared" ones of the paper's Appendix B.

    Raises
    ------
    InputError
        If the edges do not rise, or make more than 2000 bins.

    Examples
    --------
    >>> Tophat([60, 80, 100, 120]).centres
    array([ 70.,  90., 110.])
    """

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
        """The edges of the bins, in Mpc/h."""
        return (self.unsmeared or self.orthonormal).edges.copy()

    @property
    def centres(self) -> Vector:
        """The midpoint of each bin, in Mpc/h."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    def slopes(self) -> Piecewise:
        """Take the differences between neighbouring bins, and join them by straight lines.

        Smeared bins are smooth, and are differentiated as any other basis is.

        Returns
        -------
        The slopes of the orthonormal functions, in h/Mpc, as piecewise polynomials.

        Raises
        ------
        NoLinearPointError
            If the bins are not smeared and are fewer than four.
        """
        if self.unsmeared is not None:
            return super().slopes()
        if self.size < 4:
            raise NoLinearPointError(f"{self.size} bins cannot show a dip and a peak")
        centres = self.centres
        rises = np.diff(self.orthonormal(centres), axis=0) / np.diff(centres)[:, None]
        series = np.stack([rises[1:] + rises[:-1], rises[1:] - rises[:-1]], axis=1) / 2
        return Piecewise((centres[1:] + centres[:-1]) / 2, series)


class BSpline(Basis):
    """B-splines on evenly spaced knots: smooth functions that each cover part of the range.

    The attributes and methods are those of `Basis`.

    Parameters
    ----------
    size
        The number of splines, from one more than `degree` up to 500.
    r_min, r_max
        The ends of the range of separations, in Mpc/h.
    degree
        The degree of their polynomial pieces, from 2 to 9. The default, 3, is cubic.
    smearing
        The width Σ of a Gaussian, in Mpc/h, or a `Kernel` such as an `Evolution`. The functions are
        smeared by it, so that `Estimate.reconstruct` can undo it. The default is no smearing.
    project_on
        Which functions the pairs are weighed by when there is a smearing: the "smeared" ones (the
        default), or the "unsmeared" ones of the paper's Appendix B.

    Raises
    ------
    InputError
        If the size, the degree or the range is not valid.

    Examples
    --------
    >>> BSpline(8, 60, 120)([70, 80, 90]).shape
    (3, 8)
    """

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


def piecewise_polynomials(edges: Vector, sizes: ArrayLike) -> Basis:
    """So many polynomials on each interval. An estimate in them gives one in any coarser basis."""
    used = np.arange(np.max(sizes)) < np.broadcast_to(sizes, len(edges) - 1)[:, None]
    shapes = Piecewise(edges, np.eye(used.size)[:, used.ravel()].reshape(*used.shape, -1))
    return Basis(shapes, edges[0], edges[-1], smearing=None, project_on="smeared", in_pieces=True)
