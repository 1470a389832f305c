"""The validation's boxes, as estimates in any basis."""

import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from common.step import Step
from estimates.draw_boxes import linear_points
from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import reprojection
from nobinxi.bases.local import Tophat
from nobinxi.bases.polynomials import Laguerre
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale_fit import fit_scale, template_basis
from nobinxi.estimates.amplitudes import with_covariance
from nobinxi.estimates.ensemble import Ensemble, average
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles, bases_for
from nobinxi.estimates.projection import project_function, with_gaussian_covariance
from nobinxi.estimates.twins import TwinPairs, cancel_noise
from nobinxi.support.arrays import Integers
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon
from validation.claims.statistics import point_of, width_of
from validation.claims.verdicts import DISTANCE, Measured
from validation.coefficients import spectrum
from validation.sets import CONTROL, REAL, RECONSTRUCTED, REDSHIFT, bins_of, stored_basis, twins_of

RESAMPLINGS = 12
OWN = "own"
"""As a `power`: each box's own measured spectrum."""
Power = PowerSpectrum | str | None


class Suite:
    """The sets are named as in `validation.sets`, or by their kind of mock."""

    def __init__(self, step: Step) -> None:
        self.step, self._arrays = step, dict(np.load(step.file("coefficients")))
        self.settings: dict[str, Any] = step.settings | json.loads(self._arrays["layout"].item())
        self.kind: str = self.settings["kind"]
        self.labels = {REAL: self.kind, CONTROL: CONTROL}
        """The kind of each set that the paper's claims are tested on."""
        self.boxes = len(self._arrays[f"{REDSHIFT}/xi"])
        self.group: int = self.settings["group"]
        self.window: tuple[float, float] = self.settings["window"]
        self.linear = PowerSpectrum(self._arrays["linear/k"], self._arrays["linear/power"])
        self.smearing = self.linear.smearing()
        self.damped = self.linear.scaled(bias=self.settings["bias"], damping=self.smearing)
        self.basis, self.wide = self.laguerre(), template_basis(*self.settings["alpha_range"])
        self.r = np.linspace(self.basis.r_min, self.basis.r_max, 61)
        self.linear_value = linear_theory_point(self.linear).value
        self.tolerance = DISTANCE * self.linear_value
        """The tolerance of r_LP, in Mpc/h."""
        self.model = functools.cache(self._model)
        self._stored_basis = functools.cache(lambda name: stored_basis(name, self.settings))

    def committed(self, name: str) -> Any:
        """The committed numbers of a target that is not rerun here.

        "published" needs the network, and "calibration" needs velocileptors.
        """
        return self.step.read_json(name)

    def laguerre(self, size: int | None = None, **changes: Any) -> Laguerre:
        low, high = self.settings["range"]
        options = {"r_min": low, "r_max": high, "smearing": self.smearing} | changes
        return Laguerre(size or self.settings["size"], **options)

    def bins(self, count: int | None = None) -> Tophat:
        low, high = self.settings["range"]
        return Tophat(np.linspace(low, high, (count or self.settings["bins"]) + 1))

    def _model(self, name: str) -> Evolution:
        rate = self.settings["growth_rate"] if name in (REDSHIFT, RECONSTRUCTED) else 0
        density = self.settings["count"] / self.settings["volume"]
        recon = Recon(number_density=density) if name == RECONSTRUCTED else None
        return Evolution(self.linear, self.settings["bias"], rate, recon=recon)

    def curves(
        self, name: str, basis: Basis, power: Power = None, orders: Sequence[int] = (0,)
    ) -> list[Any]:
        """Each box's `Estimate`, or with more orders its `Multipoles`, with errors from `power`."""
        stored = bins_of(name) if isinstance(basis, Tophat) else name
        fine = self._arrays[f"{stored}/xi"][:, : len(orders)]
        rows = (fine @ reprojection(self._stored_basis(stored), basis).T).reshape(self.boxes, -1)
        bases = bases_for(basis, orders)
        curves: list[Any] = [
            Multipoles(bases, row) if orders[-1] else Estimate(basis, row) for row in rows
        ]
        if power is None:
            return curves
        if name == RECONSTRUCTED:
            lower = self._arrays[f"{name}/covariance"].astype(float)
            whole = lower + np.tril(lower, -1).swapaxes(1, 2)
            return [with_covariance(*pair, None) for pair in zip(curves, whole, strict=True)]
        box: Any = self.settings["volume"], [self.settings["count"]]
        if isinstance(power, PowerSpectrum):
            first = with_gaussian_covariance(curves[0], power, *box)
            return [replace(first, amplitudes=row) for row in rows]
        spectra = (
            spectrum(self._arrays[f"{name}/k"], own) for own in self._arrays[f"{name}/power"]
        )
        return [with_gaussian_covariance(*pair, *box) for pair in zip(curves, spectra, strict=True)]

    def ensemble(self, name: str, basis: Basis, power: Power = None) -> Ensemble:
        """Every box's estimate, with the covariance from `power`, or else from their scatter."""
        ensemble = Ensemble.of(self.curves(name, basis, power))
        return ensemble if power else ensemble.with_scatter()

    def pairs(
        self, name: str, basis: Basis, orders: Sequence[int] = (0,), terms: int = 3
    ) -> TwinPairs[Any]:
        """The boxes, with their noise cancelled by their twins."""
        wide = self.wide if name == RECONSTRUCTED else self._twin_basis
        boxes, twins, wide_twins = (
            self.curves(which, own, None, orders)
            for which, own in [(name, basis), (twins_of(name), basis), (twins_of(name), wide)]
        )
        return cancel_noise(boxes, twins, self.model(name), wide_twins=wide_twins, terms=terms)

    @functools.cached_property
    def _twin_basis(self) -> Basis:
        return template_basis(*self.settings["twin_range"])

    def cancelled(self, name: str, basis: Basis, terms: int = 3) -> Ensemble:
        """The monopole of each pair of box and twin, with the covariance from their scatter."""
        return Ensemble.of(self.pairs(name, basis, terms=terms).estimates).with_scatter()

    def scales(self, name: str, boxes: Sequence[Any], terms: int = 3) -> list[Measured]:
        """α, and for multipoles α_AP, with twins. The fit is weighed as that of these `boxes`."""
        pairs = self.pairs(name, self.wide, getattr(boxes[0], "multipoles", (0,))[:2], terms)
        size, covariance = len(pairs.estimates[0].amplitudes), average(boxes).amplitude_covariance

        def fitted(mean: Any) -> list[float]:
            weighed = with_covariance(mean, covariance[:size, :size] * len(boxes), None)
            scale = fit_scale(weighed, self.model(name))
            return [scale.alpha, *filter(None, [scale.alpha_ap])]

        return list(map(Measured, *pairs.measure(fitted)))

    def noiseless(self, basis: Basis) -> Estimate:
        return project_function(self.damped.correlation, basis)

    def point(self, estimate: Estimate) -> Measured:
        return point_of(estimate, self.window)

    def offset(self, ensemble: Ensemble) -> Measured:
        """How far the reconstructed r_LP of the mean lies above linear theory's."""
        return self.point(ensemble.mean().reconstruct()).less(self.linear_value)

    def draws(self, size: int, pool: Integers | None = None) -> Integers:
        """Groups drawn with replacement, whose means scatter as independent surveys would."""
        pool = np.arange(self.boxes) if pool is None else pool
        return np.random.default_rng(self.settings["seed"]).choice(
            pool, (self.settings["draws"], size)
        )

    def disjoint(self, size: int) -> Integers:
        """Groups that share no box."""
        return np.arange(self.boxes // size * size).reshape(-1, size)

    def bootstrap(self, statistic: Callable[[Integers], Sequence[float]]) -> list[Measured]:
        """Statistics of a set of boxes, with their scatter when the boxes are resampled."""
        rng = np.random.default_rng([self.settings["seed"], 1])
        again = [statistic(rng.integers(self.boxes, size=self.boxes)) for _ in range(RESAMPLINGS)]
        values, errors = statistic(np.arange(self.boxes)), np.std(again, axis=0, ddof=1)
        return [Measured(*pair) for pair in zip(values, errors, strict=True)]

    def scatters(self, first: Ensemble, second: Ensemble) -> list[Measured]:
        """The scatter of r_LP over groups of boxes, for two estimators, and their ratio."""

        def statistic(pool: Integers) -> list[float]:
            groups = self.draws(self.group, pool)
            one, two = (width_of(linear_points(e, groups, self.window)) for e in (first, second))
            return [one, two, one / two if two else np.nan]

        return self.bootstrap(statistic)
