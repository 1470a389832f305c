"""Fit the template's scale, α, to an estimate in any basis."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from nobinxi.bases.polynomials import Polynomial
from nobinxi.distance.consistency import check_model, check_quadrupole
from nobinxi.distance.likelihood import BestFit, Likelihood
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.posterior import Posterior
from nobinxi.distance.scale import Fiducial, Scale
from nobinxi.distance.template import (
    NUISANCE,
    TEMPLATES,
    Template,
    broadband,
    checked_prior,
    theory_priors,
)
from nobinxi.distance.verdict import is_at_edge, is_plainly_bad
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
    whiten,
)
from nobinxi.support import checks
from nobinxi.support.arrays import Mask, Matrix, Vector
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.units import LENGTH
from nobinxi.theory.cosmology import Cosmology, as_cosmology
from nobinxi.theory.evolution import Evolution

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
    responses: dict[int, Matrix]
    used: Mask
    """Which of the estimate's amplitudes the values are."""

    @property
    def response(self) -> Matrix:
        """Of all the multipoles, end to end."""
        return np.hstack([*self.responses.values()])


def fit_scale(
    estimate: Estimate | Multipoles,
    evolution: Evolution | None = None,
    *,
    r_range: tuple[float, float] | None = None,
    cosmology: Any = None,
    redshift: float | None = None,
    template: str = "default",
    smearing_error: float = 1.0,
    sigma_parallel: tuple[float, float] | None = None,
    sigma_perpendicular: tuple[float, float] | None = None,
    sigma_fog: tuple[float, float] | None = None,
    broadband_terms: int | None = None,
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
        whole range, and takes no other.
    cosmology
        The one that turned the data's redshifts into distances: a name, a `Cosmology` or one of
        astropy's. Distances over r_d need it. The default is the linear spectrum's, if it knows it.
    redshift
        Of the tracers, with the same default.
    template, smearing_error, sigma_parallel, sigma_perpendicular, sigma_fog
        As in `FitOptions`.
    broadband_terms
        How many of the smooth terms 1, 1/s, 1/s², … each multipole has, from 1 to 6. The default
        is 4, or 3 for fewer than eight bins or functions. DESI's template has its own.

    Returns
    -------
    The `Scale`.

    Raises
    ------
    InputError
        If there is no model, the range misses the feature, there are too few bins or functions,
        the covariance cannot be inverted, or the model is not that of the data.

    Warns
    -----
    DoubtfulFitWarning
        If the result is not `quotable`. It is a `NoFeatureWarning` if the acoustic feature is under
        2σ, and a `BadFitWarning` if the template plainly does not describe the data.

    Notes
    -----
    α stretches only the wiggles of the linear spectrum (Chen et al. 2024). The bias, β and three
    damping lengths are marginalised, and the model is projected as the data were.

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
        raise InputError(
            f"r_range has no effect on a smooth basis, which is fitted on all of {whole[0]:g} to "
            f"{whole[1]:g} Mpc/h; measure or project on a basis with that range"
        )
    evolution = evolution or estimate.basis.evolution
    if not isinstance(evolution, Evolution):
        raise InputError("fit_scale needs the template: an Evolution(linear, bias, growth_rate)")
    check_model(estimate.provenance, evolution, redshift)
    fiducial = _fiducial(evolution, cosmology, redshift)
    orders, size = tuple(data.responses), len(data.values) // len(data.responses)
    if checks.one_of(template, "`template`", TEMPLATES) == "desi" and broadband_terms is not None:
        raise InputError("DESI's template has its own smooth terms; leave `broadband_terms` out")
    terms = smooth_terms(size) if broadband_terms is None else broadband_terms
    if size < (terms := checks.whole_number(terms, "broadband_terms", most=6)) + 3:
        raise InputError(
            f"{size} bins or functions are too few to fit α, an amplitude and {terms} smooth "
            f"terms; it takes at least {terms + 3}"
        )
    error = checks.between(smearing_error, "smearing_error", 0, 10, " Mpc/h", LENGTH)
    priors = theory_priors(evolution, error, anisotropic=len(orders) > 1)
    given = zip(NUISANCE[1:], (sigma_parallel, sigma_perpendicular, sigma_fog), strict=True)
    priors |= {name: checked_prior(prior, name) for name, prior in given if prior is not None}
    weighed, has_errors = data, data.covariance is not None
    if not has_errors:
        weighed = fitted_data(_with_weights(estimate, evolution), r_range)
    smooth = block_diag(*[broadband(template, data.r, order, terms) for order in orders])
    rows = _whitening(weighed, smooth)
    check_quadrupole(data.values, np.asarray(weighed.covariance), data.r, data.responses, evolution)

    dof = len(rows) - len(orders) - 1 - bool(priors["beta"].width)
    penalty = sample_penalty(data.samples, dof)
    model = Template(evolution, data.r, orders, infall=template != "desi")
    responses = {order: penalty**0.5 * rows @ each for order, each in data.responses.items()}
    likelihood = Likelihood(model, responses, penalty**0.5 * rows @ data.values, priors)
    fit = likelihood.best_fit()
    best, chi2 = fit.alphas, fit.chi2 / penalty
    curves = _best_curves(model, fit, weighed, smooth)
    best_fit = np.full(len(data.used), np.nan)
    best_fit[data.used] = data.response @ curves[0]
    posterior = Posterior.of(likelihood, model.bounds) if has_errors else None
    model.set_nuisance(np.array([prior.mean for prior in priors.values()]))
    scale = Scale(
        alpha=best[0],
        alpha_ap=best[1] if len(best) > 1 else None,
        chi2=chi2 * hartlap_factor(data.samples, dof) + fit.prior_chi2 if has_errors else None,
        dof=dof,
        significance=_significance(model, data, best, terms, penalty) if has_errors else None,
        at_edge=is_at_edge(best, posterior, model.bounds),
        bad_fit=is_plainly_bad(chi2 + fit.prior_chi2, dof, data.samples) if has_errors else None,
        nuisance={name: (v, e if has_errors else None) for name, (v, e) in fit.nuisance.items()},
        best_curves=np.vstack([data.r, *curves.reshape(-1, len(data.r))]),
        best_fit=best_fit,
        influence=np.stack([fit.influence @ each for each in responses.values()], axis=1),
        posterior=posterior,
        fiducial=fiducial,
    )
    for doubt in scale._flags:
        warn(*doubt)
    return scale


def template_basis(r_min: float, r_max: float) -> Polynomial:
    """What α is measured in: a polynomial for each 7 Mpc/h, which resolve the peak as bins do."""
    return Polynomial(max(round((r_max - r_min) / 7), 8), r_min, r_max)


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
    if estimate.basis.parameters.get("multipole") or estimate._slice:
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


def _with_weights(estimate: Estimate | Multipoles, evolution: Evolution) -> Estimate | Multipoles:
    """For want of a covariance: a table's column of errors, or else a typical survey's errors."""
    errors = estimate.provenance.get("fit", {}).get("error")
    if errors is None or estimate.basis.orthonormal.degree:
        return with_typical_errors(estimate, evolution)
    heights = np.resize(np.diag(estimate.basis.decomposition), len(errors))
    return replace(estimate, amplitude_covariance=np.diag((errors / heights) ** 2))


def _whitening(data: Data, smooth: Matrix) -> Matrix:
    hartlap_factor(data.samples, size := len(data.values))
    try:
        return whiten(data.response @ smooth, np.asarray(data.covariance))
    except np.linalg.LinAlgError:
        raise InputError(
            f"the covariance of the {size} fitted numbers is singular, so α cannot be fitted; "
            "one estimated from samples needs more samples than that"
        ) from None


def _best_curves(model: Template, fit: BestFit, data: Data, smooth: Matrix) -> Matrix:
    """The best fit and its wiggles at `data.r`, each with its multipoles end to end."""
    plain = np.hsplit(np.eye(len(smooth)), len(model.orders))
    alpha, alpha_ap = np.array([[*fit.alphas, 1.0][:2]]).T
    columns = model(model.projector(alpha, dict(zip(model.orders, plain, strict=True))), alpha_ap)
    curve, factor = columns[0, 0, :, :5] @ fit.heights, np.linalg.cholesky(data.covariance)  # type: ignore[arg-type]
    design = np.linalg.solve(factor, data.response @ smooth)
    rest = np.linalg.solve(factor, data.values - data.response @ curve)
    curve = curve + smooth @ np.linalg.lstsq(design, rest)[0]
    return np.array([curve, fit.heights[0] * columns[0, 0, :, 5]])


def _significance(
    model: Template, data: Data, best: list[float], terms: int, penalty: float
) -> float:
    """Of theory's wiggles at any α, over a smooth curve. It is the same for every template."""
    terms = max(terms, smooth_terms(len(data.values) // len(model.orders)))
    rows = _whitening(data, block_diag(*[smooth_curves(data.r, terms)] * len(model.orders)))
    responses = {order: rows @ each for order, each in data.responses.items()}
    projector = model.projector(np.linspace(*model.bounds[0], 101), responses)
    wiggles = model(projector, np.array([*best, 1.0][1:2]))[:, 0, :, 5]
    return scan_significance(rows @ data.values * penalty**0.5, wiggles)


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
