"""What the clustering of a triplet's two far ends, ξ(r₃), adds to its sums.

Two points r₃ apart are the ends of a triplet wherever the first point lies, so each such pair adds
the overlap O_ℓjk(r₃) = ∫ d³x f_j(r₁) f_k(r₂) P_ℓ(cos θ), times the mean density.
"""

import functools
import itertools

import numpy as np
from numpy.polynomial import chebyshev, legendre

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import count_pairs
from nobinxi.counts.options import CountOptions
from nobinxi.numerics.piecewise import Piecewise, interpolate
from nobinxi.numerics.quadrature import gauss_rule, shell_rule
from nobinxi.support.arrays import Array, Vector

DEGREE = 7
"""Of the overlap, on each interval of r₃."""
MOST_KINKS, MOST_PANELS = 200, 64
"""With more, the overlap is nearly smooth, and some of them are passed over."""


def third_side(
    box: Catalog, volume: float, basis: Basis, highest: int, options: CountOptions
) -> Array:
    """∫ d³r₃ O_ℓjk ξ(r₃), from the box's own pairs out to 2 r_max."""
    overlap = _overlap_table(basis, highest)
    pairs = count_pairs(
        box, overlap.edges, DEGREE,
        precision=options.precision, threads=options.workers, progress=options.shows_progress,
    )  # fmt: skip
    # Taking off the same series for uniform points leaves its error times ξ, and not times 1 + ξ.
    _, shells = shell_rule(overlap.edges, DEGREE)
    series = chebyshev.chebvander(legendre.leggauss(DEGREE)[0], DEGREE)
    excess = pairs.sums * volume / pairs.total - shells.reshape(-1, DEGREE) @ series
    total: Array = np.tensordot(excess, overlap.series).reshape(-1, basis.size, basis.size)
    return total


def intervals_for(basis: Basis) -> Vector:
    """Edges in r₃ at the overlap's kinks, and close enough to resolve the functions' detail."""
    breaks = _panels(basis.breaks, basis.size)
    kinks = np.abs([np.add.outer(breaks, breaks), np.subtract.outer(breaks, breaks)]).ravel()
    kinks = _thinned(np.sort(kinks), 1e-9)
    if len(kinks) > MOST_KINKS:
        kinks = _thinned(kinks, np.log(kinks[-1] / kinks[1]) / MOST_KINKS)
    kinks[-1], widest = 2 * basis.r_max, (basis.r_max - basis.r_min) / basis.size
    pieces = np.clip(np.ceil(np.diff(kinks) / widest - 1e-6), 1, 2 * basis.size).astype(int)
    spans = zip(itertools.pairwise(kinks), pieces, strict=True)
    return np.unique(np.concatenate([np.linspace(*span, count + 1) for span, count in spans]))


def _thinned(rising: Vector, gap: float) -> Vector:
    """Leave out each value that is within this fraction of the last one kept."""
    kept = [rising[0]]
    for value in rising:
        if value > kept[-1] * (1 + gap) + 1e-9 * rising[-1]:
            kept.append(value)
    return np.array(kept)


def _panels(edges: Vector, size: int) -> Vector:
    """A table's rows are thinned. Bins and splines, with at most a piece each, keep their edges."""
    kept = np.linspace(0, len(edges) - 1, max(MOST_PANELS, size) + 1).round().astype(int)
    return np.unique(edges.take(kept))


@functools.lru_cache(maxsize=4)
def _overlap_table(basis: Basis, highest: int) -> Piecewise:
    functions = basis.probes
    if len(panels := _panels(functions.edges, basis.size)) < len(functions.edges):
        functions = interpolate(functions, panels, DEGREE)

    def overlaps(sides: Vector) -> Array:
        return np.array([overlap(functions, highest, side).ravel() for side in sides])

    return interpolate(overlaps, intervals_for(basis), DEGREE)


def overlap(functions: Piecewise, highest: int, r3: float) -> Array:
    """O_ℓjk = (2π / r₃) ∫∫ r₁ r₂ f_j(r₁) f_k(r₂) P_ℓ(cos θ), over the r₁ and r₂ of triangles."""
    edges, degree = functions.edges, functions.degree
    turns = np.concatenate([edges, edges + r3, np.abs(edges - r3), [r3]])
    r1, outer = gauss_rule(np.unique(turns.clip(edges[0], edges[-1])), degree + highest // 2 + 4)
    # For each r₁, the part of each piece that r₂ can lie in. Most parts of narrow bins are empty.
    ends = edges.clip(np.abs(r1 - r3)[:, None], (r1 + r3)[:, None])
    row, piece = np.nonzero(np.diff(ends))
    unit, inner = gauss_rule(np.array([0.0, 1.0]), degree // 2 + highest // 2 + 4)
    first, low, width = r1[row, None], ends[row, piece, None], np.diff(ends)[row, piece, None]
    r2 = low + width * unit
    angles = legendre.legvander((first**2 + r2**2 - r3**2) / (2 * first * r2), highest)
    t = (2 * r2 - (edges[1:] + edges[:-1])[piece, None]) / np.diff(edges)[piece, None]
    moments = np.zeros((len(r1), highest + 1, len(edges) - 1, degree + 1))
    weighted = (angles * (width * inner * r2)[..., None]).swapaxes(1, 2)
    moments[row, :, piece] = weighted @ chebyshev.chebvander(t, degree)
    second = np.tensordot(moments, functions.series)
    both: Array = np.tensordot(functions(r1) * (outer * r1)[:, None], second, (0, 0))
    return 2 * np.pi / r3 * both.swapaxes(0, 1)
