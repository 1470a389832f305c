"""The less usual choices of an analysis."""

from dataclasses import dataclass

from nobinxi.distance.scale_fit import FIT_RANGE, checked_range
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.units import LENGTH, NUMBER
from nobinxi.theory.power import PowerSpectrum

_NUMBERS = (
    "sound_horizon", "omega_m", "growth_rate", "b2", "blur", "smearing", "smearing_error", "r_min",
    "r_max",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class FitOptions:
    """The less usual choices of `measure_distance` and `fit_distance`.

    Parameters
    ----------
    linear
        P_lin at the tracers' redshift, in place of the fiducial cosmology's.
    sound_horizon
        r_d of `linear` in Mpc/h, if that spectrum does not know its cosmology.
    omega_m
        Ω_m of the flat ΛCDM that turned redshifts into distances, in place of a `cosmology`. The
        template then stays Planck-like.
    growth_rate
        f. The default is the cosmology's in redshift space, and 0 in real space.
    b2
        The Lagrangian second-order bias. The default is that of halos.
    blur
        A further Gaussian width, as from redshift errors, in Mpc/h. Default 0.
    smearing
        Σ in Mpc/h, in place of the one that theory gives.
    smearing_error
        The width of a Gaussian prior on Σ, in Mpc/h, over which α is marginalised. Default 0.
    alpha_range
        The separations that the template is fitted on, in Mpc/h. Default (50, 150).
    basis
        The functions that give the curve and r_LP: "acoustic", "laguerre", "polynomial",
        "tophat", "bspline" or "table". The default is acoustic with a redshift, or else Laguerres
        with a smearing, or else polynomials.
    size
        Their number. The default is 6 acoustic functions, 20 tophats, a whole table, or 10.
    r_min, r_max
        Their range, in Mpc/h. Default 60 and 120.
    basis_table
        For the basis "table": r in the first column, and then each function.
    constant
        Whether to add a constant to the acoustic functions. Default False.
    window
        Where to seek the dip and the peak, in Mpc/h. The default is the middle of the range first.
    each
        Whether each of several catalogs gets a result of its own, beside their mean. Default True.

    Raises
    ------
    InputError
        If a value is out of range, or two of them contradict each other.

    Examples
    --------
    >>> options = FitOptions(smearing_error=1.0, alpha_range=(60, 140))
    """

    linear: PowerSpectrum | None = None
    sound_horizon: float | None = None
    omega_m: float | None = None
    growth_rate: float | None = None
    b2: float | None = None
    blur: float = 0.0
    smearing: float | None = None
    smearing_error: float = 0.0
    alpha_range: tuple[float, float] = FIT_RANGE
    basis: str | None = None
    size: int | None = None
    r_min: float = 60.0
    r_max: float = 120.0
    basis_table: Matrix | None = None
    constant: bool = False
    window: tuple[float, float] | None = None
    each: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.linear, PowerSpectrum | None):
            raise InputError(f"linear must be a PowerSpectrum, not {type(self.linear).__name__}")
        for name in _NUMBERS:  # NumPy's would not print as JSON
            if (value := getattr(self, name)) is not None:
                quantity = NUMBER if name in ("omega_m", "growth_rate", "b2") else LENGTH
                vars(self)[name] = checks.finite_number(
                    value, f"--{name.replace('_', '-')}", quantity
                )
        vars(self).update(constant=bool(self.constant), each=bool(self.each))
        if self.size is not None:
            vars(self)["size"] = checks.whole_number(self.size, "the basis size")
        if self.basis_table is not None:
            vars(self)["basis_table"] = checks.real_array(self.basis_table, "the basis's table")
        if self.sound_horizon is not None:
            checks.between(self.sound_horizon, "--sound-horizon, in Mpc/h,", 60, 130)
        if self.smearing is not None:
            checks.positive(self.smearing, "--smearing")
        checks.between(self.smearing_error, "--smearing-error", 0, 10, " Mpc/h")
        vars(self)["alpha_range"] = checked_range(self.alpha_range)
        if self.basis and (self.basis == "table") != (self.basis_table is not None):
            raise InputError("--basis table and --basis-table FILE go together")
        if self.window is not None:
            low, high = vars(self)["window"] = checks.separation_range(*self.window)
            if low >= self.r_max or high <= self.r_min:
                raise InputError("--window lies outside --r-min to --r-max")
