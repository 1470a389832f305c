"""The BAO template, in which α stretches the wiggles alone. docs/distance.md gives the model."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.estimates.significance import smooth_curves
from nobinxi.numerics.hankel import WAVENUMBERS, hankel, hankel_matrix
from nobinxi.numerics.harmonics import angle_rule, legendre
from nobinxi.numerics.piecewise import chebyshev_points, chebyshev_transform
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.evolution import WIDEST, Evolution
from nobinxi.theory.power import PowerSpectrum

TEMPLATES = ("default", "desi")
PRIORS = ((0.8, 1.2), (0.8, 1.2))
"""The flat priors on α, and on α_AP = α∥ / α⊥."""
NUISANCE = ("beta", "sigma_parallel", "sigma_perpendicular", "sigma_fog")
_ORDERS = (0, 2, 4, 6, 8)
_ANGLES, _ANISOTROPIES = 10, 12
_KNOTS = 2 * math.pi / 99.08
"""In h/Mpc: the spacing of DESI's splines, which is 2π over its sound horizon."""
Ends = tuple[float, float]


class Prior(NamedTuple):
    mean: float
    width: float


def checked_prior(given: object, name: str) -> Prior:
    values = checks.finite_array(given, f"`{name}`")  # type: ignore[arg-type]
    if values.shape != (2,) or values.min() < 0 or values.max() > WIDEST:
        raise InputError(
            f"`{name}` must be a mean and a width from 0 to {WIDEST:g} Mpc/h, as in 6,2"
        )
    return Prior(*values.tolist())


def theory_priors(evolution: Evolution, error: float, *, anisotropic: bool) -> dict[str, Prior]:
    """β's prior only keeps a weak fit finite. The monopole alone cannot tell β from the bias."""
    rate, across = evolution.growth_rate, evolution.smearing
    return {
        "beta": Prior(rate / evolution.bias, 1.0 if rate and anisotropic else 0.0),
        "sigma_parallel": Prior(math.hypot((1 + rate) * across, evolution.blur), 2 * error),
        "sigma_perpendicular": Prior(math.hypot(across, evolution.blur), error),
        "sigma_fog": Prior(2.0, 2.0) if rate else Prior(0.0, 0.0),
    }


def broadband(template: str, r: Vector, order: int, terms: int) -> Matrix:
    """The free smooth curves of one multipole."""
    if template != "desi":
        return smooth_curves(r, terms)
    powers = np.column_stack([r**0, (r / r.mean()) ** 2])
    if not order:
        return powers
    x = abs(WAVENUMBERS[:, None] / _KNOTS - [0, 1])
    splines = hankel((2 - x).clip(0) ** 3 - 4 * (1 - x).clip(0) ** 3, order, r)
    return np.hstack([powers, splines / abs(splines).max(axis=0)])


