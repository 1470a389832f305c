"""From pair moments to an estimate (equation 9), in a box or with randoms."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.estimates.covariance import as_spectra, coefficient_covariance, count_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.moments_needed import check_resolves
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.power import PowerSpectrum

NEEDS_RANDOMS = "a catalog with no box_size needs randoms; give them, or give the box's size"
NEEDS_VOLUME = (
    "a Gaussian covariance needs a periodic box; for a survey, use a jackknife or mocks "
    "in place of a power spectrum"
)


def project(
    moments: PairMoments | SurveyMoments,
    basis: Basis,
    *,
    power: PowerSpectrum | Sequence[PowerSpectrum] | None = None,
) -> Estimate:
    """Estimate ξ from stored moments, in any basis that they resolve, with no second count.

    The covariance comes from `power`, or else from the moments' jackknife regions.
    """
    if isinstance(moments, SurveyMoments):
        estimate, data = _project_survey(moments, basis), moments.data_data
    else:
        if moments.volume is None:
            raise InputError(NEEDS_RANDOMS)
        check_resolves(moments, basis)
        excess = pair_fractions(moments, basis) * moments.volume - integrals.volumes(basis)
        estimate, data = Estimate(basis, solve_coefficients(integrals.gram(basis), excess)), moments
    estimate = replace(estimate, provenance=dict(moments.provenance))
    if power is None:
        return estimate
    if data.volume is None:
        raise InputError(NEEDS_VOLUME)
    return with_gaussian_covariance(estimate, power, data.volume, data.effective_counts)


def project_function(xi: Callable[[Vector], ArrayLike], basis: Basis) -> Estimate:
    """What the estimator returns for a known, smooth ξ(r) with no noise at all (equation 3)."""
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 8)
    r, weights = shell_rule(edges, basis.probes.degree // 2 + 12)
    excess = (weights * checks.finite_array(xi(r), "ξ")) @ basis.probes(r)
    return Estimate(basis, solve_coefficients(integrals.gram(basis), excess))


def with_gaussian_covariance(
    estimate: Estimate,
    power: PowerSpectrum | Sequence[PowerSpectrum],
    volume: float,
    effective_counts: Sequence[float],
) -> Estimate:
    """The estimate with the covariance of equations 15 and 17, for one catalog's count or two."""
    counts = count_covariance(estimate.basis, power, volume, effective_counts)
    covariance = coefficient_covariance(integrals.gram(estimate.basis) / volume, counts)
    checksums = list(dict.fromkeys(p.checksum for p in as_spectra(power, effective_counts)))
    provenance = estimate.provenance | {"power_sha256": checksums}
    return replace(estimate, amplitude_covariance=covariance, samples=None, provenance=provenance)


def pair_fractions(moments: PairMoments, basis: Basis) -> Vector:
    """DD_k (equation 2)."""
    r, weights = _rule_inside(moments, basis)
    return weights @ basis.probes(r)


def solve_coefficients(gram: Matrix, excess: Vector) -> Vector:
    """a = F⁻ᵀ (DD − v) (equations 9 and 14)."""
    return np.linalg.solve(gram.T, excess).astype(np.float64)


def _rule_inside(moments: PairMoments, basis: Basis) -> tuple[Vector, Vector]:
    r, weights = moments.pair_rule()
    inside = (r > basis.r_min) & (r < basis.r_max)
    return r[inside], weights[inside]


def _project_survey(moments: SurveyMoments, basis: Basis) -> Estimate:
    parts = moments.parts()
    check_resolves(moments.random_random, basis, randoms=True)
    amplitudes = _landy_szalay(parts, basis)
    if np.isnan(amplitudes).any():
        empty = np.flatnonzero(np.isnan(amplitudes))
        warnings.warn(
            f"{len(empty)} bin(s) hold no random pairs, so ξ is NaN there; the first starts at "
            f"r = {basis.breaks[empty[0]]:g}. Use wider bins or more randoms",
            InputWarning,
            stacklevel=4,
        )
    if moments.random_random.regions is None:
        return Estimate(basis, amplitudes)

    count = len(moments.random_random.regions.within)
    # A pair across a border leaves two samples, and would count twice in their scatter
    # if each dropped all of it (Mohammad and Percival 2022).
    share = count / (2 + math.sqrt(2) * (count - 1))
    samples = [
        _landy_szalay({name: part.without_region(k, share) for name, part in parts.items()}, basis)
        for k in range(count)
    ]
    offsets = np.array(samples) - np.mean(samples, axis=0)
    return Estimate(basis, amplitudes, offsets.T @ offsets * (count - 1) / count, count)


def _landy_szalay(parts: dict[str, PairMoments], basis: Basis) -> Vector:
    """Equation 9 with DD − DR − RD + RR for DD − v, and F summed over the random pairs."""
    fractions = {name: pair_fractions(part, basis) for name, part in parts.items()}
    mixed = fractions["data_random"] + fractions.get("random_data", fractions["data_random"])
    excess = fractions["data_data"] - mixed + fractions["random_random"]
    r, weights = _rule_inside(parts["random_random"], basis)
    gram = (basis.orthonormal(r).T * weights) @ basis.probes(r)
    if basis.orthonormal.degree == 0 and np.count_nonzero(gram) == np.count_nonzero(np.diag(gram)):
        return excess / np.where(np.diag(gram) == 0, np.nan, np.diag(gram))
    if not gram.any() or np.linalg.cond(gram) > 1e10:
        raise InputError(
            f"the random pairs leave part of the range of {basis!r} empty; "
            "use more randoms, fewer functions or a narrower range"
        )
    return solve_coefficients(gram, excess)
