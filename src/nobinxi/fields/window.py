"""A survey's window: its density, and the share of pairs that its edges leave."""

import functools
import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from scipy.interpolate import CubicSpline

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.exact import Layout, exact_sums
from nobinxi.counts.sight import AXES
from nobinxi.numerics.hankel import STEP, TAPER, WAVENUMBERS, spherical_bessel
from nobinxi.numerics.harmonics import legendre
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.pairs.painting import cell_indices, lots_of
from nobinxi.support.arrays import Array, Integers, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

_CELL = 12.0
"""In Mpc/h: about the distance within which galaxies cluster strongly."""
MEAN_NEIGHBOUR = 0.66 * _CELL
"""The mean distance between two points of such a cell."""
_FEWEST_NEIGHBOURS, _FEWEST_SHARED = 0.3, 100
_MOST_USED, _MOST_PROBES = 3_000_000, 200_000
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
_KNOWN: weakref.WeakKeyDictionary[Catalog, dict[object, object]] = weakref.WeakKeyDictionary()
Result = TypeVar("Result")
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
    crossed: tuple[PairDensity, ...] = ()
    """For two tracers with randoms of their own: W₁² with n̄₂w₂², n̄₁w₁² with W₂², and W₁W₂ with
    itself. The others then pair one tracer with the other. All are scaled as if both filled the
    `volume`, which is ∫W₁ ∫W₂ / ∫W₁W₂."""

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
    """A `Window`'s pairs, clustering, noise and any `crossed`, each as (multipole, bin)."""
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

        pairs, clustering, noise, *crossed = map(density, self.densities)
        return Window(self.volume, pairs, clustering, noise, self.overlap, tuple(crossed))


def survey_shape(
    randoms: Sequence[Catalog],
    r_range: tuple[float, float],
    highest: int,
    sight: str | None,
    threads: int = 1,
) -> SurveyShape:
    """From pairs of a seeded sample of one tracer's randoms, or two's, up to the `highest` ℓ."""
    # Use the midpoint for the endpoint too: the difference is negligible in a covariance.
    sight = sight if sight in (None, *AXES) else "midpoint"
    edges = np.linspace(*r_range, max(round((r_range[1] - r_range[0]) / 10), _BINS) + 1)
    layout = Layout(edges, 0, highest + 3 if sight else 1, sight)
    return _kept(randoms, (r_range, highest, sight), lambda: _counted(randoms, layout, threads))


def kept_share(*randoms: Catalog | SurveyShape) -> Weight:
    """The share of a galaxy's neighbours that a survey's edges leave, at each separation."""
    given: Any = randoms
    s, shares = _shares(given) if isinstance(given[0], Catalog) else given[0].shares
    return lambda at: np.interp(at, s, shares).clip(min=_LEAST_SHARE)


def shared_volume(randoms: Sequence[Catalog]) -> float:
    """The `volume` of one tracer's `Window`, or of two's."""
    return _between(randoms).volume


def _kept(randoms: Sequence[Catalog], key: object, compute: Callable[[], Result]) -> Result:
    """Many steps ask the same of the same randoms."""
    known, key = _KNOWN.setdefault(randoms[0], {}), (key, *(r.checksum for r in randoms[1:]))
    if key not in known:
        known[key] = compute()
    return cast(Result, known[key])


def _shares(randoms: Sequence[Catalog]) -> Matrix:
    def counted() -> Matrix:
        edges, samples = np.linspace(0, 2 * CORRELATED, _BINS + 1), []
        for probes in map(probes_of, randoms):
            used = _enough(probes, edges[-1])
            samples.append(Catalog(probes.positions[used], randoms[0].sides, probes.weights[used]))
        # Two tracers' randoms may lie at the same places.
        layout = Layout(edges.clip(min=1e-3 * (len(samples) - 1)), 0, 1, None)
        shares = _densities(samples, layout)[0] * shared_volume(randoms)
        # The volume was measured from close neighbours, so their share is 1.
        return np.array([[MEAN_NEIGHBOUR, *_centres(edges)], [1, *shares]])

    return _kept(randoms, "shares", counted)


def _enough(probes: Probes, reach: float) -> slice:
    """The probes that have about `_PAIRS` pairs within reach."""
    pairs = len(probes.weights) ** 2 / 2 * min(4.2 * reach**3 / probes.volume, 1)
    return slice(math.ceil(len(probes.weights) * math.sqrt(_PAIRS / pairs)))


def _densities(catalogs: Sequence[Catalog], layout: Layout, threads: int = 1) -> Matrix:
    """The share of all pairs in a unit volume of separation, for each multipole and bin."""
    sums = exact_sums(catalogs, layout, None, 1, threads=threads, progress=False)
    shares: Matrix = sums.moments[0, 0, :, :, 0] / sums.totals[0, 0]
    return shares / _volumes(layout.edges)


def _volumes(edges: Vector) -> Vector:
    return np.diff(4 / 3 * np.pi * edges**3)


def _centres(edges: Vector) -> Vector:
    return 3 / 4 * np.diff(edges**4) / np.diff(edges**3)


