"""The Gaussian covariance of a survey, or of a reconstructed field, with no mocks.

Two pairs, and the two correlations that join them, make a loop of four sides. To first order in
their lengths, the share of such loops that a survey keeps is the product of the square roots of the
four sides' own shares. So the box's formula holds once every function, and ξ too, is weighed by
that root.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import fft

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import FieldMoments, Noise, SurveyMoments, data_pairs, shot_noise_of
from nobinxi.counts.resolution import Lags
from nobinxi.estimates.covariance import coefficient_covariance, pooled_anisotropy
from nobinxi.fields.window import (
    CORRELATED,
    PairDensity,
    SurveyShape,
    Weight,
    Window,
    kept_share,
    reweighed,
    survey_shape,
)
from nobinxi.numerics.hankel import spherical_bessel
from nobinxi.numerics.harmonics import angle_rule, legendre
from nobinxi.numerics.quadrature import gauss_rule, refined, shell_rule
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

HIGHEST_K = 2.0
"""In h/Mpc. Beyond it only shot noise is counted, which has a closed form."""
_LEAST_KEPT, _LEAST_AT_ANY_ANGLE = 0.25, 0.05
"""At 100 Mpc/h, these are a sheet 55 thick for the monopole, and one 90 thick for ξ₂."""

_SPARE_ORDERS = 4
"""The window mixes each multipole with those up to this much higher."""


Term = Callable[..., Matrix]
"""Of two `PairDensity` and up to two spectra: E's integral with the product of those spectra."""


class GaussianCovariance:
    """The Gaussian covariance of the amplitudes, as a quadratic in the level of the shot noise.

    Two tracers have P̃₁₁P̃₂₂ + P̃₁₂², with P̃ the power and the noise, and one is the case in which
    all three are equal. For a count on a mesh, `cell` is its spacing and `axis` its line of sight.
    """

    def __init__(
        self,
        bases: Mapping[int, Basis],
        spectra: Sequence[PowerSpectrum],
        window: Window,
        noise: Noise,
        cell: Vector | None = None,
        axis: str | None = None,
    ) -> None:
        basis, (first, second, cross) = bases[0], spectra
        if cell is None:
            gram, term = _over_pairs(bases, cross, window.pairs)
        else:
            lags = Lags(cell, np.array([basis.r_min, basis.r_max]), axis)
            gram, term = _over_lags(bases, window.pairs, lags)
        if not np.diag(gram).all():
            raise InputError(
                f"the randoms leave part of the range of {basis!r} without pairs, so it has no "
                "Gaussian covariance; use a narrower range"
            )
        term, both = functools.cache(term), (window.clustering, *window.crossed)[-1]
        clustering = term(window.clustering, window.clustering, first, second)
        clustering = clustering + term(both, both, cross, cross)
        # Each spectrum meets the other's shot noise.
        levels = [(first, noise.second), (second, noise.first), (cross, 2 * noise.shared)]
        windows = [(own, own) for own in window.crossed[:2]] or [
            (window.clustering, window.noise)
        ] * 3
        mixed = sum(n * term(*pair, p) for (p, n), pair in zip(levels, windows, strict=False) if n)
        white = term(window.noise, window.noise)
        terms = [
            clustering / window.volume**2 + noise.unpaired * white,
            window.overlap * mixed / window.volume + 0 * white,
            (noise.first * noise.second + noise.shared**2) * white,
        ]
        self._terms = [coefficient_covariance(gram, each) for each in terms]

    def __call__(self, shot_noise: float = 1.0) -> Matrix:
        """The covariance of the amplitudes, with Poisson's shot noise times `shot_noise`."""
        clustering, mixed, white = self._terms
        return clustering + shot_noise * mixed + shot_noise**2 * white

    def matching(self, jackknife: Matrix) -> float:
        """The scale of the shot noise that makes a jackknife's covariance the most likely."""
        scales = np.geomspace(0.25, 4, 401)

        def cost(covariance: Matrix) -> float:
            sign, logarithm = np.linalg.slogdet(covariance)
            return (
                logarithm + np.trace(np.linalg.solve(covariance, jackknife)) if sign > 0 else np.inf
            )

        best = int(np.argmin([cost(self(scale)) for scale in scales]))
        if best in (0, len(scales) - 1):
            raise InputError(
                f"no shot noise from {scales[0]:g} to {scales[-1]:g} times Poisson's matches the "
                "jackknife; check that the spectrum is these tracers' own"
            )
        return float(scales[best])


