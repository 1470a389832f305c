"""From a box, or from a known ζ, to its multipoles in a basis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import check_geometry, check_pair_count
from nobinxi.counts.options import CountOptions
from nobinxi.numerics.piecewise import Piecewise
from nobinxi.numerics.quadrature import gauss_rule, refined, shell_rule
from nobinxi.pairs.driver import in_own_units, in_threads, plan_search
from nobinxi.pairs.grid import build_grid
from nobinxi.pairs.runs import plan_runs
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TRIPLET_NUMBERS, MOST_TRIPLET_PAIRS
from nobinxi.triplets.estimate import Triplets
from nobinxi.triplets.harmonics import harmonics_table
from nobinxi.triplets.kernel import new_workspace, sum_run
from nobinxi.triplets.radial import radial_table, series_on_cells
from nobinxi.triplets.third_side import third_side

USUAL_MULTIPOLES = (0, 1, 2, 3, 4)
NO_SURVEYS = "the three-point function is measured only in a periodic box, which needs no randoms"


class TripletSums(NamedTuple):
    pairs: Vector
    """Σ w w₁ f_j(r₁), over each point and each of its neighbours."""
    triplets: Array
    """(ℓ, j, k): Σ w w₁ w₂ f_j(r₁) f_k(r₂) P_ℓ(cos θ), over each point and two different
    neighbours in either order."""


def measure_triplets(
    catalog: Catalog,
    basis: Basis,
    *,
    multipoles: Sequence[int] = USUAL_MULTIPOLES,
    precision: str = "single",
    randoms: None = None,
    max_pairs: float = MOST_TRIPLET_PAIRS,
    threads: int | None = None,
    progress: bool | None = None,
) -> Triplets:
    """Measure the connected three-point function ζ of a periodic box, on a basis.

    Parameters
    ----------
    catalog
        The box, in real or redshift space, with or without weights.
    basis
        The functions of each of the two sides that meet at a point, such as `Acoustic` or `Tophat`.
    multipoles
        Orders from 0 to 8, odd ones too. The default is 0 to 4.
    precision
        As in `measure`, but the default is "single". It moves ζ by under a hundredth of its error,
        and "double" takes twice as long.
    randoms
        Refused, since surveys are not measured.
    max_pairs
        A box with more pairs in reach is refused. The default, 2e11, takes some hours.
    threads, progress
        As in `measure`. The result does not depend on the threads.

    Returns
    -------
    The `Triplets`, without a covariance.

    Raises
    ------
    InputError
        If the catalog is not a periodic box, the basis reaches past a quarter of it, or the
        result would hold more than 6,000 numbers.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=600, grid=64)
    >>> triplets = measure_triplets(box, nx.Acoustic(6, 40, 140, 6.49))
    >>> triplets.zeta([[60], [100]], [80, 100, 120], 2).shape
    (2, 3)
    """
    options = CountOptions(precision=precision, threads=threads, progress=progress)
    orders = checked_orders(basis, multipoles)
    if randoms is not None:
        raise InputError(NO_SURVEYS)
    volume = _checked_volume(catalog, basis.r_max)
    check_pair_count(catalog, basis.r_max, max_pairs)
    weights = np.ones(len(catalog)) if catalog.weights is None else catalog.weights
    all_pairs, all_triplets = _distinct_sums(weights)
    if all_triplets <= 0:
        raise InputError("the three-point function needs at least three points with weight")

    from nobinxi.triplets.measure import sum_triplets  # numba takes a moment to import

    sums = sum_triplets(catalog, basis.probes, orders[-1], options)
    # The sums expect 1 + ξ(r₁) + ξ(r₂) + ξ(r₃) + ζ, and the first three terms touch only ℓ = 0.
    excess = sums.triplets * volume**2 / all_triplets
    excess -= third_side(catalog, volume, basis, orders[-1], options)
    shells = integrals.volumes(basis)
    one_side = np.outer(sums.pairs * volume / all_pairs - shells, shells)
    excess[0] -= np.outer(shells, shells) + one_side + one_side.T
    provenance = {"catalogs": [catalog.describe()], "precision": precision}
    return Triplets(basis, orders, _solved(excess[[*orders]], basis, orders), provenance=provenance)


def project_triplets(
    zeta: Callable[[Array, Array, Array], ArrayLike],
    basis: Basis,
    *,
    multipoles: Sequence[int] = USUAL_MULTIPOLES,
) -> Triplets:
    """Compute what `measure_triplets` would return for a known ζ, with no noise at all.

    Parameters
    ----------
    zeta
        A smooth function of two sides in Mpc/h and the cosine of the angle between them, which
        takes three arrays of one shape.
    basis, multipoles
        As in `measure_triplets`.

    Returns
    -------
    The `Triplets`, without a covariance.

    Raises
    ------
    InputError
        If the function returns a value that is not finite.

    Examples
    --------
    >>> import nobinxi as nx
    >>> known = project_triplets(lambda r1, r2, cosine: r1 * r2 * cosine, nx.Polynomial(2, 1, 9))
    >>> float(known.zeta(2, 3, 1).round(6))
    6.0
    """
    orders = checked_orders(basis, multipoles)
    edges = refined(basis.panels, (basis.r_max - basis.r_min) / 16)
    r, weights = shell_rule(edges, min(basis.probes.degree // 2 + 6, 4 + 400 // len(edges)))
    functions = basis.probes(r) * weights[:, None]
    # Nodes along the third side, and not in the cosine, resolve the ridge that close pairs make.
    unit, steps = gauss_rule(np.array([0, 0.02, 0.1, 0.4, 1]), 16)
    excess, r2 = np.zeros((len(orders), basis.size, basis.size)), r[:, None]
    for r1, first in zip(r, functions, strict=True):
        span = 2 * np.minimum(r1, r2)
        r3 = np.abs(r1 - r2) + span * unit
        cosine = ((r1**2 + r2**2 - r3**2) / (2 * r1 * r2)).clip(-1, 1)
        values = checks.finite_array(zeta(*np.broadcast_arrays(r1, r2, cosine)), "ζ")
        shares = values * span * steps * r3 / (2 * r1 * r2)
        means = np.einsum("an,anl->la", shares, legvander(cosine, orders[-1])[..., orders])
        excess += first[:, None] * (means @ functions)[:, None]
    return Triplets(basis, orders, _solved(excess, basis, orders))


def checked_orders(basis: Basis, multipoles: Sequence[int]) -> tuple[int, ...]:
    if not isinstance(basis, Basis):
        raise InputError(f"expected a basis such as Acoustic or Tophat, not {type(basis).__name__}")
    orders = checks.multipoles(multipoles, odd=True)
    # The count takes every order up to the highest, whichever are kept.
    numbers = (orders[-1] + 1) * basis.size * (basis.size + 1) // 2
    if numbers > MOST_TRIPLET_NUMBERS:
        raise InputError(
            f"{basis.size} functions up to ℓ = {orders[-1]} make {numbers:,} numbers, whose "
            f"covariance would need {8 * numbers**2 / 1e9:.2g} GB of memory; the limit is "
            f"{MOST_TRIPLET_NUMBERS:,} numbers, so use fewer functions or multipoles"
        )
    return orders


def _checked_volume(catalog: Catalog, r_max: float) -> float:
    check_geometry([catalog], 0)
    if catalog.sides is None or catalog.volume is None:
        raise InputError(f"{NO_SURVEYS}; if these points fill a box, give its box_size")
    if r_max > catalog.sides.min() / 4:
        raise InputError(
            f"r_max = {r_max:g} is past a quarter of the box ({catalog.sides.min():g} / 4), where "
            "a triplet's third side has more than one length; lower r_max, or check the box size "
            "and units"
        )
    return catalog.volume


def _distinct_sums(weights: Vector) -> tuple[float, float]:
    """Σ w w′ and Σ w w′ w″, over different points in every order."""
    before = np.cumsum(weights[:-1])
    pairs_before = np.cumsum(weights[1:] * before)
    return 2 * float(weights[1:] @ before), 6 * float(weights[2:] @ pairs_before[:-1])


def _solved(excess: Array, basis: Basis, orders: tuple[int, ...]) -> Vector:
    """The amplitudes, from ∫ d³r₁ d³r₂ f_j f_k P_ℓ ζ. F enters once for each side."""
    inverse = np.linalg.inv(integrals.gram(basis))
    matrices = (2 * np.array(orders) + 1)[:, None, None] * (inverse.T @ excess @ inverse)
    j, k = np.triu_indices(basis.size)
    amplitudes: Vector = ((matrices[:, j, k] + matrices[:, k, j]) / 2).ravel()
    return amplitudes


def sum_triplets(
    box: Catalog, functions: Piecewise, highest: int, options: CountOptions
) -> TripletSums:
    """A neighbour at no distance has no direction, and is left out."""
    harmonics, size = harmonics_table(highest), functions.size
    shell = float(functions.edges[0]), float(functions.edges[-1])
    weights = np.ones(len(box)) if box.weights is None else box.weights
    grid, sorted_weights = build_grid(box.positions, weights, shell[1])
    cancelled = np.zeros(1, np.bool_)
    search = plan_search(grid, grid, box.sides, shell[1], cancelled, same_points=False)
    assert search is not None and sorted_weights is not None
    heaviest, series = float(weights.max()), series_on_cells(functions, np.dtype(options.precision))

    def run(task: tuple[int, tuple[int, int, float]]) -> tuple[Vector, Array]:
        index, (start, stop, _) = task
        single = options.precision == "single"
        own = in_own_units(search, index, shell[1], heaviest) if single else search
        radial = radial_table(series, functions.edges * own.length_scale)
        work = new_workspace(grid, size, highest, series.dtype)
        pairs, upper = np.zeros(size), np.zeros((highest + 1, size, work.moments.shape[2]))
        sum_run(
            grid, sorted_weights, start, stop, own, shell, radial, harmonics, work, pairs, upper
        )
        return pairs / own.weight_scale**2, np.triu(upper[..., :size]) / own.weight_scale**3

    runs = plan_runs(grid, grid, shell[1], (0, 1))
    tasks, work = [*enumerate(runs)], [estimate for *_, estimate in runs]
    counted = "triplets" if options.shows_progress else None
    pairs, upper = np.zeros(size), np.zeros((highest + 1, size, size))
    for more_pairs, more in in_threads(run, tasks, work, cancelled, options.workers, counted):
        pairs += more_pairs
        upper += more
    return TripletSums(pairs, upper + np.triu(upper, 1).swapaxes(1, 2))
