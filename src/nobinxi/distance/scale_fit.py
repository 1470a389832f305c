"""Fit the template's scale, α, to an estimate in any basis."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nobinxi.distance.consistency import check_model, check_quadrupole
from nobinxi.distance.goodness import bad_fit_text, is_plainly_bad
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.posterior import Posterior, minimum
from nobinxi.distance.scale import Fiducial, Scale
from nobinxi.distance.template import Template
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.estimates.projection import with_typical_errors
from nobinxi.estimates.response import joint_response_with
from nobinxi.estimates.significance import (
    sample_penalty,
    scan_significance,
    smooth_curves,
    smooth_terms,
    warn_if_undetected,
    whiten,
)
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Mask, Matrix, Vector
from nobinxi.support.errors import BadFitWarning, InputError, InputWarning
from nobinxi.support.notes import warn
from nobinxi.support.units import LENGTH
from nobinxi.theory.cosmology import Cosmology, as_cosmology
from nobinxi.theory.evolution import WIDEST, Evolution
from nobinxi.theory.linear_checks import check_linear

FIT_RANGE = (50.0, 150.0)
FEATURE = (80.0, 110.0)
MODEL_RANGE = (25.0, 220.0)
FITTED = (0, 2)
"""The hexadecapole adds almost nothing to the distances, and is the hardest to model."""


class Data(NamedTuple):
    """The numbers that are fitted, with the response matrix of each multipole.

    A response matrix turns a model's ξ_ℓ at the separations `r` into predictions of `values`.
    """

    values: Vector
    covariance: Matrix | None
    samples: int | None
    r: Vector
    readings: dict[int, Matrix]
    used: Mask = np.ones(0, bool)
    """Which of the estimate's amplitudes the values are."""

    @property
    def responses(self) -> dict[int, Matrix]:
        """The `readings`, by their usual name."""
        return self.readings


