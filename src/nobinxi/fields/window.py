"""A survey's window: its density, and the share of pairs that its edges leave."""

import functools
import math
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.exact import Layout, exact_sums
from nobinxi.counts.sight import AXES
from nobinxi.numerics.hankel import STEP, TAPER, WAVENUMBERS, spherical_bessel
from nobinxi.numerics.harmonics import legendre
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

_CELL = 12.0
"""In Mpc/h: about the distance within which galaxies cluster strongly."""
MEAN_NEIGHBOUR = 0.66 * _CELL
"""The mean distance between two points of such a cell."""
_FEWEST_NEIGHBOURS = 0.3
_MOST_USED, _MOST_PROBES = 3_000_000, 200_000
_ODD = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_PROBES_OF: weakref.WeakKeyDictionary[Catalog, "Probes"] = weakref.WeakKeyDictionary()
CORRELATED = 150.0
"""In Mpc/h. Beyond it ξ is negligible. The taper starts here, and ends at twice this."""
THIN_SHELL = 0.001
"""In h/Mpc. The modes within such a shell stay in phase over all the separations that are kept."""
LEAKAGE = 0.2
"""In h/Mpc. The taper mixes no wavenumbers that are further apart."""
Weight = Callable[[Vector], Vector]
"""A factor on ξ at each separation."""
_PAIRS = 1.5e7
"""So many pairs of randoms give each share to a few tenths of a percent."""
_BINS = 10
_LEAST_SHARE = 0.25
"""Where a survey keeps fewer pairs, dividing by their share would mostly raise noise."""
_KNOWN: weakref.WeakKeyDictionary[Catalog, dict[object, "SurveyShape"]] = (
    weakref.WeakKeyDictionary()
)
_SHARES: weakref.WeakKeyDictionary[Catalog, Matrix] = weakref.WeakKeyDictionary()
PairDensity = Callable[[Array, Array], Array]
"""The share of all pairs in a unit volume of separation, at each s and μ, which broadcast.
In a periodic box it is 1/V."""


class Probes(NamedTuple):
    """Some of the randoms, in random order."""

    positions: Matrix
    weights: Vector
    """Scaled to a mean of 1."""
    densities: Vector
    """The share of all the weight that lies in a unit volume around each, leaving out itself."""
    noise_factors: Vector | None = None
    """Those of `MatchedRandoms`."""

    @property
    def volume(self) -> float:
        """(∫W)² / ∫W², with W the weighted density: the volume of a uniform survey like this."""
        return float(1 / np.average(self.densities, weights=self.weights))


class Window(NamedTuple):
    """With W = n̄w the weighted density, clustering goes as W², and shot noise as n̄w²."""

    volume: float
    """(∫W)² / ∫W², in (Mpc/h)³."""
    pairs: PairDensity
    """Of W with itself."""
    clustering: PairDensity
    """Of W² with itself."""
    noise: PairDensity
    """Of n̄w² with itself."""
    overlap: float
    """The pairs between W² and n̄w², divided by the geometric mean of `clustering` and `noise`."""

    @classmethod
    def of_box(cls, volume: float) -> "Window":
        def uniform(s: Array, mu: Array) -> Array:
            return np.full(np.broadcast_shapes(s.shape, mu.shape), 1 / volume)

        return cls(volume, uniform, uniform, uniform, 1.0)


class SurveyShape(NamedTuple):
    """All that a covariance needs of a survey's randoms, as a few small tables."""

    volume: float
    edges: Vector
    densities: Array
    """A `Window`'s pairs, clustering and noise, each as (multipole, bin)."""
    overlap: float
    shares: Matrix | None = None
    """Separations, and the share of neighbours kept at each. A periodic box keeps them all."""

    def window(self) -> Window:
        def density(rows: Matrix) -> PairDensity:
            curves = [CubicSpline(_centres(self.edges), row) for row in rows]
            return lambda s, mu: sum(
                (4 * layer + 1) * curve(s) * legendre(2 * layer, mu)
                for layer, curve in enumerate(curves)
            ).clip(min=0)  # type: ignore[union-attr]

        pairs, clustering, noise = map(density, self.densities)
        return Window(self.volume, pairs, clustering, noise, self.overlap)