class Template:
    """ξ_ℓ at the separations `r`, for given values of the `NUISANCE` parameters.

    Its columns are the model, its derivative in each of those parameters, and the wiggles alone.
    """

    def __init__(
        self, evolution: Evolution, r: Vector, orders: Sequence[int], *, infall: bool
    ) -> None:
        self.evolution, self.r, self.orders = evolution, r, tuple(orders)
        self.bounds = PRIORS[: len(orders)]
        self._stretched_ends = PRIORS[0][0] * float(r.min()), PRIORS[0][1] * float(r.max())
        radii, self._distortion = _distortion(self._stretched_ends, self.orders)
        self._to_wiggles = _wiggle_transform(evolution, radii.tobytes(), infall)
        self._to_smooth = [_transform(order, r.tobytes(), False) for order in orders]

    def set_nuisance(self, values: Vector) -> None:
        wiggles, smooth = _spectra(self.evolution, *values)
        curves = self._to_wiggles @ wiggles.reshape(-1, wiggles.shape[-1])
        self._wiggles = self._distortion @ curves  # (α_AP's term, ℓ, αs's term, column)
        self._smooth = np.array(
            [
                each @ smooth[order // 2]
                for order, each in zip(self.orders, self._to_smooth, strict=True)
            ]
        )

    def projector(self, alphas: Vector, responses: Mapping[int, Matrix]) -> "Projector":
        """`responses` turn each multipole's curve into the data."""
        terms = chebyshev_terms(
            np.outer(alphas, self.r), self._stretched_ends, self._distortion.shape[2]
        )
        stretch = np.concatenate([responses[order] @ terms for order in self.orders], axis=-1)
        return Projector(alphas, stretch, np.hstack([responses[order] for order in self.orders]))

    def __call__(self, projector: "Projector", anisotropies: Vector) -> Array:
        """The predicted data, as (α, α_AP, datum, column)."""
        terms = chebyshev_terms(anisotropies, PRIORS[1], len(self._wiggles))
        distorted = np.tensordot(terms, self._wiggles, 1).reshape(len(terms), -1, 6)
        wiggles = np.tensordot(projector.stretch, distorted, (2, 1)).swapaxes(1, 2)
        # α⁻³ is the volume's share of a stretch, with which the fitted bias stays the true one.
        smooth = projector.response @ self._smooth.reshape(-1, 6)
        return np.asarray(wiggles + np.multiply.outer(projector.alphas**-3, smooth)[:, None])


class Projector(NamedTuple):
    alphas: Vector
    stretch: Array
    """(α, datum, each multipole's terms in αs)."""
    response: Matrix


def _spectra(
    evolution: Evolution, beta: float, along: float, across: float, fog: float
) -> tuple[Array, Array]:
    """The wiggles and the smooth part, each as (ℓ, k, column)."""
    k, (mu, shares), recon = WAVENUMBERS[:, None], angle_rule(_ANGLES), evolution.recon
    streaming = mu**2 + 0 * k
    if recon and recon.convention == "reciso":
        streaming = streaming * (1 - np.exp(-((k * recon.radius) ** 2) / 2))
    boost, radial, zero = 1 + beta * streaming, (k * mu) ** 2, 0 * streaming
    transverse, fingers = k**2 - radial, 1 + radial * fog**2 / 2
    no_wiggles = evolution.bias**2 * _without_feature(evolution.linear)[:, None]
    wiggles = evolution.bias**2 * evolution.linear(k) - no_wiggles
    wiggles = wiggles * boost * np.exp(-(radial * along**2 + transverse * across**2) / 2)
    smooth = no_wiggles * boost / fingers**2
    slopes = radial * along, transverse * across
    columns = [
        wiggles * [boost, 2 * streaming, *(-boost * slope for slope in slopes), zero, boost],
        smooth * [boost, 2 * streaming, zero, zero, -2 * boost * radial * fog / fingers, zero],
    ]  # fmt: skip
    weights = np.array([(2 * n + 1) * shares * legendre(n, mu) for n in _ORDERS])
    one, two = np.transpose(np.array(columns) @ weights.T, (0, 3, 2, 1))
    return one, two


@functools.lru_cache(maxsize=4)
def _without_feature(linear: PowerSpectrum) -> Vector:
    used = (linear.k > 0) & (linear.values > 0)
    return np.asarray(
        PowerSpectrum(linear.k[used], linear.values[used]).without_feature()(WAVENUMBERS)
    )


@functools.lru_cache(maxsize=32)
def _transform(order: int, r: bytes, slope: bool) -> Matrix:
    """From P_ℓ(k) to ξ_ℓ(r), or to its slope."""
    return np.asarray((-1) ** (order // 2) * hankel_matrix(order, np.frombuffer(r), slope=slope))


@functools.lru_cache(maxsize=2)
def _wiggle_transform(evolution: Evolution, r: bytes, infall: bool) -> Matrix:
    """From all the P_ℓ to all the ξ_ℓ, which infall mixes."""
    radii = np.frombuffer(r)
    blocks = np.zeros((len(_ORDERS) - 1, len(radii), len(_ORDERS), len(WAVENUMBERS)))
    shift = evolution.pair_shift(radii)[:, None]
    for row, order in zip(blocks, _ORDERS, strict=False):
        row[:, order // 2] = _transform(order, r, False)
        for other, share in evolution._infall_terms(order).items() if infall else ():
            row[:, other // 2] -= share * shift * _transform(other, r, True)
    return blocks.reshape(-1, blocks[0, 0].size)


@functools.lru_cache(maxsize=4)
def _distortion(ends: Ends, orders: tuple[int, ...]) -> tuple[Vector, Array]:
    """Radii, and the matrix from each ξ_ℓ there to the ξ_ℓ that α_AP leaves.

    Those are Chebyshev series in α_AP and in the separation.
    """
    reach, (mu, shares) = (0.85 * ends[0], 1.14 * ends[1]), angle_rule(8)
    size = 24 + round(0.3 * (reach[1] - reach[0]))
    count = _ANISOTROPIES if len(orders) > 1 else 1
    ratios = nodes(PRIORS[1], count)[:, None, None]
    along, across = ratios ** (2 / 3) * mu, ratios ** (-1 / 3) * np.sqrt(1 - mu**2)
    stretch, to_series = np.hypot(along, across), chebyshev_transform(size)[1]
    radial = chebyshev_terms(nodes(ends, size)[:, None] * stretch, reach, size) @ to_series
    seen = np.array([(2 * n + 1) * shares * legendre(n, mu) for n in orders])
    true = np.array([legendre(n, along / stretch)[:, 0] for n in _ORDERS[:-1]])
    matrix = to_series @ np.einsum("lm,Lem,esmr->elsLr", seen, true, radial, optimize=True).reshape(
        count, len(orders), size, -1
    )
    return nodes(reach, size), np.tensordot(chebyshev_transform(count)[1], matrix, 1)


def nodes(ends: Ends, count: int) -> Vector:
    return np.asarray(chebyshev_points(np.array(ends), count)[0])


def chebyshev_terms(x: Array, ends: Ends, count: int) -> Array:
    return np.asarray(chebyshev.chebvander((2 * x - sum(ends)) / (ends[1] - ends[0]), count - 1))
