"""An estimate of ξ: coefficients in a basis, with their covariance."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import restore_basis
from nobinxi.bases.polynomials import Laguerre, Polynomial
from nobinxi.estimates.amplitudes import Amplitudes
from nobinxi.estimates.linear_point import Draws, LinearPoint, find_linear_point, search_windows
from nobinxi.estimates.response import Binning, response_with
from nobinxi.estimates.significance import bump_significance, why_undetected
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import DoubtfulFitWarning, InputError, NoFeatureWarning
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Tree
from nobinxi.theory.acoustic_shapes import CENTRE, DILATION
from nobinxi.theory.smearing import Kernel

OUTSIDE_SPAN = (
    f"the feature is at the edge of what acoustic functions span, {CENTRE:g} Mpc/h ± {DILATION:.0%}"
    ", which pulls r_LP inwards; check the units and the fiducial cosmology, or use Laguerres"
)


@dataclass(frozen=True, eq=False)
class Estimate(Amplitudes):
    """An estimate of the correlation function, as coefficients in a basis with their covariance.

    `measure`, `project` and `fit` make one.

    Attributes
    ----------
    basis
        The functions f_j.
    amplitudes
        The coefficients of the basis's orthonormal combinations, on which all the work is done.
        `coefficients` gives those of the f_j themselves.
    amplitude_covariance
        The covariance of `amplitudes`, or None if the estimate has no errors.
    samples
        The number of mocks or jackknife regions that the covariance was estimated from, or None if
        it is analytic.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    binning
        How `fit` weighed the bins, if there were more bins than functions. Otherwise None.

    Notes
    -----
    The curve is the paper's equation 4, ξ(r) = Σ a_j f_j(r).

    Examples
    --------
    >>> import numpy as np, nobinxi as nx
    >>> edges, xi = [60, 75, 90, 105, 120], [0.01, 0.01, 0.01, 0.01]
    >>> estimate = nx.fit(edges, xi, nx.Polynomial(3, 60, 120), covariance=1e-6 * np.eye(4))
    >>> estimate.xi([70, 100]).round(6)
    array([0.01, 0.01])
    >>> estimate.error([70, 100]).shape
    (2,)
    """

    content = "estimate"

    basis: Basis
    amplitudes: Vector
    amplitude_covariance: Matrix | None = None
    samples: int | None = None
    provenance: Provenance = field(default_factory=dict)
    binning: Binning | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        errors = "without" if self.amplitude_covariance is None else "with"
        return f"Estimate({self.basis!r}, {errors} covariance)"

    @property
    def coefficients(self) -> Vector:
        """The a_j of the basis's own functions."""
        return _apply(self.basis.decomposition, self.amplitudes)

    @property
    def covariance(self) -> Matrix | None:
        """A, the covariance of `coefficients` (equation 15), or None if there are no errors."""
        if self.amplitude_covariance is None:
            return None
        return transformed(self.basis.decomposition, self.amplitude_covariance)

    def xi(self, r: ArrayLike) -> Array:
        """Evaluate the correlation function, ξ(r) = Σ a_j f_j(r) (equation 4).

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        ξ, which has no unit, in the shape of `r`.

        Raises
        ------
        InputError
            If a separation is outside the basis's range.
        """
        inside = self.basis.check_inside(r)
        curve = self.basis.orthonormal.combined(self.amplitudes[:, None])
        return curve(inside.ravel()).reshape(inside.shape)[()]

    def error(self, r: ArrayLike) -> Array:
        """Evaluate the 1σ error of the curve, √(fᵀ A f) (equation 16).

        The errors at nearby separations are correlated, as `xi_covariance` shows.

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        The error of ξ, in the shape of `r`.

        Raises
        ------
        InputError
            If there is no covariance, or a separation is outside the basis's range.
        """
        covariance, inside = self.required_covariance(), self.basis.check_inside(r)
        functions = self.basis.orthonormal(inside.ravel())
        variance = ((functions @ np.nan_to_num(covariance)) * functions).sum(axis=1)
        variance[(functions != 0) @ np.isnan(np.diag(covariance))] = np.nan
        band: Array = np.sqrt(variance.clip(min=0)).reshape(inside.shape)[()]
        return band

    def xi_covariance(self, r: ArrayLike) -> Matrix:
        """Evaluate the covariance of ξ between separations, f(r)ᵀ A f(s) (equation 16).

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        A square matrix, with a row and a column for each separation.

        Raises
        ------
        InputError
            If there is no covariance, or a separation is outside the basis's range.
        """
        functions = self.basis.orthonormal(self.basis.check_inside(r).ravel())
        return transformed(functions, self.required_covariance())

    def reconstruct(self, smearing: float | Kernel | None = None) -> Self:
        """Undo the smearing, by putting the same coefficients on the unsmeared functions.

        Parameters
        ----------
        smearing
            The width Σ of the Gaussian to undo, in Mpc/h, or a `Kernel`. A `Polynomial` basis needs
            it, and then uses modified Hermite functions for a Gaussian. Any other basis undoes the
            smearing that it was built with, which is the default.

        Returns
        -------
        The estimate of ξ before the smearing, which the paper calls ξ_Lag (equation 19).

        Raises
        ------
        InputError
            If there is no smearing to undo, the basis was built for another one, or the
            reconstruction has been done already.

        Examples
        --------
        >>> import nobinxi as nx
        >>> linear = nx.planck_power(0.5)
        >>> smeared = linear.scaled(damping=6.5).correlation
        >>> estimate = nx.project_function(smeared, nx.Laguerre(10, 60, 120, smearing=6.5))
        >>> bool(estimate.reconstruct().xi(100) > estimate.xi(100))  # the peak is sharper
        True
        """
        return replace(self, basis=self.basis.reconstructed(smearing))

    def linear_point(self, window: tuple[float, float] | None = None) -> LinearPoint:
        """Find the linear point r_LP, midway between the dip and the acoustic peak.

        A noisy curve has several dips and peaks. This takes the dip and the next peak between which
        ξ rises most. For bins, the slope is the difference between neighbours.

        Parameters
        ----------
        window
            The lowest and highest separation at which to look for the dip and the peak, in Mpc/h.
            The default is the middle two thirds of the range or, if that holds no such pair, all of
            it.

        Returns
        -------
        The `LinearPoint`, with an error if the estimate has a covariance (equation 20).

        Raises
        ------
        NoLinearPointError
            If the window holds no dip that is followed by a peak.
        InputError
            If the window lies outside the basis's range.

        Warns
        -----
        NoFeatureWarning
            If the acoustic feature is under 2σ, so that the point may be noise.
        DoubtfulFitWarning
            If there are too few powers to follow ξ, or r_LP is at the edge of what `Acoustic`
            functions can describe.

        Examples
        --------
        >>> import nobinxi as nx
        >>> linear = nx.planck_power(0.5)
        >>> smeared = linear.scaled(damping=6.5).correlation
        >>> estimate = nx.project_function(smeared, nx.Laguerre(10, 60, 120, smearing=6.5))
        >>> round(estimate.reconstruct().linear_point().value)
        93
        """
        basis, covariance = self.basis, self.amplitude_covariance
        point = find_linear_point(basis, self.amplitudes, covariance, window)
        if covariance is not None:
            draws = Draws(
                basis.slopes(), self.amplitudes, covariance, search_windows(basis, window)
            )
            point = point._with_draws(((1.0, draws),), self.significance(window))
        if doubt := why_undetected(point.significance, "r_LP"):
            warn(doubt, NoFeatureWarning)
        elif doubt := self._why_outside_span(point) or self._why_ringing(point):
            warn(doubt, DoubtfulFitWarning)
        return replace(point, doubt=doubt)

    def significance(self, window: tuple[float, float] | None = None) -> float | None:
        """Measure how clearly the data show an acoustic peak on top of a smooth curve.

        The curve need not have a linear point. The result allows for the chance that noise makes a
        peak somewhere in the window.

        Parameters
        ----------
        window
            The lowest and highest separation at which the peak may lie, in Mpc/h. The default is
            the middle two thirds of the range.

        Returns
        -------
        The significance in σ. None if there is no invertible covariance, too few functions, or a
        range that starts below 10 Mpc/h or ends by 50.
        """
        low, high = search_windows(self.basis, window)[0]
        return bump_significance(
            self.amplitudes,
            self.amplitude_covariance,
            self.effective_samples,
            response_with(self.basis, self.binning),
            (max(low, self.basis.r_min), min(high, self.basis.r_max)),
        )

    def _why_outside_span(self, point: LinearPoint) -> str | None:
        offset = abs(point.value - CENTRE) - (point.error or 0)
        if isinstance(self.basis, Acoustic) and offset > (DILATION - 0.01) * CENTRE:
            return OUTSIDE_SPAN
        return None

    def _why_ringing(self, point: LinearPoint) -> str | None:
        """A series that has not converged may oscillate, which its errors hide."""
        basis, covariance = self.basis, self.amplitude_covariance
        is_series = isinstance(basis, Laguerre | Polynomial)
        if not is_series or covariance is None or basis.parameters.get("reconstructed"):
            return None
        rise = self.xi(point.peak) - self.xi(point.dip)
        if abs(self.amplitudes[-1]) <= max(rise / 4, 5 * np.sqrt(covariance[-1, -1])):
            return None
        return (
            f"{basis.size} functions cannot follow ξ from r = {basis.r_min:g} to {basis.r_max:g}, "
            "so its dip and peak may be ringing; start at a larger r, or use more functions"
        )

    def diagonalised(self, matrix: str) -> Self:
        """Combine the functions by Gram-Schmidt, so that one of the paper's matrices is diagonal.

        Parameters
        ----------
        matrix
            "F" for the overlaps of the functions, "E" for the covariance of the pair sums, or "A"
            for the covariance of the coefficients. E is that of a periodic box, F A F.

        Returns
        -------
        An estimate of the same curve, whose `coefficients` refer to the new functions (Appendix A).

        Raises
        ------
        InputError
            If the name is unknown, or "E" or "A" is asked for without a covariance that can be
            inverted.
        """
        if checks.one_of(matrix, "the matrix to diagonalise", ("F", "E", "A")) == "F":
            return replace(self, basis=self.basis.orthogonalised())
        # For the orthonormal functions F is a multiple of the identity, so E is proportional to A.
        covariance = self.required_covariance()
        if matrix == "E":
            triangle = np.linalg.inv(checks.cholesky(covariance, "the covariance").T)
        else:
            triangle = checks.cholesky(covariance[::-1, ::-1], "the covariance")[::-1, ::-1]
        return replace(self, basis=self.basis.recombined(triangle / np.diag(triangle), matrix))

    def required_covariance(self) -> Matrix:
        """Give the covariance of the amplitudes, for a calculation that cannot do without it.

        Returns
        -------
        The matrix `amplitude_covariance`.

        Raises
        ------
        InputError
            If the estimate has no covariance.
        """
        if self.amplitude_covariance is None:
            raise InputError(
                "this estimate has no covariance; give `power` or `jackknife` to measure, "
                "or `covariance` to fit"
            )
        return self.amplitude_covariance

    def _to_tree(self) -> Tree:
        return {
            "basis": self.basis.to_tree(),
            **self._numbers(),
            "coefficients": self.coefficients,
            "covariance": self.covariance,
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        return cls(restore_basis(tree["basis"]), *cls._numbers_from(tree, provenance))


def _apply(matrix: Matrix, values: Array) -> Array:
    """matrix @ values, where a NaN reaches only the rows that depend on it."""
    unknown = np.isnan(values)
    product = matrix @ np.where(unknown, 0, values)
    return np.where((matrix != 0) @ unknown, np.nan, product) if unknown.any() else product


def transformed(matrix: Matrix, covariance: Matrix) -> Matrix:
    result = _apply(matrix, _apply(matrix, covariance).T)
    return (result + result.T) / 2
