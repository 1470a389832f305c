"""Which pair moments a basis needs, and whether stored ones are enough for it."""

import functools
from collections.abc import Sequence

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.counts.moments import MeshMoments, PairMoments, divides_by_r
from nobinxi.counts.resolution import cell_for
from nobinxi.numerics.piecewise import interpolate
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError

COUNTED_TO = 1e-11
ACCEPTED_TO = 1e-9
"""The largest Chebyshev coefficient of a normalised function that the moments may leave out.

A new count is planned to the first of these tolerances, and a stored one must meet the second.
"""


def moments_needed(
    basis: Basis, *more: Basis, randoms: bool = False, multipoles: Sequence[int] | None = None
) -> tuple[Vector, int]:
    """Find the intervals and the degree with which one count of pairs serves several bases.

    Parameters
    ----------
    basis
        A basis that the count must serve.
    *more
        Any further bases.
    randoms
        Whether the count is of a survey's randoms. They need a higher degree, because they also
        give the overlaps F of the functions. Default False.
    multipoles
        The even orders ℓ that will be estimated. The default is the monopole alone.

    Returns
    -------
    The edges in Mpc/h and the degree, as `count_pairs` and `count_randoms` take them.

    Examples
    --------
    >>> import nobinxi as nx
    >>> nx.moments_needed(nx.Tophat([60, 90, 120]), nx.Tophat([60, 80, 120]))
    (array([ 60.,  80.,  90., 120.]), 0)
    """
    orders = range(0, checks.multipoles([0] if multipoles is None else multipoles)[-1] + 1, 2)
    bases = [member.for_multipole(order) for member in (basis, *more) for order in orders]
    edges = np.unique(np.concatenate([member.panels for member in bases]))
    over_r = divides_by_r(edges)

    def degree(member: Basis) -> int:
        own = edges[(edges >= member.r_min) & (edges <= member.r_max)]
        return _least_degree(member, own.tobytes(), over_r, randoms, COUNTED_TO)

    return edges, max(map(degree, bases))


def cell_needed(basis: Basis) -> float:
    """The widest cell of a mesh that resolves the basis."""
    size = 1 if basis.parameters.get("in_pieces") else basis.size  # which only feed wider bins
    return cell_for(basis.breaks, size, binned=basis.probes.degree == 0)


def check_resolves(moments: PairMoments, basis: Basis, *, randoms: bool = False) -> None:
    if isinstance(moments, MeshMoments) and moments.cell.max() > cell_needed(basis) * (1 + 1e-9):
        raise InputError(
            f"{basis!r} needs cells of at most {cell_needed(basis):.3g} Mpc/h, and this mesh's are "
            f"{moments.cell.max():.3g}; count again with a smaller `cell`, or exactly"
        )
    degree = degree_needed(moments.edges, basis, randoms=randoms)
    if degree > moments.degree:
        raise InputError(
            f"{basis!r} needs moments of degree {degree} on these intervals, but they were counted "
            f"to degree {moments.degree}; count again with a higher degree"
        )


def degree_needed(edges: Vector, basis: Basis, *, randoms: bool = False) -> int:
    """The lowest degree of moments on these intervals from which the basis can be estimated."""
    if basis.parameters.get("reconstructed"):
        raise InputError("measure with the original basis, and reconstruct the estimate")
    above = np.searchsorted(edges, basis.breaks * (1 - 1e-12)).clip(max=len(edges) - 1)
    missed = basis.breaks[np.abs(edges[above] - basis.breaks) > 1e-12 * basis.breaks]
    if missed.size:
        raise InputError(
            f"{basis!r} needs an interval edge at r = {missed[0]:g}, which the {len(edges) - 1} "
            f"intervals from {edges[0]:g} to {edges[-1]:g} lack; "
            "count again with the edges and degree from moments_needed(basis)"
        )
    used = edges[above[0] : above[-1] + 1]
    return _least_degree(basis, used.tobytes(), divides_by_r(edges), randoms, ACCEPTED_TO)


@functools.lru_cache(maxsize=64)
def _least_degree(
    basis: Basis, edge_bytes: bytes, over_r: bool, randoms: bool, tolerance: float
) -> int:
    edges = np.frombuffer(edge_bytes)
    highest = basis.probes.degree + randoms * basis.orthonormal.degree
    if highest == 0:
        return 0

    def weighed(r: Vector) -> Matrix:
        values = basis.probes(r)
        if randoms:
            values = np.hstack([values, values * basis.orthonormal(r)])
        return values * (r / basis.r_max)[:, None] if over_r else values

    # An interval that spans several panels is not one polynomial, and may need any degree.
    spans_panels = not np.isin(np.setdiff1d(basis.panels, basis.breaks), edges).all()
    sizes = np.abs(interpolate(weighed, edges, 200 if spans_panels else highest + 1).series)
    return int(np.flatnonzero(sizes.max(axis=(0, 2)) > tolerance)[-1])
