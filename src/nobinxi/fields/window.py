"""The share of a survey's pairs that its edges leave, by separation and angle."""

import math
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.exact import Layout, exact_sums
from nobinxi.counts.sight import AXES
from nobinxi.fields.density import MEAN_NEIGHBOUR, Probes, probes_of
from nobinxi.fields.lag_taper import CORRELATED, Weight
from nobinxi.numerics.legendre import legendre
from nobinxi.numerics.spline import cubic_spline
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.retired import retired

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
            curves = [cubic_spline(_centres(self.edges), row) for row in rows]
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
    used = _enough(probes, r_range[1])
    positions, weights = probes.positions[used], probes.weights[used]
    # Use the midpoint for the endpoint too: the difference is negligible in a covariance.
    sight = sight if sight in (None, *AXES) else "midpoint"
    edges = np.linspace(*r_range, _BINS + 1)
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


__getattr__ = retired(__name__, "survey_window")
