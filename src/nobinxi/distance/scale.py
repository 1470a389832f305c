"""The result of a template fit, and the distances that follow from it."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nobinxi.distance.posterior import Posterior
from nobinxi.distance.verdict import FitFlag, flags_of_fit
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.stored import Tree
from nobinxi.theory.background import Background

ONE_SIGMA = 0.6827
_FIT = ("chi2", "dof", "significance", "at_edge", "bad_fit")


class Distance(NamedTuple):
    """A distance over the sound horizon, with the ends of its 68.3% interval.

    Attributes
    ----------
    value
        The best value. It is a ratio of two lengths, and has no unit.
    low, high
        The ends of the 68.3% interval, or None if the data had no covariance.
    """

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def error(self) -> float | None:
        """Half the width of the interval, or None if there is none."""
        return None if self.low is None or self.high is None else (self.high - self.low) / 2

    def to_dict(self) -> dict[str, float | None]:
        """Convert the distance to plain data.

        Returns
        -------
        A dictionary of "value", "error", "low" and "high".
        """
        return self._asdict() | {"error": self.error}


class _FromLinearPoint(Distance):
    @property
    def error(self) -> float | None:
        """As for r_LP itself, it reaches the farther end of the interval."""
        ends = self.low, self.high
        return max((abs(end - self.value) for end in ends if end is not None), default=None)


class Fiducial(NamedTuple):
    """The fiducial cosmology's distances and rulers, which say what α = 1 means.

    Attributes
    ----------
    background
        The cosmology that turned the catalog's redshifts into distances, at the redshift of the
        tracers.
    sound_horizon
        The template's sound horizon r_d, in Mpc/h.
    linear_point
        The template's r_LP in linear theory, in Mpc/h.
    """

    background: Background
    sound_horizon: float
    linear_point: float


@dataclass(frozen=True, kw_only=True)
class Scale:
    """The acoustic scale that `fit_scale` finds, and the distances that follow from it.

    Whatever needs a covariance is None if the data had none. The distances over the sound horizon
    r_d raise an `InputError` if there is no `fiducial`, and D_H/r_d and D_M/r_d also do so if only
    the monopole was fitted.

    Attributes
    ----------
    alpha
        The best value of α = (D_V/r_d) / (D_V/r_d)_fiducial. Above 1, the feature lies at smaller
        separations in the data than in the template.
    alpha_ap
        The Alcock-Paczyński parameter α∥ / α⊥, the ratio of the scales along and across the line of
        sight. It, and what follows from it, is None for a fit of the monopole alone.
    chi2
        χ² of the best fit, with the Hartlap factor if the covariance comes from samples.
    dof
        The degrees of freedom of the fit.
    significance
        The significance of the acoustic feature, in σ.
    at_edge
        Whether an end of the prior lies within 1σ of the best fit.
    posterior
        The `Posterior` of α, or of α and α_AP.
    fiducial
        The `Fiducial` that turns α into distances, or None if the cosmology or the redshift is not
        known.
    bad_fit
        Whether χ² shows that the template plainly does not describe the data.
    best_fit
        The best model's value for each of the estimate's `amplitudes`, with NaN for those that were
        not fitted.
    nuisance
        The value and the error of the "bias", of "beta" = f/b, and of "sigma_parallel",
        "sigma_perpendicular" and "sigma_fog" in Mpc/h. An error of 0 means that it was fixed.
    best_curves
        Rows of separations in Mpc/h, of the best fit's ξ₀ and any ξ₂ there, and of their wiggles.
    influence
        How far α, and any α_AP, move with ξ_ℓ at those separations, as (parameter, ℓ, separation).
    """

    alpha: float
    alpha_ap: float | None = None
    chi2: float | None
    dof: int
    significance: float | None
    at_edge: bool
    posterior: Posterior | None = field(repr=False)
    fiducial: Fiducial | None = field(default=None, repr=False)
    bad_fit: bool | None = None
    best_fit: Vector | None = field(default=None, repr=False, compare=False)
    nuisance: dict[str, tuple[float, float | None]] = field(default_factory=dict, repr=False)
    best_curves: Matrix | None = field(default=None, repr=False, compare=False)
    influence: Array | None = field(default=None, repr=False, compare=False)

    @property
    def quotable(self) -> bool:
        """Whether the fit is not plainly bad, detects the feature, and is inside its prior."""
        return not self._flags

    @property
    def _flags(self) -> list[FitFlag]:
        flags = {"bad_fit": bool(self.bad_fit), "at_edge": self.at_edge}
        return flags_of_fit(self.chi2, self.dof, self.significance, **flags)

    @property
    def error(self) -> float | None:
        """The error of α, which is half the width of its 68.3% interval."""
        return self._parameter(0).error

    def interval(self, level: float = ONE_SIGMA) -> tuple[float, float]:
        """Find the interval of α by its profile likelihood. At 1σ it spans Δχ² ≤ 1.

        Parameters
        ----------
        level
            How often the interval should hold the truth, from 0 to 1. Default 0.683, which is 1σ.

        Returns
        -------
        The low and the high end.

        Raises
        ------
        InputError
            If the data had no covariance, or the level is out of range.
        """
        if self.posterior is None:
            raise InputError("this α has no interval, as its estimate has no covariance")
        _, low, high = self._parameter(0, level)
        assert low is not None and high is not None
        return low, high

    @property
    def alpha_ap_error(self) -> float | None:
        """The error of α_AP, which is half the width of its 68.3% interval."""
        return None if self.alpha_ap is None else self._parameter(1).error

    @property
    def alpha_parallel(self) -> float | None:
        """α∥ = (D_H/r_d) / (D_H/r_d)_fiducial."""
        return self.alpha_ap and float(along_and_across(self.alpha, self.alpha_ap)[0])

    @property
    def alpha_perpendicular(self) -> float | None:
        """α⊥ = (D_M/r_d) / (D_M/r_d)_fiducial."""
        return self.alpha_ap and float(along_and_across(self.alpha, self.alpha_ap)[1])

    @property
    def covariance(self) -> Matrix | None:
        """The 2 × 2 covariance of α∥ and then α⊥, whose errors are half their intervals."""
        if self.alpha_ap is None or self.posterior is None:
            return None
        from scipy.special import ndtri

        # The correlation of the ranks' normal scores, which a posterior's far tails do not sway.
        weights, scores = self.posterior.probability.ravel(), np.empty((2, self.grid()[0].size))
        for row, values in zip(scores, self.grid(), strict=True):
            order = np.argsort(values.ravel())
            row[order] = ndtri(
                (np.cumsum(weights[order]) - weights[order] / 2).clip(1e-9, 1 - 1e-9)
            )
        scatter = np.cov(scores, aweights=weights, ddof=0)
        errors = np.array([self._distance(n, 1).error for n in (0, 1)]) / np.sqrt(np.diag(scatter))
        return np.asarray(scatter * np.outer(errors, errors))

    def grid(self) -> tuple[Array, Array]:
        """Convert the posterior's grid of α and α_AP to the scales along and across the sight line.

        Returns
        -------
        α∥ and α⊥, each in the shape of ``posterior.probability``.

        Raises
        ------
        InputError
            Unless the multipoles 0 and 2 were fitted with a covariance.
        """
        if self.alpha_ap is None or self.posterior is None:
            raise InputError("α∥ and α⊥ need the multipoles 0 and 2, and their covariance")
        return along_and_across(*np.meshgrid(*self.posterior.axes, indexing="ij"))

    @property
    def dh_over_rd(self) -> Distance:
        """D_H/r_d, the Hubble distance c/H over the sound horizon, from α∥."""
        return self._distance(0, self._unit("radial_distance"))

    @property
    def dm_over_rd(self) -> Distance:
        """D_M/r_d, the transverse comoving distance over the sound horizon, from α⊥."""
        return self._distance(1, self._unit("transverse_distance"))

    @property
    def dv_over_rd(self) -> Distance:
        """D_V/r_d, the volume-averaged distance over the sound horizon, from α."""
        unit = self._unit("volume_distance")
        ends = self.interval() if self.posterior else ()
        return Distance(*(unit * alpha for alpha in (self.alpha, *ends)))

    def dv_over_rd_from(self, point: LinearPoint) -> Distance:
        """Compute D_V/r_d from a linear point, in place of the fitted α.

        Parameters
        ----------
        point
            The linear point of a reconstructed curve. Its α is linear theory's r_LP over its own.

        Returns
        -------
        The `Distance`, with an interval if the point has one.

        Raises
        ------
        InputError
            If there is no `fiducial`.
        """
        unit = self._unit("volume_distance") * self._required_fiducial().linear_point
        ends = point.interval()[::-1] if point.error is not None and point.draws else ()
        return _FromLinearPoint(*(unit / r for r in (point.value, *ends)))

    def __str__(self) -> str:
        text = f"{self.alpha:.4f}" + ("" if self.error is None else f" ± {self.error:.4f}")
        if self.alpha_ap is not None:
            text += f", α_AP = {self.alpha_ap:.4f}"
        return text + ("" if self.alpha_ap_error is None else f" ± {self.alpha_ap_error:.4f}")

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain data.

        Returns
        -------
        A dictionary of α, its interval, the quality of the fit, and the distances over r_d.
        """
        low, high = self.interval() if self.posterior else (None, None)
        found: dict[str, Any] = {"alpha": self.alpha, "error": self.error, "low": low, "high": high}
        found |= {name: getattr(self, name) for name in (*_FIT, "quotable")}
        found["nuisance"] = {name: [*pair] for name, pair in self.nuisance.items()}
        if self.alpha_ap is not None:
            names = ("alpha_ap", "alpha_ap_error", "alpha_parallel", "alpha_perpendicular")
            found |= {name: getattr(self, name) for name in names}
            found["covariance"] = None if (matrix := self.covariance) is None else matrix.tolist()
            for name in ("dh_over_rd", "dm_over_rd"):
                found[name] = self.fiducial and getattr(self, name).to_dict()
        return found | {"dv_over_rd": self.fiducial and self.dv_over_rd.to_dict()}

    def to_tree(self) -> Tree:
        """Convert the result to the form in which it is saved.

        Returns
        -------
        Nested dictionaries of arrays and plain values, which `from_tree` takes.
        """
        plain = ("alpha", "alpha_ap", "best_fit", "best_curves", "influence", *_FIT)
        tree: Tree = {name: getattr(self, name) for name in plain}
        tree["nuisance"] = json.dumps(self.nuisance)
        if self.posterior:
            axes, probability = np.array(self.posterior.axes), self.posterior.probability
            tree["posterior"] = {"axes": axes, "probability": probability}
        if self.fiducial:
            tree["fiducial"] = self.fiducial._asdict() | {"background": asdict(self.fiducial[0])}
        return tree

    @classmethod
    def from_tree(cls, tree: Tree) -> "Scale":
        """Restore a saved result.

        Parameters
        ----------
        tree
            A dictionary as `to_tree` returns it.

        Returns
        -------
        The `Scale`.
        """
        found: Tree = dict.fromkeys(("chi2", "significance", "posterior")) | tree
        nuisance = json.loads(tree.get("nuisance", "{}"))
        found["nuisance"] = {name: tuple(pair) for name, pair in nuisance.items()}
        if grid := tree.get("posterior"):
            found["posterior"] = Posterior(list(grid["axes"]), grid["probability"])
        if own := tree.get("fiducial"):
            found["fiducial"] = Fiducial(**own | {"background": Background(**own["background"])})
        return cls(**found)

    def _parameter(self, index: int, level: float = ONE_SIGMA) -> Distance:
        if self.posterior and self._is_of_earlier_template:
            best = self.alpha_ap or 0 if index else self.alpha
            return _around(best, self.posterior.interval(index, level))
        return self._spanned(lambda *alphas: alphas[index], level)

    def _spanned(self, quantity: Callable[..., Any], level: float = ONE_SIGMA) -> Distance:
        """A central interval would cover too often, since a weak feature's tails are long."""
        reached = quantity(*self.posterior._region(level)).tolist() if self.posterior else ()
        return _around(float(quantity(self.alpha, self.alpha_ap)), reached)

    @property
    def _is_of_earlier_template(self) -> bool:
        """Such a saved result keeps the central intervals that it was printed with."""
        return not self.nuisance

    def _unit(self, distance: str) -> float:
        fiducial = self._required_fiducial()
        return float(getattr(fiducial.background, distance) / fiducial.sound_horizon)

    def _distance(self, direction: int, unit: float) -> Distance:
        if self.alpha_ap is None:
            raise InputError("D_H/r_d and D_M/r_d need the multipoles 0 and 2")
        found = self._spanned(lambda *alphas: unit * along_and_across(*alphas)[direction])
        if self.posterior and self._is_of_earlier_template:
            levels = [(1 - ONE_SIGMA) / 2, (1 + ONE_SIGMA) / 2]
            values, weights = self.grid()[direction].ravel(), self.posterior.probability.ravel()
            ends = np.quantile(values, levels, weights=weights, method="inverted_cdf")
            return _around(found.value, (unit * ends).tolist())
        return found

    def _required_fiducial(self) -> Fiducial:
        if self.fiducial is None:
            raise InputError(
                "distances over r_d need the `cosmology` that turned the data's redshifts into "
                "distances, and a `redshift` above 0"
            )
        return self.fiducial


def _around(value: float, ends: Sequence[float]) -> Distance:
    return Distance(value, min(value, *ends), max(value, *ends)) if ends else Distance(value)


def along_and_across(alpha: Any, alpha_ap: Any) -> tuple[Any, Any]:
    """α∥ and α⊥, for which α = (α∥ α⊥²)^⅓ and α_AP = α∥ / α⊥."""
    return alpha * alpha_ap ** (2 / 3), alpha * alpha_ap ** (-1 / 3)
