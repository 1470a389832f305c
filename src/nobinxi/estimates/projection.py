"""From pair moments to an estimate (equation 9), in a box or with randoms."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import (
    FieldMoments,
    MeshMoments,
    Moments,
    PairMoments,
    data_pairs,
    shot_noise_of,
)
from nobinxi.estimates.covariance import as_spectra, coefficient_covariance, count_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.mixing import jackknife, landy_szalay, on_lattice, pair_fractions
from nobinxi.estimates.moments_needed import check_resolves
from nobinxi.estimates.multipoles import Curves, Multipoles, bases_for
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum

GAUSSIAN_FROM = 20.0
"""In Mpc/h. Gaussian errors are the default only beyond this, where no pairs share a halo."""

NEEDS_RANDOMS = "a catalog with no box_size needs randoms; give them, or give the box's size"
NEEDS_VOLUME = (
    "a Gaussian covariance needs a periodic box, or a survey's `randoms`; give them, or use a "
    "jackknife or mocks in place of a power spectrum"
)
if TYPE_CHECKING:
    from nobinxi.fields.window import SurveyShape

Randoms: TypeAlias = "Catalog | Sequence[Catalog] | SurveyShape"
Power = PowerSpectrum | Sequence[PowerSpectrum]
Result = TypeVar("Result", Estimate, Multipoles)


@overload
def project(
    moments: Moments,
    basis: Basis,
    *,
    power: Power | None = None,
    multipoles: None = None,
    randoms: Randoms | None = None,
    shot_noise: float | str = 1.0,
) -> Estimate: ...
@overload
def project(
    moments: Moments,
    basis: Basis,
    *,
    power: Power | None = None,
    multipoles: Sequence[int],
    randoms: Randoms | None = None,
    shot_noise: float | str = 1.0,
) -> Multipoles: ...
def project(
    moments: Moments,
    basis: Basis,
    *,
    power: Power | None = None,
    multipoles: Sequence[int] | None = None,
    randoms: Randoms | None = None,
    shot_noise: float | str = 1.0,
) -> Estimate | Multipoles:
    """Estimate ξ from stored moments, in any basis that they resolve, with no second count.

    Parameters
    ----------
    moments
        From `count_pairs` or `count_survey`.
    basis
        The functions to expand ξ in.
    power
        The tracers' P(k) without shot noise, for the Gaussian covariance. Without it, the
        covariance is that of the moments' jackknife regions, if they have any.
    multipoles
        Even orders such as (0, 2). The default is the monopole alone.
    randoms
        A survey's unshifted randoms, which its Gaussian covariance needs. If two catalogs each have
        their own, both.
    shot_noise
        As in `measure`. Default 1.

    Returns
    -------
    An `Estimate`, or with `multipoles` a `Multipoles`.

    Raises
    ------
    InputError
        If the moments lack an edge, a degree or a multipole that the basis needs.

    Notes
    -----
    It solves the paper's equation 9, a = F⁻ᵀ (DD − v).

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.Catalog([[0, 0, 0], [3, 0, 0], [0, 4, 0]], box_size=20)
    >>> bins = nx.Tophat([1, 3.5, 6])
    >>> moments = nx.count_pairs(box, *nx.moments_needed(bins))
    >>> nx.project(moments, bins).coefficients.round(1)
    array([14.2,  6.4])
    """
    if not isinstance(moments, Moments):
        raise InputError(
            f"project takes the moments of a count of pairs, not {type(moments).__name__}; "
            "an estimate keeps no pairs, so count them again"
        )
    if not isinstance(basis, Basis):
        raise InputError(f"expected a basis such as Laguerre or Tophat, not {type(basis).__name__}")
    orders = (0,) if multipoles is None else checks.multipoles(multipoles)
    data_pairs(moments).pole(orders[-1])
    shot_noise = checked_shot_noise(shot_noise, power)
    # Where the multipoles mix, those in between must be solved for too.
    solved = _solved(moments, bases_for(basis, range(0, orders[-1] + 1, 2)))
    solved = replace(solved, provenance=dict(moments.provenance))
    if power is not None:
        solved = _with_errors(solved, moments, power, randoms, shot_noise)
        check_gaussian(solved[0])
    rows, covariance = solved.rows(orders), solved.amplitude_covariance
    poles = replace(
        solved,
        bases=bases_for(basis, orders),
        amplitudes=solved.amplitudes[rows],
        amplitude_covariance=None if covariance is None else covariance[np.ix_(rows, rows)],
    )
    return poles[0] if multipoles is None else poles


def check_gaussian(estimate: Estimate) -> None:
    """Refuse Gaussian errors where pairs share a halo, since they are then far too small."""
    basis = estimate.basis
    if basis.r_min >= GAUSSIAN_FROM:
        return
    r = np.linspace(basis.r_min, min(basis.r_max, GAUSSIAN_FROM), 41)
    r = np.union1d(r, basis.breaks[basis.breaks < r[-1]])
    r = (r[1:] + r[:-1]) / 2
    if (clumped := estimate.xi(r) > 1 + 6 * estimate.error(r)).any():
        doubt(
            "covariance",
            f"ξ is above 1 out to r = {r[clumped][-1]:.2g} Mpc/h, where Gaussian errors are far "
            "too small; take the errors from a `jackknife`, or from mocks",
        )


def checked_shot_noise(given: float | str, power: object) -> float | str:
    if given != "jackknife":
        given = checks.between(given, 'shot_noise, unless it is "jackknife",', 0.1, 10)
    if given != 1 and power is None:
        raise InputError("shot_noise scales a term of the Gaussian covariance, which needs `power`")
    return given


def _with_errors(
    poles: Multipoles,
    moments: Moments,
    power: Power,
    randoms: Randoms | None,
    shot_noise: float | str,
) -> Multipoles:
    """With the Gaussian covariance. `poles` has every multipole up to its highest."""
    data = data_pairs(moments)
    if isinstance(shot_noise, str) and poles.amplitude_covariance is None:
        raise InputError('shot_noise="jackknife" needs pairs that were counted with `jackknife`')
    if data.volume and not isinstance(moments, FieldMoments) and not isinstance(shot_noise, str):
        counts = [count / shot_noise for count in data.effective_counts]
        return with_gaussian_covariance(poles, power, data.volume, counts)
    # These load the pair kernel and SciPy, which a box's covariance does without.
    from nobinxi.estimates.survey_covariance import covariance_of

    if isinstance(moments, PairMoments) and data.volume:
        raise InputError('`shot_noise="jackknife"` needs `randoms`')
    if isinstance(moments, PairMoments) or (not randoms and not data.volume):
        raise InputError(NEEDS_VOLUME)
    noise, given = (
        shot_noise_of(moments.parts()),
        [randoms] if isinstance(randoms, Catalog) else randoms,
    )
    if not noise.shared and given and len(given) == 1:
        raise InputError("each of these two catalogs has its own randoms; give both as `randoms`")
    spectra = as_spectra(power, [data] * (1 if noise.shared == noise.first else 2))
    covariance = covariance_of(moments, poles.bases, spectra, given or ())
    if isinstance(shot_noise, str):
        shot_noise = covariance.matching(np.asarray(poles.amplitude_covariance))
    record = {"power_sha256": [*{p.checksum: 0 for p in spectra}], "shot_noise": shot_noise}
    return replace(
        poles,
        amplitude_covariance=covariance(shot_noise),
        samples=None,
        provenance=poles.provenance | record,
    )


def _solved(moments: Moments, bases: dict[int, Basis]) -> Multipoles:
    if not isinstance(moments, PairMoments):
        parts = moments.parts()
        window = parts.get("random_random")
        for basis in bases.values():
            check_resolves(window or data_pairs(moments), basis, randoms=bool(window))
        solve = functools.partial(landy_szalay, bases=bases)
        return Multipoles(bases, solve(parts, tell=True), *jackknife(parts, solve))
    if moments.volume is None:
        raise InputError(NEEDS_RANDOMS)
    for basis in bases.values():
        check_resolves(moments, basis)
    if isinstance(moments, MeshMoments):
        return Multipoles(bases, on_lattice(moments, bases))
    curves, offsets = [], []
    for order, basis in bases.items():
        pole, gram = moments.pole(order), integrals.gram(basis)
        scale = (2 * order + 1) * moments.volume
        counted = scale * pair_fractions(pole, basis)
        curves.append(solve_coefficients(gram, counted - (order == 0) * integrals.volumes(basis)))
        if pole.region_offsets is not None:
            own = [pair_fractions(replace(pole, sums=sums), basis) for sums in pole.region_offsets]
            offsets.append(solve_coefficients(gram, scale * np.transpose(own)))
    if not offsets:
        return Multipoles(bases, np.concatenate(curves))
    regions = offsets[0].shape[1]
    covariance = regions * np.atleast_2d(np.cov(np.vstack(offsets)))
    return Multipoles(bases, np.concatenate(curves), covariance, regions)


def project_function(xi: Callable[[Vector], ArrayLike], basis: Basis) -> Estimate:
    """Compute what the estimator would return for a known ξ(r), with no noise at all.

    Parameters
    ----------
    xi
        A smooth function that takes an array of separations in Mpc/h, and returns ξ at each.
    basis
        The functions to expand it in.

    Returns
    -------
    An `Estimate` with no covariance.

    Raises
    ------
    InputError
        If the function returns a value that is not finite.

    Notes
    -----
    The pair sums are those of the paper's equation 3, and are solved by its equation 9.

    Examples
    --------
    >>> import nobinxi as nx
    >>> nx.project_function(lambda r: r / 100, nx.Polynomial(2, 60, 120)).xi([80]).round(6)
    array([0.8])
    """
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 8)
    r, weights = shell_rule(edges, basis.probes.degree // 2 + 12)
    excess = (weights * checks.finite_array(xi(r), "ξ")) @ basis.probes(r)
    return Estimate(basis, solve_coefficients(integrals.gram(basis), excess))


def with_gaussian_covariance(
    estimate: Result, power: Power, volume: float, effective_counts: Sequence[float]
) -> Result:
    """The estimate with the covariance of equations 15 and 17, for one catalog's count or two."""
    own = {estimate.basis.parameters.get("multipole", 0): estimate.basis}
    bases = estimate.bases if isinstance(estimate, Multipoles) else own
    counts = count_covariance(estimate.basis, power, volume, effective_counts, tuple(bases))
    gram = block_diag(*[integrals.gram(basis) / (2 * n + 1) for n, basis in bases.items()])
    covariance = coefficient_covariance(gram / volume, counts)
    checksums = list(dict.fromkeys(p.checksum for p in as_spectra(power, effective_counts)))
    provenance = estimate.provenance | {"power_sha256": checksums}
    return replace(estimate, amplitude_covariance=covariance, samples=None, provenance=provenance)


def with_typical_errors(estimate: Curves, evolution: Evolution) -> Curves:
    """The estimate with the errors of a typical survey, where shot noise is P(k = 0.2 h/Mpc).

    This covariance weighs an estimate that has none of its own. With equal weights, the broadband
    shape, which a template is not meant to describe, would bias α.
    """
    power, volume = evolution.power(), 1e10
    count = volume / float(evolution.power(damped=False)(0.2))
    if isinstance(estimate, Multipoles):
        return with_gaussian_covariance(estimate, power, volume, [count])
    measured = replace(estimate, basis=estimate.basis.measured)
    return with_gaussian_covariance(measured, power, volume, [count])


def solve_coefficients(gram: Matrix, excess: Vector) -> Vector:
    """a = F⁻ᵀ (DD − v) (equations 9 and 14)."""
    return np.linalg.solve(gram.T, excess).astype(np.float64)