def fit_scale(
    estimate: Estimate | Multipoles,
    evolution: Evolution | None = None,
    *,
    r_range: tuple[float, float] | None = None,
    cosmology: Any = None,
    redshift: float | None = None,
    smearing_error: float = 0.0,
    broadband_terms: int = 3,
) -> Scale:
    """Fit the acoustic scale α to an estimate in any basis.

    Multipoles are fitted in ℓ = 0 and 2, which gives α_AP too. An estimate with no covariance is
    weighed as a usual survey's would be, and gets no errors.

    Parameters
    ----------
    estimate
        A monopole, or multipoles, on a range that holds 80 to 110 Mpc/h.
    evolution
        The model that makes the template. The default is the basis's own.
    r_range
        Bins outside it are left out, in Mpc/h. Default (50, 150). A smooth basis is fitted on its
        whole range, with a warning if another is given.
    cosmology
        The one that turned the data's redshifts into distances: a name, a `Cosmology` or one of
        astropy's. Distances over r_d need it. The default is the linear spectrum's, if it knows it.
    redshift
        Of the tracers, with the same default.
    smearing_error
        The width of a Gaussian prior on the smearing Σ, in Mpc/h, over which the posterior is
        marginalised. Default 0.
    broadband_terms
        How many of the smooth terms 1, 1/s, 1/s², … each multipole has, from 1 to 6. Default 3.

    Returns
    -------
    The `Scale`.

    Raises
    ------
    InputError
        If there is no model, the range misses the feature, there are too few bins or functions,
        or the covariance cannot be inverted.

    Warns
    -----
    NoFeatureWarning
        If the acoustic feature is under 2σ.
    BadFitWarning
        If the template plainly does not describe the data.

    Notes
    -----
    The template is B q(αs) + a₀ + a₁/s + a₂/s², with q the evolved linear ξ, projected as the
    data were. Each multipole has its own B and a's.

    Examples
    --------
    >>> import nobinxi as nx
    >>> model = nx.Evolution(nx.planck_power(0.5), bias=2)
    >>> curve = nx.project_function(lambda r: model.xi(1.02 * r), nx.Polynomial(14, 50, 150))
    >>> round(fit_scale(curve, model).alpha, 3)
    1.02
    """
    asked, r_range = r_range, FIT_RANGE if r_range is None else r_range
    data, basis = fitted_data(estimate, r_range), estimate.basis
    whole = basis.r_min, basis.r_max
    if asked is not None and basis.measured.orthonormal.degree and not np.allclose(asked, whole):
        warn(
            f"r_range has no effect on a smooth basis, which is fitted on all of {whole[0]:g} to "
            f"{whole[1]:g} Mpc/h; measure or project on a basis with that range"
        )
    evolution = evolution or estimate.basis.evolution
    if not isinstance(evolution, Evolution):
        raise InputError("fit_scale needs the template: an Evolution(linear, bias, growth_rate)")
    check_linear(evolution.linear, for_distance=True)
    check_model(estimate.provenance, evolution, redshift)
    fiducial = _fiducial(evolution, cosmology, redshift)
    terms = checks.whole_number(broadband_terms, "broadband_terms", most=6)
    if len(data.values) < (least := (terms + 3) * len(data.responses)):
        raise InputError(
            f"{len(data.values)} bins or functions are too few to fit α, an amplitude and {terms} "
            f"smooth terms; it takes at least {least}"
        )
    weighed = data
    if data.covariance is None:
        weighed = fitted_data(with_typical_errors(estimate, evolution), r_range)
    rows = _whitening(weighed, terms)
    check_quadrupole(data.values, np.asarray(weighed.covariance), data.r, data.responses, evolution)
    responses, whitened = {k: rows @ m for k, m in data.responses.items()}, rows @ data.values
    smearings = _smearings(evolution, smearing_error)
    templates = [Template(model, data.r, responses) for model, _ in smearings]
    priors, amplitudes = templates[0].priors, 1 + (len(responses) > 1 and evolution.growth_rate > 0)
    dof = len(whitened) - len(priors) - amplitudes
    penalty = sample_penalty(data.samples, dof)

    def chi2(axes: Sequence[Vector]) -> Array:
        """−2 ln of the likelihood, summed over the smearings."""
        each = np.array([penalty * _least_squares(own(axes), whitened)[0] for own in templates])
        least = each.min(axis=0)
        total = np.tensordot([share for _, share in smearings], np.exp((least - each) / 2), 1)
        return least - 2 * np.log(total)  # type: ignore[no-any-return]

    best = minimum(chi2, priors)[0]
    fits = [_least_squares(own([np.array([at]) for at in best]), whitened) for own in templates]
    costs = [
        penalty * c.item() - 2 * np.log(s) for (c, _), (_, s) in zip(fits, smearings, strict=True)
    ]
    template, (least_chi2, residuals) = templates[np.argmin(costs)], fits[np.argmin(costs)]
    posterior = significance = None
    if data.covariance is not None:
        posterior = Posterior.of(chi2, priors)
        models = template([np.linspace(*priors[0], 201), *map(np.atleast_1d, best[1:])])
        tested = smooth_terms(len(data.values) // len(responses))
        further = smooth_curves(data.r, tested)[:, terms:]
        test = whiten(np.hstack([m @ further for m in responses.values()]), np.eye(len(rows)))
        shapes = models.sum(axis=-2).reshape(len(models), -1)
        significance = scan_significance(test @ whitened * penalty**0.5, shapes @ test.T)
    best_fit = np.full(len(data.used), np.nan)
    best_fit[data.used] = data.values - np.asarray(weighed.covariance) @ rows.T @ residuals.ravel()
    bad_fit = _warn_if_bad(least_chi2.item(), dof, data.samples) if posterior else None
    warn_if_undetected(significance, "α")
    return Scale(
        alpha=best[0],
        alpha_ap=best[1] if len(best) > 1 else None,
        chi2=least_chi2.item() * hartlap_factor(data.samples, dof) if posterior else None,
        dof=dof,
        significance=significance,
        at_edge=_warn_if_at_edge(best, posterior, priors),
        bad_fit=bad_fit,
        best_fit=best_fit,
        posterior=posterior,
        fiducial=fiducial,
    )


def checked_range(r_range: tuple[float, float]) -> tuple[float, float]:
    """A range that the template can be fitted on."""
    low, high = checks.separation_range(*r_range)
    if not (MODEL_RANGE[0] <= low <= FEATURE[0] and FEATURE[1] <= high <= MODEL_RANGE[1]):
        raise InputError(
            f"the template's range must hold the acoustic feature, {FEATURE[0]:g} to "
            f"{FEATURE[1]:g} Mpc/h, and lie within {MODEL_RANGE[0]:g} to {MODEL_RANGE[1]:g}, "
            f"unlike {low:g} to {high:g}"
        )
    return low, high


def fitted_data(estimate: Estimate | Multipoles, r_range: tuple[float, float] = FIT_RANGE) -> Data:
    if not isinstance(estimate, Estimate | Multipoles):
        raise InputError(f"expected an Estimate, not {type(estimate).__name__}")
    if estimate.basis.parameters.get("multipole"):
        raise InputError("α needs the monopole; give it, or all the multipoles together")
    low, high = checks.separation_range(*r_range)
    basis, orders = estimate.basis.measured, getattr(estimate, "multipoles", (0,))
    r, matrices = joint_response_with(basis, orders, estimate.binning)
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
        estimate.effective_samples,
        r[inside],
        {order: matrices[order][np.ix_(used, inside)] for order in orders if order in FITTED},
        used,
    )


