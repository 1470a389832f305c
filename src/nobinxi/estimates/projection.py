"""From pair moments to an estimate (equation 9), in a box or with randoms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.counts.moments import MeshMoments, PairMoments, SurveyMoments
from nobinxi.estimates.covariance import as_spectra, coefficient_covariance, count_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.mixing import jackknife, landy_szalay, on_lattice
from nobinxi.estimates.mixing import pair_fractions as pair_fractions
from nobinxi.estimates.moments_needed import check_resolves
from nobinxi.estimates.multipoles import Multipoles, bases_for
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector, block_diagonal
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

NEEDS_RANDOMS = "a catalog with no box_size needs randoms; give them, or give the box's size"
NEEDS_VOLUME = (
    "a Gaussian covariance needs a periodic box; for a survey, use a jackknife or mocks "
    "in place of a power spectrum"
)
Moments = PairMoments | SurveyMoments
Power = PowerSpectrum | Sequence[PowerSpectrum]
Result = TypeVar("Result", Estimate, Multipoles)


@overload
def project(
    moments: Moments, basis: Basis, *, power: Power | None = None, multipoles: None = None
) -> Estimate: ...
@overload
def project(
    moments: Moments, basis: Basis, *, power: Power | None = None, multipoles: Sequence[int]
) -> Multipoles: ...
def project(
    moments: Moments,
    basis: Basis,
    *,
    power: Power | None = None,
    multipoles: Sequence[int] | None = None,
) -> Estimate | Multipoles:
    """Estimate ξ from stored moments, in any basis that they resolve, with no second count.

    The covariance comes from `power`, or else from the moments' jackknife regions.
    """
    orders = (0,) if multipoles is None else checks.multipoles(multipoles)
    data = moments.data_data if isinstance(moments, SurveyMoments) else moments
    data.pole(orders[-1])
    # Where the multipoles mix, those in between must be solved for too.
    solved = _solved(moments, bases_for(basis, range(0, orders[-1] + 1, 2)))
    rows, covariance = solved.rows(orders), solved.amplitude_covariance
    poles = Multipoles(
        bases_for(basis, orders),
        solved.amplitudes[rows],
        None if covariance is None else covariance[np.ix_(rows, rows)],
        solved.samples,
        dict(moments.provenance),
    )
    if power is not None:
        if data.volume is None:
            raise InputError(NEEDS_VOLUME)
        poles = with_gaussian_covariance(poles, power, data.volume, data.effective_counts)
    return poles[0] if multipoles is None else poles


def _solved(moments: Moments, bases: dict[int, Basis]) -> Multipoles:
    if isinstance(moments, SurveyMoments):
        for basis in bases.values():
            check_resolves(moments.random_random, basis, randoms=True)
        amplitudes = landy_szalay(moments.parts(), bases, warn=True)
        return Multipoles(bases, amplitudes, *jackknife(moments, bases))
    if moments.volume is None:
        raise InputError(NEEDS_RANDOMS)
    for basis in bases.values():
        check_resolves(moments, basis)
    if isinstance(moments, MeshMoments):
        return Multipoles(bases, on_lattice(moments, bases))
    parts = []
    for order, basis in bases.items():
        counted = (2 * order + 1) * pair_fractions(moments.pole(order), basis) * moments.volume
        excess = counted if order else counted - integrals.volumes(basis)
        parts.append(solve_coefficients(integrals.gram(basis), excess))
    return Multipoles(bases, np.concatenate(parts))


def project_function(xi: Callable[[Vector], ArrayLike], basis: Basis) -> Estimate:
    """What the estimator returns for a known, smooth ξ(r) with no noise at all (equation 3)."""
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
    gram = block_diagonal([integrals.gram(basis) / (2 * n + 1) for n, basis in bases.items()])
    covariance = coefficient_covariance(gram / volume, counts)
    checksums = list(dict.fromkeys(p.checksum for p in as_spectra(power, effective_counts)))
    provenance = estimate.provenance | {"power_sha256": checksums}
    return replace(estimate, amplitude_covariance=covariance, samples=None, provenance=provenance)


def solve_coefficients(gram: Matrix, excess: Vector) -> Vector:
    """a = F⁻ᵀ (DD − v) (equations 9 and 14)."""
    return np.linalg.solve(gram.T, excess).astype(np.float64)