def survey_shape(
    randoms: Catalog,
    r_range: tuple[float, float],
    highest: int,
    sight: str | None,
    threads: int = 1,
) -> SurveyShape:
    """From pairs of a seeded sample of the randoms, for multipoles of ξ up to the `highest`."""
    # Use the midpoint for the endpoint too: the difference is negligible in a covariance.
    sight = sight if sight in (None, *AXES) else "midpoint"
    known, key = _KNOWN.setdefault(randoms, {}), (r_range, highest, sight)
    if key not in known:
        known[key] = _counted(randoms, r_range, highest, sight, threads)
    return known[key]


def kept_share(randoms: Catalog | SurveyShape) -> Weight:
    """The share of a galaxy's neighbours that a survey's edges leave, at each separation."""
    s, shares = _shares(randoms) if isinstance(randoms, Catalog) else np.asarray(randoms.shares)
    return lambda at: np.interp(at, s, shares).clip(min=_LEAST_SHARE)


def _shares(randoms: Catalog) -> Matrix:
    if randoms not in _SHARES:
        edges, probes = np.linspace(0, 2 * CORRELATED, _BINS + 1), probes_of(randoms)
        used = _enough(probes, edges[-1])
        sample = Catalog(probes.positions[used], randoms.sides, probes.weights[used])
        shares = _densities([sample], Layout(edges, 0, 1, None))[0] * probes.volume
        # The volume was measured from close neighbours, so their share is 1.
        _SHARES[randoms] = np.array([[MEAN_NEIGHBOUR, *_centres(edges)], [1, *shares]])
    return _SHARES[randoms]


def _enough(probes: Probes, reach: float) -> slice:
    """The probes that have about `_PAIRS` pairs within reach."""
    pairs = len(probes.weights) ** 2 / 2 * min(4.2 * reach**3 / probes.volume, 1)
    return slice(math.ceil(len(probes.weights) * math.sqrt(_PAIRS / pairs)))


def _densities(catalogs: list[Catalog], layout: Layout, threads: int = 1) -> Matrix:
    """The share of all pairs in a unit volume of separation, for each multipole and bin."""
    sums = exact_sums(catalogs, layout, None, 1, threads=threads, progress=False)
    shares: Matrix = sums.moments[0, 0, :, :, 0] / sums.totals[0, 0]
    return shares / _volumes(layout.edges)


def _volumes(edges: Vector) -> Vector:
    return np.diff(4 / 3 * np.pi * edges**3)


def _centres(edges: Vector) -> Vector:
    return 3 / 4 * np.diff(edges**4) / np.diff(edges**3)


def _counted(
    randoms: Catalog, r_range: tuple[float, float], highest: int, sight: str | None, threads: int
) -> SurveyShape:
    probes = probes_of(randoms)
    # A wider range takes the same probes and bins, so that a narrower fit's errors do not change.
    used = _enough(probes, min(r_range[1], CORRELATED))
    positions, weights = probes.positions[used], probes.weights[used]
    edges = np.linspace(*r_range, max(round((r_range[1] - r_range[0]) / 10), _BINS) + 1)
    layout = Layout(edges, 0, highest + 3 if sight else 1, sight)

    def counted(*kinds: Vector) -> Matrix:
        catalogs = [Catalog(positions, randoms.sides, kind) for kind in kinds]
        return _densities(catalogs, layout, threads)

    factors = None if probes.noise_factors is None else probes.noise_factors[used]
    squares = weights**2 if factors is None else weights**2 * factors
    kinds = weights, weights * probes.densities[used] * probes.volume, squares
    plain, clustering = counted(kinds[0]), counted(kinds[1])
    noise = plain if randoms.weights is None and factors is None else counted(kinds[2])
    crossed, first, second = (
        rows[0] @ _volumes(edges) for rows in (counted(*kinds[1:]), clustering, noise)
    )
    overlap = min(crossed / math.sqrt(first * second), 1.0)
    shares = _shares(randoms) if randoms.sides is None else None
    return SurveyShape(probes.volume, edges, np.array([plain, clustering, noise]), overlap, shares)


def probes_of(randoms: Catalog) -> Probes:
    if randoms not in _PROBES_OF:
        _PROBES_OF[randoms] = _probed(randoms)
    return _PROBES_OF[randoms]


def effective_volume(catalog: Catalog, randoms: Catalog | None) -> float:
    """In (Mpc/h)³. The catalog's effective count over this is its typical density."""
    if randoms is None:
        return float(catalog.volume or 0)
    return probes_of(randoms).volume


