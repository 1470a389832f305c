"""Polynomials, and the Laguerre functions that they become when smeared."""

import functools

import numpy as np
from numpy.polynomial import Chebyshev, Legendre
from numpy.polynomial import Polynomial as PowerSeries

from nobinxi.bases.basis import WORST_CONDITION, Basis
from nobinxi.numerics.piecewise import Piecewise, approximate
from nobinxi.numerics.quadrature import shell_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_POWERS
from nobinxi.theory.smearing import Kernel, as_kernel, unsmear_polynomials


class Polynomial(Basis):
    """Powers of the separation.

    The attributes and methods are those of `Basis`.

    Parameters
    ----------
    size
        The number of functions, at most 48. The powers j run from 0 to one less than this.
    r_min, r_max
        The ends of the range of separations, in Mpc/h.
    centred
        If True (the default), the functions are ((r − centre) / half-width)^j, and otherwise r^j.
        Both give the same curves, and differ only in what the coefficients mean.

    Raises
    ------
    InputError
        If the size or the range is not valid.

    Examples
    --------
    >>> Polynomial(3, 60, 120)(105).round(6)
    array([1.  , 0.5 , 0.25])
    """

    def __init__(self, size: int, r_min: float, r_max: float, *, centred: bool = True) -> None:
        low, high = checks.separation_range(r_min, r_max)
        shapes, naming = _powers(size, low, high, None if centred else 1.0)
        super().__init__(
            shapes, low, high, smearing=None, project_on="smeared", naming=naming,
            centred=bool(centred),
        )  # fmt: skip

    def reconstructed(self, smearing: float | Kernel | None = None) -> Basis:
        """Give the functions that a kernel smears into these polynomials.

        For a Gaussian they are the modified Hermite functions. For another kernel they are the
        polynomials whose smeared forms, projected on this basis, give its functions.

        Parameters
        ----------
        smearing
            The width Σ of a Gaussian, in Mpc/h, or a `Kernel`. It must be given.

        Returns
        -------
        The basis of the reconstructed curve.

        Raises
        ------
        InputError
            If no smearing is given, the basis is reconstructed already, or the result would not be
            accurate. For a Gaussian, also if the range starts at r = 0.
        """
        self.check_reconstructable()
        if smearing is None:
            raise InputError("a polynomial estimate needs a width: reconstruct(smearing=...)")
        if isinstance(smearing, Kernel):
            return self._reconstructed_by(smearing)
        if self.r_min == 0:
            raise InputError(
                "modified Hermite functions diverge at r = 0; use r_min > 0, or a Laguerre basis"
            )
        width = checks.width(smearing)
        functions = approximate(unsmear_polynomials(self.orthonormal, width), self.breaks)
        if np.abs(functions.series).max() > WORST_CONDITION:
            raise InputError(
                f"{self!r} is too large to solve accurately for a smearing of {width:g}; "
                "use fewer functions or a wider range"
            )
        return self._with_functions(functions, smearing=width)

    def _reconstructed_by(self, kernel: Kernel) -> Basis:
        smeared = Laguerre(self.size, self.r_min, self.r_max, kernel)
        r, weights = shell_rule(smeared.panels, smeared.orthonormal.degree + self.size + 2)
        overlap = (self.orthonormal(r).T * weights / weights.sum()) @ smeared.orthonormal(r)
        functions = smeared.reconstructed().orthonormal.combined(np.linalg.inv(overlap))
        restored = self._with_functions(functions, smearing=kernel.describe())
        restored.evolution = smeared.evolution
        return restored


class Laguerre(Basis):
    """The paper's basis: powers of the separation, smeared by a Gaussian or another kernel.

    The same coefficients on the plain powers give ξ before the smearing, which is what
    `Estimate.reconstruct` returns. The attributes and methods are those of `Basis`.

    Parameters
    ----------
    size
        The number of functions. The powers j run from 0 to one less than this.
    r_min, r_max
        The ends of the range of separations, in Mpc/h.
    smearing
        The width Σ of the Gaussian exp(−r²/2Σ²), in Mpc/h, or a `Kernel` such as an `Evolution`.
        `PowerSpectrum.smearing` gives the Σ of linear theory.
    centred
        If True (the default), the powers are ((r − centre) / half-width)^j, as in the paper's
        Appendix B. Otherwise they are (r/Σ)^j, which a Gaussian smears into the paper's μ_j(r/Σ).
        Both give the same curves, and differ only in what the coefficients mean.
    project_on
        Which functions the pairs are weighed by when there is a smearing: the "smeared" ones (the
        default), or the "unsmeared" ones of the paper's Appendix B.

    Raises
    ------
    InputError
        If the range or the smearing is not valid, or there are too many functions to solve for
        accurately.

    Examples
    --------
    >>> basis = Laguerre(7, 60, 120, smearing=6.5)
    >>> basis([80, 100]).shape
    (2, 7)
    """

    def __init__(
        self,
        size: int,
        r_min: float,
        r_max: float,
        smearing: float | Kernel,
        *,
        centred: bool = True,
        project_on: str = "smeared",
    ) -> None:
        low, high = checks.separation_range(r_min, r_max)
        kernel = as_kernel(smearing)
        shapes, naming = _powers(size, low, high, None if centred else kernel.width)
        super().__init__(
            shapes, low, high, smearing=kernel, project_on=project_on, naming=naming,
            centred=bool(centred),
        )  # fmt: skip


def _powers(
    size: int, low: float, high: float, unit: float | None
) -> tuple[Piecewise, tuple[Matrix, Matrix]]:
    """Legendre polynomials, and the matrices that take them to the powers of r / unit and back.

    They span the same curves as the powers, but are far better conditioned. With no unit, the
    powers are those of (r − centre) / half-width.
    """
    size = checks.whole_number(size, "the basis size", most=MOST_POWERS)
    span = (-1.0, 1.0) if unit is None else (low / unit, high / unit)
    series, to_powers, from_powers = _conversions(size, span).copy()
    return Piecewise(np.array([low, high]), series[None]), (to_powers, from_powers)


@functools.lru_cache(maxsize=64)
def _conversions(size: int, span: tuple[float, float]) -> Array:
    """NumPy converts a series slowly, and an analysis asks for the same ones many times."""
    matrices = series, to_powers, from_powers = np.zeros((3, size, size))
    for j in range(size):
        series[: j + 1, j] = Legendre.basis(j).convert(kind=Chebyshev).coef
        power = PowerSeries.basis(j).convert(kind=Legendre, domain=span).coef
        legendre = Legendre.basis(j, domain=span).convert(kind=PowerSeries).coef
        to_powers[: len(power), j], from_powers[: len(legendre), j] = power, legendre
    return matrices
