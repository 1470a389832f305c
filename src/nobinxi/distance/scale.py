"""The result of a template fit, and the distances that follow from it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nobinxi.distance.posterior import Posterior
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.support.errors import InputError
from nobinxi.theory.background import Background

ONE_SIGMA = 0.6827


class Distance(NamedTuple):
    """A distance over the sound horizon, with the ends of its 68.3% interval."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def error(self) -> float | None:
        return None if self.low is None or self.high is None else (self.high - self.low) / 2


class Fiducial(NamedTuple):
    """What α = 1 means."""

    background: Background
    """The cosmology that turned the catalog's redshifts into distances."""
    sound_horizon: float
    """The template's r_d, in Mpc/h."""
    linear_point: float
    """The template's r_LP."""


@dataclass(frozen=True, kw_only=True)
class Scale:
    """α = (D_V/r_d) / (D_V/r_d)_fiducial. What needs a covariance is None without one."""

    alpha: float
    chi2: float | None
    dof: int
    significance: float | None
    """Of the acoustic feature, in σ."""
    at_edge: bool
    """Whether the fit has run into the end of its prior."""
    posterior: Posterior | None = field(repr=False)
    fiducial: Fiducial | None = field(default=None, repr=False)

    @property
    def error(self) -> float | None:
        """Half the 68.3% interval."""
        return self._half_interval(0)

    def interval(self, level: float = ONE_SIGMA) -> tuple[float, float]:
        """The central range that holds this share of α's posterior."""
        if self.posterior is None:
            raise InputError("this α has no interval, as its estimate has no covariance")
        return self.posterior.interval(0, level)

    @property
    def dv_over_rd(self) -> Distance:
        """D_V/r_d, from α."""
        fiducial = self._required_fiducial()
        unit = fiducial.background.volume_distance / fiducial.sound_horizon
        ends = self.interval() if self.posterior else ()
        return Distance(*(unit * alpha for alpha in (self.alpha, *ends)))

    def dv_over_rd_from(self, point: LinearPoint) -> Distance:
        """D_V/r_d from a reconstructed r_LP, for which α = r_LP of linear theory / r_LP."""
        fiducial = self._required_fiducial()
        unit = fiducial.background.volume_distance / fiducial.sound_horizon * fiducial.linear_point
        ends = point.interval()[::-1] if point.draws else ()
        return Distance(*(unit / r for r in (point.value, *ends)))

    def __str__(self) -> str:
        return f"{self.alpha:.4f}" + ("" if self.error is None else f" ± {self.error:.4f}")

    def to_dict(self) -> dict[str, Any]:
        low, high = self.interval() if self.posterior else (None, None)
        found: dict[str, Any] = {"alpha": self.alpha, "error": self.error, "low": low, "high": high}
        found |= {name: getattr(self, name) for name in ("chi2", "dof", "significance", "at_edge")}
        return found | {"dv_over_rd": self.fiducial and self.dv_over_rd._asdict()}

    def _half_interval(self, parameter: int) -> float | None:
        if self.posterior is None:
            return None
        low, high = self.posterior.interval(parameter, ONE_SIGMA)
        return (high - low) / 2

    def _required_fiducial(self) -> Fiducial:
        if self.fiducial is None:
            raise InputError("distances need a fiducial `cosmology` and `redshift` in fit_scale")
        return self.fiducial
