"""Bases that are made of pieces: bins, B-splines and power laws."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis, held_beyond_ends
from nobinxi.numerics.piecewise import Piecewise, interpolate
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, NoLinearPointError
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
    log
        Whether the knots are evenly spaced in ln r. Default False.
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
        log: bool = False,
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
        edges = even_edges(low, high, size - degree, log=log)
        splines = Splines(np.pad(edges, degree, mode="edge"), np.eye(size), degree)
        named: dict[str, Any] = {"degree": degree} | ({"log": True} if log else {})
        super().__init__(
            held_beyond_ends(interpolate(splines, edges, degree)),
            low, high, smearing=smearing, project_on=project_on, **named,
        )  # fmt: skip


class PowerLaw(Basis):
    """A power law times polynomials in ln r, for the steep ξ and w_p of small separations.

    The attributes and methods are those of `Basis`.

    Parameters
    ----------
    size
        The number of functions, from 1 to 24. One is a pure power law, and more bend it.
    r_min, r_max
        The ends of the range of separations, in Mpc/h. The first must be above 0.
    slope
        γ in r^−γ, from 0 to 3. The default, 1.3, lies between those of galaxies' ξ and w_p.
    smearing, project_on
        As in `BSpline`.

    Raises
    ------
    InputError
        If the size, the slope or the range is not valid.

    Examples
    --------
    >>> PowerLaw(1, 0.1, 30, slope=2)([1, 2]).round(6).ravel()
    array([1.  , 0.25])
    """

    def __init__(
        self,
        size: int,
        r_min: float,
        r_max: float,
        *,
        slope: float = 1.3,
        smearing: float | Kernel | None = None,
        project_on: str = "smeared",
    ) -> None:
        low, high = checks.separation_range(r_min, r_max)
        size = checks.whole_number(size, "the number of power laws", most=24)
        slope = checks.between(slope, "`slope`", 0, 3)
        even_edges(low, high, 1, log=True)

        def functions(r: Vector) -> Matrix:
            x = 2 * np.log(r / low) / np.log(high / low) - 1
            return np.asarray(legvander(x, size - 1) * r[:, None] ** -slope)

        # Pieces of an octave or less follow these to 1e-8, with a degree that is quick to count.
        edges = np.geomspace(low, high, max(math.ceil(math.log2(high / low)), size) + 1)
        super().__init__(
            held_beyond_ends(interpolate(functions, edges, 11)),
            low, high, smearing=smearing, project_on=project_on, slope=slope,
        )  # fmt: skip


def is_logarithmic(r_min: float, r_max: float) -> bool:
    """Over such a range, ξ falls by too much for even steps and linear axes."""
    return r_min > 0 and r_max >= 10 * r_min


def even_edges(low: float, high: float, count: int, *, log: bool) -> Vector:
    if log and not low:
        raise InputError("steps in ln r cannot start at 0; give an `r_min` above 0")
    return np.asarray((np.geomspace if log else np.linspace)(low, high, count + 1))


def piecewise_polynomials(edges: Vector, sizes: ArrayLike) -> Basis:
    """So many polynomials on each interval. An estimate in them gives one in any coarser basis."""
    used = np.arange(np.max(sizes)) < np.broadcast_to(sizes, len(edges) - 1)[:, None]
    shapes = Piecewise(edges, np.eye(used.size)[:, used.ravel()].reshape(*used.shape, -1))
    return Basis(shapes, edges[0], edges[-1], smearing=None, project_on="smeared", in_pieces=True)