def _smearings(evolution: Evolution, error: float) -> list[tuple[Evolution, float]]:
    """Models on a grid of Σ, each with its weight in a Gaussian prior cut to the model's range."""
    if not checks.between(error, "smearing_error", 0, 10, " Mpc/h", LENGTH):
        return [(evolution, 1.0)]
    centre = evolution.smearing
    widths = np.linspace(max(centre - 3 * error, 0.1), min(centre + 3 * error, WIDEST), 13)
    shares = np.exp(-(((widths - centre) / error) ** 2) / 2)
    models = map(evolution.with_smearing, widths.tolist())
    return list(zip(models, (shares / shares.sum()).tolist(), strict=True))


def _whitening(data: Data, terms: int) -> Matrix:
    size = len(data.values)
    smooth = np.hstack(
        [matrix @ smooth_curves(data.r, terms) for matrix in data.responses.values()]
    )
    hartlap_factor(data.samples, size)
    try:
        return whiten(smooth, np.asarray(data.covariance))
    except np.linalg.LinAlgError:
        raise InputError(
            f"the covariance of the {size} fitted numbers is singular, so α cannot be fitted; "
            "one estimated from samples needs more samples than that"
        ) from None


def _least_squares(models: Array, data: Vector) -> tuple[Array, Array]:
    """χ² and the residuals at each model's best amplitudes. The monopole's may not be negative.

    There are one or two amplitudes, which a closed form finds faster than a solver on each model.
    """

    def dot(one: Array, two: Array) -> Array:
        product: Array = np.einsum("...n,...n->...", one, two)[..., None]
        return product

    shape, residuals = models[..., 0, :], data
    if models.shape[-2] == 2:
        other = models[..., 1, :]
        norm = dot(other, other)
        shape = shape - other * (dot(other, shape) / norm)
        residuals = data - other * (dot(other, data) / norm)
    residuals = residuals - shape * (dot(shape, data) / dot(shape, shape)).clip(min=0)
    return dot(residuals, residuals)[..., 0], residuals


def _warn_if_bad(chi2: float, dof: int, samples: int | None) -> bool:
    """`chi2` is without the Hartlap factor."""
    if bad := is_plainly_bad(chi2, dof, samples):
        warnings.warn(bad_fit_text(chi2 * hartlap_factor(samples, dof), dof), BadFitWarning, 3)
    return bad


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


def _fiducial(evolution: Evolution, cosmology: Any, redshift: float | None) -> Fiducial | None:
    linear = evolution.linear
    own = Cosmology(**linear.cosmology) if linear.cosmology else None
    asked = cosmology is not None or redshift is not None
    cosmology = own if cosmology is None else as_cosmology(cosmology)
    redshift = linear.redshift if redshift is None else redshift
    if not isinstance(cosmology, Cosmology) or redshift is None:
        if asked:
            raise InputError(
                "distances need both a fiducial `cosmology=Cosmology()` and `redshift`"
            )
        return None
    # r_d is that of the template's cosmology, even if another turned redshifts into distances.
    ruler = (own or cosmology).sound_horizon()
    point = linear_theory_point(evolution.linear).value
    return Fiducial(cosmology.background(redshift), ruler, point)