def covariance_of(
    moments: SurveyMoments | FieldMoments,
    bases: Mapping[int, Basis],
    spectra: Sequence[PowerSpectrum],
    randoms: Sequence[Catalog] | SurveyShape,
) -> GaussianCovariance:
    """For estimates from these moments. A box without `randoms` is taken as uniform."""
    data, distinct = data_pairs(moments), {power: power for power in spectra}
    if data.volume:
        distinct = {power: pooled_anisotropy(power, data.volume) for power in distinct}
    if not randoms:
        window = Window.of_box(float(data.volume or 0))
    else:
        if not isinstance(randoms, SurveyShape):
            randoms = shape_for(randoms, data.edges, max(bases), data.line_of_sight)
        window = randoms.window()
        if randoms.shares is not None:
            if fault := why_too_thin(randoms, bases[0], max(bases)):
                raise InputError(fault)
            distinct = {p: within_edges(p, kept_share(randoms), bases[0]) for p in distinct}
    cell, noise = getattr(data, "cell", None), shot_noise_of(moments.parts())
    spectra = [distinct[power] for power in spectra]
    return GaussianCovariance(bases, spectra, window, noise, cell, data.line_of_sight)


def shape_for(
    randoms: Sequence[Catalog], edges: Vector, highest: int, sight: str | None, threads: int = 1
) -> SurveyShape:
    """It can stand for the randoms in any estimate from a count on these edges."""
    sight = sight or randoms[0].line_of_sight or ("z" if randoms[0].volume else "midpoint")
    return survey_shape(randoms, (edges[0], edges[-1]), highest, sight, threads)


def why_too_thin(shape: SurveyShape, basis: Basis, highest: int) -> str | None:
    """The covariance fails where few pairs are left, or none at some angle to the line of sight."""
    mu, shares = angle_rule(2 * highest + 4)
    angular = np.array([(2 * n + 1) ** 0.5 * legendre(n, mu) for n in range(0, highest + 1, 2)])
    s = np.array([[(basis.r_min + basis.r_max) / 2], [basis.r_max]])
    kept = shape.window().pairs(s, mu) * shares * shape.volume
    middle, end = np.linalg.eigvalsh((kept[:, None] * angular) @ angular.T)[:, 0]
    if (share := kept[0].sum()) < _LEAST_KEPT:
        return (
            f"the volume is too thin: it keeps {share:.0%} of a galaxy's neighbours at "
            f"{s[0, 0]:g} Mpc/h, and its Gaussian errors need {_LEAST_KEPT:.0%}; use a deeper or "
            "wider volume"
        )
    if highest and (middle < _LEAST_AT_ANY_ANGLE or end < _LEAST_AT_ANY_ANGLE / 25):
        return (
            "the volume is too thin to tell the multipoles apart, since it has almost no pairs at "
            "some angles to the line of sight; use a deeper or wider volume, or the monopole alone"
        )
    return None


def within_edges(power: PowerSpectrum, share: Weight, basis: Basis) -> PowerSpectrum:
    """The spectrum that correlates two pairs in a survey that keeps this `share` of neighbours.

    The root of the share holds while most pairs are kept. In a sheet much thinner than a pair, ξ
    takes the whole share, so the exponent runs from ½ to 1 between those limits.
    """
    kept = share(np.array([basis.r_min + basis.r_max]) / 2).clip(max=1)
    return reweighed(power, lambda s: share(s) ** (1 - kept / 2))


