"""All the settings of an analysis, and the model and the bases that follow from them."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import build_basis
from nobinxi.bases.local import Tophat
from nobinxi.counts.options import CountOptions
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale import Fiducial
from nobinxi.distance.scale_fit import (
    FEATURE,
    FIT_RANGE,
    MODEL_RANGE,
    checked_range,
    template_basis,
)
from nobinxi.distance.template import NUISANCE, TEMPLATES, checked_prior
from nobinxi.estimates.projection import Power, checked_shot_noise
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_PAIRS, MOST_REDSHIFT_BINS
from nobinxi.support.units import LENGTH, NUMBER
from nobinxi.theory.background import HIGHEST_REDSHIFT, Background, same_expansion
from nobinxi.theory.cosmology import NAMED, Cosmology, as_cosmology
from nobinxi.theory.evolution import BIASES, Evolution, halo_b2
from nobinxi.theory.expansion import expansion_parameters
from nobinxi.theory.linear_checks import at_redshift, check_linear
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon, checked_recon

_NUMBERS = (
    "sound_horizon", "omega_m", "growth_rate", "b2", "blur", "smearing", "smearing_error", "r_min",
    "r_max",
)  # fmt: skip
TEMPLATE_OPTIONS = ("template", "smearing_error", *NUISANCE[1:])
ERRORS = ("gaussian", "jackknife", "mocks", "none")
_OF_THE_MODEL = (
    "cosmology", "bias", "space", "recon", "growth_rate", "sound_horizon", "b2", "blur",
    *TEMPLATE_OPTIONS,
)  # fmt: skip
_USUAL_SIZES = {"tophat": 20, "acoustic": 6}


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
    template
        "default", or "desi" for DESI's baseline, which has other smooth terms and no infall.
    smearing_error
        The width of the Gaussian prior on Σ⊥ about theory's, in Mpc/h. That on Σ∥ is twice as wide.
        Default 1.
    sigma_parallel, sigma_perpendicular, sigma_fog
        The mean and the width of each Gaussian prior, in Mpc/h, in place of theory's. A width of 0
        fixes it. The fingers of God have (2, 2) by default, in redshift space.
    alpha_range
        The separations that the template is fitted on, in Mpc/h. Default (50, 150).
    basis
        The functions that give the curve and r_LP: "acoustic", "laguerre", "polynomial",
        "tophat", "bspline", "powerlaw" or "table". The default is acoustic with a redshift, or else
        Laguerres with a smearing, or else polynomials.
    size
        Their number. The default is 6 acoustic functions, 20 tophats, a whole table, or 10.
    r_min, r_max
        Their range, in Mpc/h. Default 60 and 120.
    log
        Whether bins, or the knots of splines, are evenly spaced in ln r. The default basis is then
        bins. Default False.
    basis_table
        For the basis "table": r in the first column, and then each function.
    constant
        Whether to add a constant to the acoustic functions, which takes up an offset in ξ. The
        default is to do so for a survey or a table, and not for a periodic box.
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
    >>> options = FitOptions(template="desi", sigma_parallel=(6, 2), alpha_range=(60, 140))
    """

    linear: PowerSpectrum | None = None
    sound_horizon: float | None = None
    omega_m: float | None = None
    growth_rate: float | None = None
    b2: float | None = None
    blur: float = 0.0
    smearing: float | None = None
    template: str = "default"
    smearing_error: float = 1.0
    sigma_parallel: tuple[float, float] | None = None
    sigma_perpendicular: tuple[float, float] | None = None
    sigma_fog: tuple[float, float] | None = None
    alpha_range: tuple[float, float] = FIT_RANGE
    basis: str | None = None
    size: int | None = None
    r_min: float = 60.0
    r_max: float = 120.0
    log: bool = False
    basis_table: Matrix | None = None
    constant: bool | None = None
    window: tuple[float, float] | None = None
    each: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.linear, PowerSpectrum | None):
            raise InputError(f"linear must be a PowerSpectrum, not {type(self.linear).__name__}")
        for name in _NUMBERS:  # NumPy's would not print as JSON
            if (value := getattr(self, name)) is not None:
                quantity = NUMBER if name in ("omega_m", "growth_rate", "b2") else LENGTH
                vars(self)[name] = checks.finite_number(value, f"`{name}`", quantity)
        constant = None if self.constant is None else bool(self.constant)
        vars(self).update(constant=constant, each=bool(self.each), log=bool(self.log))
        if self.size is not None:
            vars(self)["size"] = checks.whole_number(self.size, "the basis size")
        if self.basis_table is not None:
            vars(self)["basis_table"] = checks.real_array(self.basis_table, "the basis's table")
        if self.sound_horizon is not None:
            checks.between(self.sound_horizon, "`sound_horizon`, in Mpc/h,", 60, 130)
        if self.smearing is not None:
            checks.positive(self.smearing, "`smearing`")
        checks.between(self.smearing_error, "`smearing_error`", 0, 10, " Mpc/h")
        checks.one_of(self.template, "`template`", TEMPLATES)
        for name in NUISANCE[1:]:
            if (prior := getattr(self, name)) is not None:
                vars(self)[name] = tuple(checked_prior(prior, name))
        vars(self)["alpha_range"] = checked_range(self.alpha_range)
        if self.basis and (self.basis == "table") != (self.basis_table is not None):
            raise InputError("`basis=table` and `basis_table` go together")
        if self.window is not None:
            low, high = vars(self)["window"] = checks.separation_range(*self.window)
            if low >= self.r_max or high <= self.r_min:
                raise InputError("`window` lies outside `r_min` to `r_max`")


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings(FitOptions, CountOptions):
    """The arguments of `measure_distance` and `measure_survey`, which explain them.

    What is None is the caller's to leave open. `check_sample` settles it from the catalog.
    """

    tracer: str = ""
    redshift: float | None = None
    bins: Sequence[float] | None = None
    cosmology: Cosmology | None = None
    bias: float | None = None
    biases: tuple[float, float] | None = None
    """Those of two tracers, whose geometric mean is then the `bias`."""
    space: str | None = None
    recon: Recon | None = None
    errors: str | None = None
    power: Power | None = None
    shot_noise: float | str = 1.0
    mocks: Sequence[Any] = ()
    max_pairs: float = MOST_PAIRS
    periodic: bool = False
    expansion: Mapping[str, float] | None = None
    """What turned the catalog's redshifts into distances, if the catalog knows."""

    def __post_init__(self) -> None:
        FitOptions.__post_init__(self)
        CountOptions.__post_init__(self)

    @classmethod
    def of(cls, options: FitOptions | None = None, **given: Any) -> Self:
        """The settings that a caller asks for, after every check that needs no data."""
        if not isinstance(options, FitOptions | None):
            raise InputError(f"options must be a FitOptions, not {type(options).__name__}")
        given = vars(options or FitOptions()) | given
        given |= _checked_errors(given)
        if np.shape(given.get("bias", 0)) == (2,):
            biases = given["biases"] = tuple(map(_CHECKS["bias"], given["bias"]))
            given["bias"] = math.sqrt(math.prod(biases))
        for name, check in _CHECKS.items():
            given[name] = None if given.get(name) is None else check(given[name])
        if given["growth_rate"] is not None:
            implied = "redshift" if given["growth_rate"] else "real"
            if given["space"] not in (None, implied):
                raise InputError(f"this `growth_rate` means {implied} space; leave `space` out")
        if given["cosmology"] is not None and given["omega_m"] is not None:
            raise InputError("give `cosmology` or `omega_m`, not both")
        settings = cls(**given)
        if settings.redshift is None and settings.bins is None:
            for name in _OF_THE_MODEL:
                if getattr(settings, name) != getattr(cls, name):
                    raise InputError(f"`{name}` needs `redshift`")
            if settings.linear is not None:
                check_linear(settings.linear, wiggles=False)
            return settings
        if settings.growth_rate is not None:
            settings = replace(settings, space="redshift" if settings.growth_rate else "real")
        furthest = settings.at(settings.bins[-1] if settings.bins else given["redshift"])
        furthest.evolution(settings.bias or BIASES[1])  # for its checks
        return settings if settings.bins else furthest

    def at(self, redshift: float) -> Self:
        """The same settings at this redshift, to which the caller's own spectrum is scaled."""
        moved = replace(self, redshift=redshift)
        return replace(moved, linear=self.linear and at_redshift(self.linear, moved.background))

    @property
    def template_cosmology(self) -> Cosmology | None:
        """The one that makes the template and r_d. None for a P_lin that does not know its own."""
        if self.linear is not None:
            return Cosmology(**self.linear.cosmology) if self.linear.cosmology else self.cosmology
        for named in NAMED.values() if self.expansion and self.omega_m is None else ():
            if same_expansion(expansion_parameters(named), self.expansion or {}):
                return self.cosmology or named
        return self.cosmology or Cosmology()

    @property
    def background(self) -> Background:
        """The expansion history of the cosmology that turned redshifts into distances."""
        own = self.template_cosmology
        chosen = self.omega_m if self.omega_m is not None else self.cosmology or own or Cosmology()
        neutrinos = own.background(0).neutrino_share if own and self.omega_m is None else 0.0
        expansion = self.expansion or expansion_parameters(chosen)
        return Background(redshift=self.redshift or 0.0, neutrino_share=neutrinos, **expansion)

    @property
    def linear_power(self) -> PowerSpectrum:
        return self.linear or _template(self.template_cosmology, self.redshift)

    @property
    def model_growth_rate(self) -> float:
        if self.growth_rate is not None:
            return self.growth_rate
        return 0.0 if self.space == "real" else self.background.growth_rate

    def evolution(self, bias: float) -> Evolution:
        b2 = self.b2
        if b2 is None and self.biases:  # so that a pair falls together as the mean of the two
            b2 = bias * sum(halo_b2(own) / own for own in self.biases) / 2
        return Evolution(
            self.linear_power, bias, self.model_growth_rate, b2, self.blur,
            smearing=self.smearing, recon=self.recon,
        )  # fmt: skip

    def fiducial(self) -> Fiducial | None:
        """None unless both r_d and the cosmology that made the distances are known."""
        own = self.template_cosmology
        ruler = self.sound_horizon or (own and own.sound_horizon())
        named = self.cosmology or self.omega_m or (self.linear and self.linear.cosmology)
        if not (ruler and self.redshift and (self.periodic or self.expansion or named)):
            return None
        return Fiducial(self.background, ruler, linear_theory_point(self.linear_power).value)

    @property
    def template_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in TEMPLATE_OPTIONS}

    @property
    def paper_smearing(self) -> float | None:
        """The Gaussian Σ of the paper's method, which is used when there is no redshift."""
        linear = self.linear if self.redshift is None else None
        return self.smearing or (linear.smearing() if linear else None)

    def curve_basis(self, evolution: Evolution | None = None) -> Basis:
        """The functions that give the curve and r_LP."""
        smearing, table = evolution or self.paper_smearing, self.basis_table
        usual = "table" if table is not None else "acoustic" if evolution else "laguerre"
        kind = self.basis or ("tophat" if self.log else usual)
        if kind == "laguerre" and smearing is None:
            kind = "polynomial"  # which is what Laguerres become with no smearing
        size = _USUAL_SIZES.get(kind, 10) if table is None else table.shape[1] - 1
        offset = kind == "acoustic" and evolution is not None and not self.periodic
        return build_basis(
            kind, size if self.size is None else self.size, self.r_min, self.r_max,
            smearing=smearing, table=table, log=self.log,
            constant=offset if self.constant is None else self.constant,
        )  # fmt: skip

    @property
    def other_ranges(self) -> list[tuple[float, float]]:
        """Those that check a survey's fits. Neither starts lower, which would need a finer mesh."""
        low, high = self.alpha_range
        inner = min(low + 10, FEATURE[0]), max(high - 10, FEATURE[1])
        ranges = inner, (low, min(high + 20, MODEL_RANGE[1]))
        return [span for span in ranges if span != self.alpha_range]

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest separation that are counted."""
        bases = self.bases_to_count()
        return min(basis.r_min for basis in bases), max(basis.r_max for basis in bases)

    def bases_to_count(self) -> list[Basis]:
        """They serve any bias, and any redshift in the bins, since those are found later."""
        if self.redshift is None and self.bins is None:
            return self._with_pieces([self.curve_basis()])
        furthest = self.at(self.bins[-1]) if self.bins else self
        # After field reconstruction the highest bias smears least, and so needs the most moments.
        biases = (self.bias,) if self.bias else BIASES[1:] if self.recon else BIASES
        curves = [furthest.curve_basis(furthest.evolution(bias)) for bias in biases]
        spans = [self.alpha_range, *(self.other_ranges if self.bins else ())]
        return self._with_pieces(curves + [template_basis(*span) for span in spans])

    def _with_pieces(self, bases: list[Basis]) -> list[Basis]:
        """Moments on pieces of 10 Mpc/h also give any bins later. Stored pairs have their own."""
        low, high = min(basis.r_min for basis in bases), max(basis.r_max for basis in bases)
        marks = np.arange(MODEL_RANGE[0] + 5, MODEL_RANGE[1] + 1, 10)
        marks = marks[(marks >= low) & (marks <= high)]
        smooth = any(basis.orthonormal.degree for basis in bases)
        return (
            [*bases, Tophat(marks)]
            if smooth and len(marks) > 1 and not self.random_pairs
            else bases
        )

    def describe(self, evolution: Evolution) -> dict[str, Any]:
        background, own = self.background, self.template_cosmology
        return {
            "redshift": self.redshift,
            **{name: getattr(background, name) for name in ("omega_m", "w0", "wa")},
            "cosmology": own and own.label(),
            "space": self.space,
            "linear_power": self.linear and self.linear.provenance.get("file", "the given one"),
            "shipped": self.linear is None and bool(own and own.name),
            "bias_fitted": self.bias is None,
            **self.template_options,
            "alpha_range": self.alpha_range,
            **evolution.describe(),
        }


@functools.lru_cache(maxsize=4)
def _template(cosmology: Cosmology, redshift: float) -> PowerSpectrum:
    return cosmology.template(redshift)


def _checked_errors(given: Mapping[str, Any]) -> dict[str, Any]:
    """Giving an option of one source of the errors, such as `mocks`, also chooses that source."""
    shot_noise = checked_shot_noise(given.get("shot_noise", 1.0), power=True)
    source, jackknife, mocks = map(given.get, ("errors", "jackknife", "mocks"))
    asked = {} if source is None else {checks.one_of(source, "`errors`", ERRORS): "`errors`"}
    if given.get("power") is not None or shot_noise != 1:
        asked.setdefault("gaussian", "`power`" if shot_noise == 1 else "`shot_noise`")
    if jackknife is not None and not (jackknife and shot_noise == "jackknife"):
        asked.setdefault("jackknife" if jackknife else "none", "`jackknife`")
    if mocks is not None:
        asked.setdefault("mocks", "`mocks`")
    if len(asked) > 1:
        raise InputError(
            f"{' and '.join(asked.values())} ask for different sources of the errors "
            f"({' and '.join(asked)}); give one"
        )
    listed = tuple(mocks or ())
    if "mocks" in asked and not (listed or given.get("bins")):
        raise InputError("errors from mocks need their results, as `mocks`")
    chosen = {"errors": next(iter(asked), None), "mocks": listed}
    return chosen | {"jackknife": jackknife or None, "shot_noise": shot_noise}


def _checked_bins(given: Any) -> tuple[float, ...]:
    edges = checks.increasing(given, "the edges of the redshift bins")
    checks.whole_number(len(edges) - 1, "the number of redshift bins", most=MOST_REDSHIFT_BINS)
    checks.between(edges[-1], "the edge of a redshift bin", 0, HIGHEST_REDSHIFT)
    return tuple(edges.tolist())


def _checked_multipoles(given: Any) -> tuple[int, ...]:
    if (orders := checks.multipoles(given))[0]:
        raise InputError("`multipoles` must start with 0, as in 0,2,4")
    return orders


_CHECKS: dict[str, Any] = {
    "redshift": lambda given: checks.finite_number(given, "`redshift`"),
    "bias": lambda given: checks.between(given, "`bias`", *BIASES),
    "space": lambda given: checks.one_of(given, "`space`", ("real", "redshift")),
    "recon": lambda given: None if given == "none" else checked_recon(given),
    "cosmology": as_cosmology,
    "bins": _checked_bins,
    "multipoles": _checked_multipoles,
}
