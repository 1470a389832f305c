"""The one-step route: from a catalog to an estimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import Moments, PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.counts.survey import count_randoms
from nobinxi.estimates.covariance import as_spectra
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.moments_needed import moments_needed
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.estimates.pair_counts import (
    check_gaussian_serves,
    count_moments,
    needed_cell,
    plan_count,
)
from nobinxi.estimates.projection import Power, checked_shot_noise, project
from nobinxi.fields.sample import Sample
from nobinxi.support.errors import InputError

if TYPE_CHECKING:
    from nobinxi.fields.reconstruction import ReconstructedField


@overload
def measure(
    catalog: Catalog | ReconstructedField,
    basis: Basis,
    *,
    power: Power | None = None,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    shifted_randoms: Catalog | None = None,
    random_pairs: PairMoments | None = None,
    random_splits: int = 1,
    jackknife: int | None = None,
    shot_noise: float | str = 1.0,
    multipoles: None = None,
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    precision: str = "double",
    threads: int | None = None,
    progress: bool | None = None,
) -> Estimate: ...
@overload
def measure(
    catalog: Catalog | ReconstructedField,
    basis: Basis,
    *,
    power: Power | None = None,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    shifted_randoms: Catalog | None = None,
    random_pairs: PairMoments | None = None,
    random_splits: int = 1,
    jackknife: int | None = None,
    shot_noise: float | str = 1.0,
    multipoles: Sequence[int],
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    precision: str = "double",
    threads: int | None = None,
    progress: bool | None = None,
) -> Multipoles: ...
def measure(
    catalog: Catalog | ReconstructedField,
    basis: Basis,
    *,
    power: Power | None = None,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    shifted_randoms: Catalog | None = None,
    random_pairs: PairMoments | None = None,
    random_splits: int = 1,
    jackknife: int | None = None,
    shot_noise: float | str = 1.0,
    multipoles: Sequence[int] | None = None,
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    precision: str = "double",
    threads: int | None = None,
    progress: bool | None = None,
) -> Estimate | Multipoles:
    """Measure ξ by projecting a catalog's pairs on a basis.

    Parameters
    ----------
    catalog
        The tracers, or the result of `reconstruct_field`, which brings its own randoms.
    basis
        The functions to expand ξ in, such as `Laguerre`, `Acoustic` or `Tophat`.
    power
        The tracers' P(k) without shot noise, as from `measure_power`. It gives the Gaussian
        covariance, in a box or a survey. With `other` it may be (P₁₁, P₂₂, P₁₂). With neither
        this nor `jackknife`, the result has no errors.
    other
        A second catalog, for a cross-correlation.
    randoms
        Unclustered points that fill a survey's volume. The estimator is then Landy and Szalay's.
    other_randoms
        Those of `other`. By default it shares `randoms`.
    shifted_randoms
        For a catalog that field reconstruction has moved, the randoms that were moved with it.
    random_pairs
        A result of `count_randoms`, so that the randoms are not counted again.
    random_splits
        Pair the randoms only within so many sets, which divides the cost of counting them
        exactly. Default 1.
    jackknife
        The number of regions, from 2 to 512, for a covariance from leaving out each in turn, in a
        box or a survey. Use it below 20 Mpc/h, where Gaussian errors are too small.
    shot_noise
        The Gaussian covariance's shot noise, over Poisson's. Default 1. "jackknife" takes the
        value that best matches the covariance of the `jackknife` regions.
    multipoles
        Even orders up to 8, such as (0, 2, 4). The default is the monopole alone.
    line_of_sight
        What a pair's angle is measured from: "x", "y" or "z" (a box's default), "midpoint" (a
        survey's), or "endpoint" (a survey's on the mesh), which takes each end of the pair in turn.
    method
        "exact" (the default) visits every pair. "mesh" is far faster for dense catalogs and
        surveys, and approximate.
    cell
        Of the mesh, in Mpc/h. By default it is the widest that resolves the basis, at most 6.
    precision
        Of an exact count. "single" is faster than "double", the default, and gives the same ξ to
        a hundredth of its error. A pair within a millionth of r_max of an edge may cross it.
    threads
        The default is all cores. The result does not depend on it.
    progress
        Whether to show a bar. The default is whether standard error is a terminal.

    Returns
    -------
    An `Estimate`, or with `multipoles` a `Multipoles`.

    Raises
    ------
    InputError
        If the basis reaches past half the box, a survey has no randoms, the catalogs do not belong
        together, or the mesh cannot resolve the basis or fit in memory.

    Notes
    -----
    This is the paper's equation 9, with the covariance of its equations 15 and 17.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=500, grid=64)
    >>> estimate = measure(box, nx.Laguerre(7, 60, 120, 6.49), power=nx.measure_power(box))
    >>> estimate.xi([80, 100]).shape, bool(estimate.error(100) < 0.01)
    ((2,), True)
    """
    if not isinstance(basis, Basis):
        raise InputError(f"expected a basis such as Laguerre or Tophat, not {type(basis).__name__}")
    sample = Sample.of(
        catalog, other=other, randoms=randoms, other_randoms=other_randoms,
        shifted_randoms=shifted_randoms,
    )  # fmt: skip
    options = CountOptions(
        multipoles=multipoles, line_of_sight=line_of_sight, method=method, cell=cell,
        precision=precision, random_splits=random_splits, jackknife=jackknife, threads=threads,
        progress=progress, random_pairs=random_pairs,
    )  # fmt: skip
    regions = jackknife is not None or bool(random_pairs and random_pairs.regions)
    if checked_shot_noise(shot_noise, power) == "jackknife":
        if not regions:
            raise InputError('shot_noise="jackknife" needs `jackknife`, the number of regions')
    elif power is not None and jackknife is not None:
        raise InputError("give either power or jackknife as the source of the covariance")
    if power is not None:
        as_spectra(power, sample.data)
        check_gaussian_serves(sample)
    moments = count_moments(sample, *plan_count(sample, [basis], options))
    return project(
        moments, basis,
        power=power, multipoles=multipoles, randoms=sample.all_randoms, shot_noise=shot_noise,
    )  # fmt: skip


def count_for(
    catalog: Catalog | ReconstructedField,
    bases: Sequence[Basis],
    *,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    **options: Any,
) -> Moments:
    """One count that serves all these bases. The options are those of `CountOptions`."""
    sample = Sample.of(catalog, other=other, randoms=randoms, other_randoms=other_randoms)
    return count_moments(sample, *plan_count(sample, bases, CountOptions(**options)))


def count_randoms_for(randoms: Catalog, bases: Sequence[Basis], **options: Any) -> PairMoments:
    """The random pairs that serve all these bases. The options are those of `count_randoms`."""
    if options.get("method") == "mesh" and options.get("cell") is None:
        options["cell"] = needed_cell(bases)
    layout = moments_needed(*bases, randoms=True, multipoles=options.get("multipoles"))
    return count_randoms(randoms, *layout, **options)