def _over_pairs(
    bases: Mapping[int, Basis], power: PowerSpectrum, pairs: PairDensity
) -> tuple[Matrix, Term]:
    """F, and E's terms, for an exact count. The integrals follow the table of this `power`."""
    basis, top = bases[0], min(power.k[-1], HIGHEST_K)
    marks = np.unique(np.concatenate([[0, top], power.k[:: len(power.k) // 150 + 1]]))
    k, k_weights = gauss_rule(refined(marks[marks <= top], 4 / basis.r_max), 5)
    panels = refined(np.unique(np.concatenate([pole.panels for pole in bases.values()])), 24 / top)
    degree = max(max(pole.probes.degree, pole.orthonormal.degree) for pole in bases.values())
    s, shells = shell_rule(panels, int(top * np.diff(panels).max() / 2) + degree + 4)
    orders = range(0, max(bases) + _SPARE_ORDERS + 1, 2)
    mu, shares = angle_rule(orders[-1] + 2)
    waves = [(-1) ** (n // 2) * spherical_bessel(n, np.outer(k, s)) * shells for n in orders]
    # Each function of each multipole is radial(s) · angular(μ).
    radial = np.hstack([pole.probes(s) for pole in bases.values()])
    angular = np.repeat([legendre(order, mu) for order in bases], basis.size, axis=0).T

    def overlaps(density: PairDensity, first: Matrix) -> Matrix:
        weights = density(s[:, None], mu) * np.outer(shells, shares)
        total = np.zeros((radial.shape[1],) * 2)
        for along, shell in zip(angular, weights.T, strict=True):
            total += ((first * along).T * shell) @ (radial * along)
        return total

    @functools.cache
    def transformed(density: PairDensity) -> Array:
        """The Fourier transform of each function times √density, as (k, μ, function)."""
        root = np.sqrt(density(s[:, None], mu))
        total = np.zeros((len(k), len(mu), radial.shape[1]))
        for order, wave in zip(orders, waves, strict=True):
            along = legendre(order, mu)
            part = radial * ((2 * order + 1) * (root * along * shares) @ angular)
            total += (wave @ part)[:, None] * along[:, None]
        return total

    def term(one: PairDensity, two: PairDensity, *spectra: PowerSpectrum) -> Matrix:
        if not spectra:
            return overlaps(one, radial)
        weights = np.outer(k_weights * k**2 / (2 * np.pi**2), shares)
        weights *= np.prod([own.at_angles(k, mu) for own in spectra], axis=0)
        measured = transformed(one) * weights[..., None]
        return np.tensordot(measured, transformed(two), ((0, 1), (0, 1)))

    return overlaps(pairs, np.hstack([pole.orthonormal(s) for pole in bases.values()])), term


def _over_lags(bases: Mapping[int, Basis], pairs: PairDensity, lags: Lags) -> tuple[Matrix, Term]:
    """F, and E's terms, for a count on a mesh.

    Assigning points to the mesh smooths their shot noise. The mesh's separations also sample the
    ends of the range unevenly, which leaks large-scale variance into the finest functions.
    """
    shape = [fft.next_fast_len(int((lags.edges[-1] + CORRELATED) / h)) + 1 for h in lags.spacing]
    phases = np.meshgrid(*(np.linspace(0, np.pi, n) for n in shape), indexing="ij", sparse=True)
    k_axes = [phase / h for phase, h in zip(phases, lags.spacing, strict=True)]
    k = np.sqrt(k_axes[0] ** 2 + k_axes[1] ** 2 + k_axes[2] ** 2)
    mu, kept = k_axes[lags.axis] / np.maximum(k, 1e-30), np.ones(shape)
    for phase in phases:
        sines = np.sin(phase / 2) ** 2
        share_of_modes = np.where(phase % np.pi, 1, 0.5) / (phase.size - 1)
        kept *= ((1 - sines + 2 / 15 * sines**2) * (1 + sines)) ** 2 * share_of_modes

    def columns(functions: str) -> Matrix:
        return np.hstack(
            [
                getattr(pole, functions)(lags.r) * legendre(n, lags.mu)[:, None]
                for n, pole in bases.items()
            ]
        )

    probes, volumes = columns("probes"), lags.copies * lags.spacing.prod()

    @functools.cache
    def on_mesh(power: PowerSpectrum) -> Array:
        poles = power.multipoles.items()
        return power(k) + sum(np.interp(k, power.k, p, 0, 0) * legendre(n, mu) for n, p in poles)

    @functools.cache
    def weighed(density: PairDensity) -> Matrix:
        return np.asarray(probes * np.sqrt(density(lags.r, lags.mu))[:, None])

    # The lags fill only a corner of the mesh, where matrices are quicker than Fourier transforms.
    octant = (lags.reach + 1).tolist()
    cosines = [
        np.cos(np.outer(phase, np.arange(n))) for phase, n in zip(phases, octant, strict=True)
    ]

    def transformed(cube: Array, matrices: Sequence[Matrix]) -> Array:
        for matrix in matrices:  # as tensordot, which would copy the cube to turn it
            cube = (cube.reshape(len(cube), -1).T @ matrix).reshape(*cube.shape[1:], -1)
        return cube

    def term(one: PairDensity, two: PairDensity, *spectra: PowerSpectrum) -> Matrix:
        """Every function is even along each axis, so a cosine transform of one octant serves."""
        factor, filtered = kept * math.prod(map(on_mesh, spectra)), []
        for column in weighed(two).T * lags.copies:
            modes = transformed(lags.scattered(column, octant), [c.T for c in cosines])
            filtered.append(lags.gathered(transformed(modes * factor, cosines)))
        product: Matrix = (weighed(one).T * volumes) @ np.transpose(filtered)
        return product

    return (columns("orthonormal").T * (volumes * pairs(lags.r, lags.mu))) @ probes, term