def _counted(randoms: Sequence[Catalog], layout: Layout, threads: int) -> SurveyShape:
    def kinds(probes: Probes, own: Catalog) -> list[Catalog]:
        """The probes, weighed by W, by W² and by n̄w²."""
        # A wider range takes the same probes, so that a narrower fit's errors do not change.
        used = _enough(probes, min(layout.edges[-1], CORRELATED))
        weights, factors = probes.weights[used], probes.noise_factors
        plain = Catalog(probes.positions[used], own.sides, weights)
        clustering, noise = (
            Catalog(plain.positions, own.sides, weights * factor)
            for factor in (
                probes.densities[used] * probes.volume,
                weights if factors is None else weights * factors[used],
            )
        )
        return [plain, clustering, plain if own.weights is None and factors is None else noise]

    @functools.cache
    def counted(*catalogs: Catalog) -> Matrix:
        return _densities(catalogs, layout, threads)

    each, volume = [kinds(probes_of(own), own) for own in randoms], shared_volume(randoms)
    plain, clustering, noise = (counted(*pair) for pair in zip(*each, strict=True))
    shares = None if randoms[0].volume else _shares(randoms)
    if len(randoms) == 1:
        mixed = _densities(each[0][1:], layout._replace(layers=1, line_of_sight=None), threads)
        crossed, one, two = (
            rows[0] @ _volumes(layout.edges) for rows in (mixed, clustering, noise)
        )
        overlap = min(crossed / math.sqrt(one * two), 1.0)
        return SurveyShape(
            volume, layout.edges, np.array([plain, clustering, noise]), overlap, shares
        )
    one, two = (volume / probes_of(own).volume for own in randoms)
    densities = [plain, one * two * clustering, noise, one * counted(each[0][1], each[1][2])]
    densities += [two * counted(each[0][2], each[1][1])]
    densities += [counted(kinds(_between(randoms), randoms[0])[1])]
    return SurveyShape(volume, layout.edges, np.array(densities), 1.0, shares)


def probes_of(randoms: Catalog) -> Probes:
    return _kept([randoms], "probes", lambda: _probed(randoms))


def _between(randoms: Sequence[Catalog]) -> Probes:
    """The first tracer's probes, with the `densities` of the last."""
    probes = probes_of(randoms[0])
    if len(randoms) == 1:
        return probes

    def crossed() -> Probes:
        _, lots, positions, weights = _drawn(randoms[1])
        places = np.vstack([probes.positions, positions])
        low, sizes, shape = _grid(randoms[1], 2 * _CELL, margin=1)
        cells = np.unique(cell_indices(places, low, sizes, shape), return_inverse=True)[1]
        own, others = np.split(cells, [len(probes.weights)])
        near = np.bincount(others, weights, cells.max() + 1)[own].astype(float)
        # A random that both have is no neighbour of itself.
        _, here, there = np.intersect1d(lots_of(probes.positions), lots, return_indices=True)
        near[here] -= weights[there]
        if np.count_nonzero(near > 1e-9) < _FEWEST_SHARED:
            raise InputError("the two catalogs' randoms share almost no volume; check their places")
        return probes._replace(densities=near / len(weights) / sizes.prod())

    return _kept(randoms, "probes", crossed)


def effective_volume(catalog: Catalog, randoms: Catalog | None) -> float:
    """In (Mpc/h)³. The catalog's effective count over this is its typical density."""
    if randoms is None:
        return float(catalog.volume or 0)
    return probes_of(randoms).volume


def _drawn(randoms: Catalog) -> tuple[Integers, Vector, Matrix, Vector]:
    """The rows, lots, positions and weights of as many randoms as their density needs."""
    weighed = len(randoms) if randoms.weights is None else np.count_nonzero(randoms.weights)
    lots = lots_of(randoms.positions)
    rows = np.flatnonzero(lots < _MOST_USED / weighed)
    rows = rows if randoms.weights is None else rows[randoms.weights[rows] != 0]
    weights = np.ones(len(rows)) if randoms.weights is None else randoms.weights[rows]
    return rows, lots[rows], randoms.positions.take(rows, axis=0), weights / weights.mean()


def _grid(randoms: Catalog, cell: float, margin: int = 0) -> tuple[Vector, Vector, tuple[int, ...]]:
    """The corner, the cell and the shape of a grid on the randoms, with empty cells around it."""
    (low, high), sizes = randoms.bounds, np.full(3, cell)
    if randoms.sides is not None:
        low, sizes = np.zeros(3), randoms.sides / np.ceil(randoms.sides / cell)
    return low - margin * sizes, sizes, tuple(((high - low) / sizes + 1).astype(int) + 2 * margin)


def _probed(randoms: Catalog) -> Probes:
    rows, lots, positions, weights = _drawn(randoms)
    probed = np.argpartition(lots, min(len(rows), _MOST_PROBES) - 1)[:_MOST_PROBES]
    probed = probed[np.argsort(lots[probed])]
    longest = np.ptp(randoms.bounds, axis=0).max()
    cell = max(_CELL, longest / 1e6)
    while True:
        low, sizes, shape = _grid(randoms, cell)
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
        if cell > longest:
            raise InputError("too few randoms carry weight to tell the survey's density")
        cell *= 1.5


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
