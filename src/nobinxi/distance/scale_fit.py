"""Fit the template's scale, α, to an estimate in any basis."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.posterior import Posterior, minimum
from nobinxi.distance.scale import Fiducial, Scale
from nobinxi.distance.template import Template
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.estimates.projection import with_gaussian_covariance
from nobinxi.estimates.response import joint_response
from nobinxi.estimates.significance import (
    beyond,
    sample_penalty,
    scan_significance,
    smooth_curves,
    smooth_terms,
    warn_if_undetected,
)
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology
from nobinxi.theory.evolution import Evolution

FIT_RANGE = (50.0, 150.0)
FEATURE = (80.0, 110.0)
MODEL_RANGE = (25.0, 220.0)
FITTED = (0, 2)
"""The hexadecapole adds almost nothing to the distances, and is the hardest to model."""


class Data(NamedTuple):
    """The numbers that are fitted, and how each multipole of a model would give them."""

    values: Vector
    covariance: Matrix | None
    samples: int | None
    r: Vector
    readings: dict[int, Matrix]


def fit_scale(
    estimate: Estimate | Multipoles,
    evolution: Evolution | None = None,
    *,
    r_range: tuple[float, float] = FIT_RANGE,
    cosmology: Cosmology | None = None,
    redshift: float | None = None,
) -> Scale:
    """Fit B q(αs) + a₀ + a₁/s + a₂/s², with q the evolved ξ_lin, projected as the data were.

    `evolution` defaults to the basis's own. Bins outside `r_range` are left out; a smooth basis
    is fitted on its whole range. D_V/r_d needs the fiducial `cosmology` and `redshift`, which
    default to those that made the linear spectrum, if it knows them.

    Multipoles are fitted in ℓ = 0 and 2, each with its own B and a's, for α∥ and α⊥. An estimate
    with no covariance is weighed as a usual survey's would be, and gets no errors.
    """
    data = fitted_data(estimate, r_range)
    evolution = evolution or estimate.basis.evolution
    if not isinstance(evolution, Evolution):
        raise InputError("fit_scale needs the template: an Evolution(linear, bias, growth_rate)")
    fiducial = _fiducial(evolution, cosmology, redshift)
    if len(data.values) < (least := 6 * len(data.readings)):
        raise InputError(
            f"{len(data.values)} bins or functions are too few to fit α, an amplitude and three "
            f"smooth terms; it takes at least {least}"
        )
    weighed = data
    if data.covariance is None:
        weighed = fitted_data(_as_surveyed(estimate, evolution), r_range)
    rows = _whitening(weighed)
    template = Template(evolution, data.r, {k: rows @ m for k, m in data.readings.items()})
    whitened = rows @ data.values

    def chi2(axes: Sequence[Vector]) -> Array:
        return _least_squares(template(axes), whitened)

    best, least_chi2 = minimum(chi2, template.priors)
    models = template([np.linspace(*template.priors[0], 201), *map(np.atleast_1d, best[1:])])
    dof = len(whitened) - len(best) - models.shape[-2]
    posterior = significance = None
    if data.covariance is not None:
        penalty = sample_penalty(data.samples, dof)
        least_chi2 *= hartlap_factor(data.samples, len(whitened))
        posterior = Posterior.of(lambda axes: penalty * chi2(axes), template.priors)
        further = smooth_curves(data.r, smooth_terms(len(data.values) // len(data.readings)))[:, 3:]
        test = beyond(
            np.hstack([rows @ m @ further for m in data.readings.values()]), np.eye(len(rows))
        )
        shapes = models.sum(axis=-2).reshape(len(models), -1)
        significance = scan_significance(test @ whitened * penalty**0.5, shapes @ test.T)
    warn_if_undetected(significance, "α")
    return Scale(
        alpha=best[0],
        alpha_ap=best[1] if len(best) > 1 else None,
        chi2=least_chi2 if posterior else None,
        dof=dof,
        significance=significance,
        at_edge=_warn_if_at_edge(best, posterior, template.priors),
        posterior=posterior,
        fiducial=fiducial,
    )


def fitted_data(estimate: Estimate | Multipoles, r_range: tuple[float, float] = FIT_RANGE) -> Data:
    if not isinstance(estimate, Estimate | Multipoles):
        raise InputError(f"expected an Estimate, not {type(estimate).__name__}")
    if estimate.basis.parameters.get("multipole"):
        raise InputError("α needs the monopole; give it, or all the multipoles together")
    low, high = checks.separation_range(*r_range)
    basis, orders = estimate.basis.measured, getattr(estimate, "multipoles", (0,))
    r, matrices = joint_response(basis, orders, estimate.provenance)
    used = ~np.isnan(estimate.amplitudes).reshape(len(orders), -1).any(axis=0)
    reached = np.array([basis.r_min, basis.r_max])
    if basis.orthonormal.degree == 0:
        edges, slack = basis.breaks, 1e-6 * high
        used &= (edges[:-1] >= low - slack) & (edges[1:] <= high + slack)
        if not used.any():
            raise InputError(f"no bins of {basis!r} lie in the fit's range, {low:g} to {high:g}")
        reached = np.array([edges[:-1][used][0], edges[1:][used][-1]])
    if reached[0] > FEATURE[0] or reached[1] < FEATURE[1]:
        raise InputError(
            f"the range {reached[0]:g} to {reached[1]:g} misses the acoustic feature; α needs at "
            f"least {FEATURE[0]:g} to {FEATURE[1]:g} Mpc/h, and best {low:g} to {high:g}"
        )
    if reached[0] < MODEL_RANGE[0] or reached[1] > MODEL_RANGE[1]:
        raise InputError(
            f"the template holds from {MODEL_RANGE[0]:g} to {MODEL_RANGE[1]:g} Mpc/h, not from "
            f"{reached[0]:g} to {reached[1]:g}; project on a basis with a narrower range"
        )
    used = np.concatenate([used & (order in FITTED) for order in orders])
    inside, covariance = (r > reached[0]) & (r < reached[1]), estimate.amplitude_covariance
    return Data(
        estimate.amplitudes[used],
        None if covariance is None else covariance[np.ix_(used, used)],
        estimate.samples,
        r[inside],
        {order: matrices[order][np.ix_(used, inside)] for order in orders if order in FITTED},
    )


def _as_surveyed(estimate: Estimate | Multipoles, evolution: Evolution) -> Estimate | Multipoles:
    """With the errors of a usual survey, in which shot noise equals P at k = 0.2 h/Mpc.

    Equal weights would let the smooth part, which the template does not claim, pull on α.
    """
    power, volume = evolution.power(), 1e10
    count = volume / float(evolution.power(damped=False)(0.2))
    if isinstance(estimate, Multipoles):
        return with_gaussian_covariance(estimate, power, volume, [count])
    measured = replace(estimate, basis=estimate.basis.measured)
    return with_gaussian_covariance(measured, power, volume, [count])


def _whitening(data: Data) -> Matrix:
    size = len(data.values)
    smooth = np.hstack([matrix @ smooth_curves(data.r) for matrix in data.readings.values()])
    hartlap_factor(data.samples, size)
    try:
        return beyond(smooth, np.asarray(data.covariance))
    except np.linalg.LinAlgError:
        raise InputError(
            f"the covariance of the {size} fitted numbers is singular, so α cannot be fitted; "
            "one estimated from samples needs more samples than that"
        ) from None


def _least_squares(models: Array, data: Vector) -> Array:
    """χ² at each model's best amplitudes, of which the monopole's may not be negative."""

    def solved(models: Array) -> tuple[Array, Array]:
        normal = np.einsum("...an,...bn->...ab", models, models)
        amplitudes = np.linalg.solve(normal, (models @ data)[..., None])[..., 0]
        residuals = data - np.einsum("...a,...an->...n", amplitudes, models)
        return amplitudes, np.square(residuals).sum(axis=-1)

    amplitudes, chi2 = solved(models)
    if (upside_down := amplitudes[..., 0] < 0).any():
        chi2[upside_down] = solved(models[upside_down][:, 1:])[1]
    return chi2


def _warn_if_at_edge(
    best: list[float], posterior: Posterior | None, priors: Sequence[tuple[float, float]]
) -> bool:
    for parameter, (name, (low, high)) in enumerate(zip(("α", "α_AP"), priors, strict=False)):
        reach = [best[parameter], *(posterior.interval(parameter, 0.683) if posterior else ())]
        if min(reach) < low + 0.01 or max(reach) > high - 0.01:
            warnings.warn(
                f"{name} = {best[parameter]:.3f} is at the edge of its prior, {low:g} to {high:g}, "
                "which cuts its interval short; check the units and the fiducial cosmology",
                InputWarning,
                stacklevel=3,
            )
            return True
    return False


def _fiducial(
    evolution: Evolution, cosmology: Cosmology | None, redshift: float | None
) -> Fiducial | None:
    origin = evolution.linear.provenance
    own = Cosmology(**origin["cosmology"]) if "cosmology" in origin else None
    asked = cosmology is not None or redshift is not None
    cosmology = cosmology or own
    redshift = origin.get("redshift") if redshift is None else redshift
    if not isinstance(cosmology, Cosmology) or redshift is None:
        if asked:
            raise InputError(
                "distances need both a fiducial `cosmology=Cosmology()` and `redshift`"
            )
        return None
    # The ruler is the template's, whichever cosmology turned redshifts into distances.
    ruler = (own or cosmology).sound_horizon()
    point = linear_theory_point(evolution.linear).value
    return Fiducial(Background(cosmology.omega_m, redshift), ruler, point)