def _probed(randoms: Catalog) -> Probes:
    rows = np.arange(len(randoms)) if randoms.weights is None else np.flatnonzero(randoms.weights)
    lots = _lots(randoms.positions)[rows]
    if len(rows) > _MOST_USED:
        drawn = lots < _MOST_USED / len(rows)
        rows, lots = rows[drawn], lots[drawn]
    positions = randoms.positions.take(rows, axis=0)
    weights = np.ones(len(rows)) if randoms.weights is None else randoms.weights[rows]
    weights = weights / weights.mean()
    probed = np.argpartition(lots, min(len(rows), _MOST_PROBES) - 1)[:_MOST_PROBES]
    probed = probed[np.argsort(lots[probed])]
    low, high = randoms.bounds
    cell = max(_CELL, (high - low).max() / 1e6)
    while True:
        sizes = np.full(3, cell)
        if randoms.sides is not None:
            low, sizes = np.zeros(3), randoms.sides / np.ceil(randoms.sides / cell)
        shape = tuple(((high - low) / sizes + 1).astype(int))
        cells = cell_indices(positions, low, sizes, shape)
        if math.prod(map(float, shape)) > 10 * _MOST_USED:  # too many to list the empty ones
            cells = np.unique(cells, return_inverse=True)[1]
        others = np.bincount(cells, weights)[cells[probed]] - weights[probed]
        # A few points in a tiny volume, such as stars, must not set the survey's density.
        usual = others < 10 * (np.quantile(others, 0.98) + np.abs(weights).max())
        if np.average(others[usual], weights=weights[probed[usual]]) >= _FEWEST_NEIGHBOURS:
            probed, densities = probed[usual], others[usual] / (len(rows) - 1) / sizes.prod()
            factors = getattr(randoms, "noise_factors", None)
            factors = None if factors is None else factors[rows[probed]]
            return Probes(positions[probed], weights[probed], densities, factors)
        if cell > (high - low).max():
            raise InputError("too few randoms carry weight to tell the survey's density")
        cell *= 1.5


def _lots(positions: Matrix) -> Vector:
    """A random number from 0 to 1 for each place, so that the order of the rows does not matter."""
    mixed = positions.view(np.uint64) @ _ODD
    for factor in _ODD[:2]:
        mixed ^= mixed >> np.uint64(31)
        mixed *= factor
    return mixed / 2.0**64


def tapered_power(k: Vector, shells: Vector, powers: Matrix, weight: Weight) -> Matrix:
    """P₀, P₂, … at each `k`, after their ξ is tapered and multiplied by `weight`.

    Each row of `powers` is a multipole times the modes in a unit volume, at each wavenumber of
    `shells`. These must fade out, or reach `LEAKAGE` beyond `k`.
    """
    s, volumes = shell_rule(refined(CORRELATED * np.arange(3.0), 8 / shells[-1]), 9)
    volumes *= weight(s) * np.cos(np.pi / 2 * (s / CORRELATED - 1).clip(min=0)) ** 2
    rows = np.zeros((len(powers), len(k)))
    for layer in np.flatnonzero(powers.any(axis=1)).tolist():
        xi = powers[layer] @ _waves(2 * layer, shells.tobytes(), s.tobytes())
        rows[layer] = _waves(2 * layer, k.tobytes(), s.tobytes()) @ (volumes * xi)
    return rows


@functools.lru_cache(maxsize=12)
def _waves(order: int, k: bytes, s: bytes) -> Matrix:
    return spherical_bessel(order, np.outer(np.frombuffer(k), np.frombuffer(s)))


def reweighed(power: PowerSpectrum, weight: Weight) -> PowerSpectrum:
    """The spectrum of ξ times `weight`, which must be 1 at the smallest separations."""
    k = np.union1d(power.k, np.append(0, WAVENUMBERS[power.k[-1] > WAVENUMBERS]))

    def poles(at: Vector) -> Matrix:
        rows = np.zeros((max(power.multipoles, default=0) // 2 + 1, len(at)))
        rows[0] = power(at)
        for order, pole in power.multipoles.items():
            rows[order // 2] = np.interp(at, power.k, pole, 0, 0)
        return rows

    powers = poles(WAVENUMBERS) * (TAPER * WAVENUMBERS**2 * STEP / (2 * np.pi**2))
    change = tapered_power(WAVENUMBERS, WAVENUMBERS, powers, lambda s: weight(s) - 1)
    rows = poles(k) + [np.interp(k, WAVENUMBERS, row) for row in change]
    return PowerSpectrum(k, rows[0], multipoles={n: rows[n // 2] for n in power.multipoles})
