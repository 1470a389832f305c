"""The entry point for catalogs at one redshift."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.analysis.check_sample import check_sample, count_options
from nobinxi.analysis.counting import count
from nobinxi.analysis.fitting import fit_measurements
from nobinxi.analysis.measurement import Measurement
from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.copies import same_points
from nobinxi.counts.moments import PairMoments
from nobinxi.estimates.multipoles import Curves
from nobinxi.estimates.pair_counts import count_random_pairs, plan_count
from nobinxi.estimates.projection import Power
from nobinxi.fields.reconstruction import ReconstructedField
from nobinxi.fields.sample import Sample
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_PAIRS
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.recon import Recon


def measure_distance(
    catalog: Catalog | ReconstructedField | Iterable[Any],
    *,
    redshift: float | None,
    randoms: Catalog | None = None,
    multipoles: Sequence[int] | None = None,
    recon: Recon | None = None,
    cosmology: Any = None,
    bias: float | tuple[float, float] | None = None,
    space: str | None = None,
    options: FitOptions | None = None,
    errors: str | None = None,
    power: Power | None = None,
    shot_noise: float | str = 1.0,
    jackknife: int | None = None,
    mocks: Iterable[Curves | DistanceResult] | None = None,
    other: Catalog | None = None,
    other_randoms: Catalog | None = None,
    shifted_randoms: Catalog | None = None,
    random_pairs: PairMoments | PathLike | None = None,
    random_splits: int = 1,
    line_of_sight: str | None = None,
    method: str | None = None,
    cell: float | None = None,
    precision: str = "double",
    max_pairs: float = MOST_PAIRS,
    threads: int | None = None,
    progress: bool | None = None,
) -> DistanceResult:
    """Take a catalog all the way to its acoustic distance, as ``nobinxi measure`` does.

    It counts the pairs once, finds the covariance, fits the bias and the template, and
    reconstructs the curve for r_LP.

    Parameters
    ----------
    catalog
        The tracers, or the result of `reconstruct_field`. Several independent catalogs, each alone
        or as (name, catalog), give the result of their mean and of each.
    redshift
        Of the tracers. None gives only the curve and r_LP, by the paper's method.
    randoms
        Unclustered points that fill a survey's volume. A box needs none.
    multipoles
        (0, 2) also gives the distances along and across the line of sight. The default is the
        monopole alone.
    recon
        Reconstruct the field first, with these settings. With `shifted_randoms`, they say how the
        catalog has been moved already. With `other`, both are moved by the field of their sum. The
        default is no field reconstruction.
    cosmology
        The fiducial one, which makes the template and r_d: "planck", "boss", "desi", a
        `Cosmology` or one of astropy's. The default is the named one that the catalog was read
        with, or else "planck". A survey whose cosmology is not known gives no distance over r_d.
    bias
        The tracers' linear bias. By default it is fitted to the height of ξ or, before field
        reconstruction, of each catalog's P(k). With `other`, give a pair: one for each.
    space
        "real" or "redshift". The default is the one that the catalog states, or that a box's
        quadrupole shows. Failing that it is redshift space for a survey, multipoles, `recon` or a
        line of sight, and otherwise real space.
    options
        The less usual choices, such as the template's range.
    errors
        "gaussian", "jackknife", "mocks" or "none". The default is Gaussian, or a jackknife where
        that fails, as below 20 Mpc/h. The next four options also choose it.
    power
        The tracers' P(k) for Gaussian errors. By default it is measured.
    shot_noise
        Their shot noise over Poisson's, or "jackknife" to match it to one. Default 1.
    jackknife
        The number of regions. Default 64.
    mocks
        The result of each mock, measured as the data are and with the same `bias`.
    other, other_randoms, shifted_randoms, random_splits, line_of_sight
        As in `measure`.
    cell, precision, threads, progress
        As in `measure`.
    random_pairs
        A result of `count_randoms`, or a file to reuse them from or else to save them in.
    method
        "exact" or "mesh". The default is the mesh, wherever it can serve, for a survey's distance
        and after field reconstruction. Otherwise it is exact.
    max_pairs
        An exact count of more pairs is refused. The default, 1e13, takes some hours.

    Returns
    -------
    The `DistanceResult`.

    Raises
    ------
    InputError
        For whatever `measure` or `reconstruct_field` refuses, before the long work starts.

    Warns
    -----
    DoubtfulFitWarning
        If the result is not `quotable`, or r_LP has no feature of its own.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, kind="control", box_size=1500, grid=128)
    >>> result = measure_distance(box, redshift=0.5)
    >>> bool(abs(result.scale.alpha - 1) < 3 * result.scale.error)
    True
    """
    unsaved = None
    if not isinstance(random_pairs, PairMoments | None):
        unsaved = None if Path(random_pairs).exists() else random_pairs
        random_pairs = None if unsaved else PairMoments.load(random_pairs)
    asked = Settings.of(
        options, redshift=redshift, multipoles=multipoles, recon=recon, cosmology=cosmology,
        bias=bias, space=space, errors=errors, power=power, shot_noise=shot_noise,
        jackknife=jackknife, mocks=mocks, random_pairs=random_pairs, random_splits=random_splits,
        line_of_sight=line_of_sight, method=method, cell=cell, precision=precision,
        max_pairs=max_pairs, threads=threads, progress=progress,
    )  # fmt: skip
    companions = {"other": other, "randoms": randoms, "other_randoms": other_randoms}

    measurements: list[Measurement] = []
    first, field = None, None
    for name, item in _named(catalog):
        if measurements and shifted_randoms is not None:
            raise InputError("shifted randoms belong to one catalog; measure each by itself")
        sample, settings = check_sample(asked, item, **companions, shifted_randoms=shifted_randoms)
        first = first or settings
        _check_like_the_others(sample, name, settings, first, measurements)
        if unsaved and not measurements:
            settings = _with_saved_pairs(sample, settings, unsaved)
        elif pairs := _reusable_pairs(sample, measurements):
            settings = replace(settings, random_pairs=pairs)
        measurement, field = count(sample, settings, name)
        measurements.append(measurement)
    if first is None:
        raise InputError("there is no catalog to measure")
    result = fit_measurements(measurements, first)
    return replace(result, reconstructed_field=field if len(measurements) == 1 else None)._warned()


def _named(given: Any) -> Iterator[tuple[str, Any]]:
    several = isinstance(given, Iterable) and not isinstance(given, np.ndarray | str)
    for item in given if several else [given]:
        yield item if type(item) is tuple and isinstance(item[0], str) else ("", item)


def _check_like_the_others(
    sample: Sample, name: str, settings: Settings, first: Settings, earlier: Sequence[Measurement]
) -> None:
    """The catalogs must be independent, and one model must describe their mean."""
    parts, name = [each.parts[0] for each in earlier], name or f"catalog {len(earlier) + 1}"
    if same := same_points([*(part.record for part in parts), sample.catalog.describe()]):
        raise InputError(
            f"{parts[same[0]].cap or f'catalog {same[0] + 1}'} and {name} hold the same points, "
            "which would make the mean look too precise"
        )
    shifts = [
        f"moved by {recon.convention} at {recon.radius:g} Mpc/h" if recon else "not moved"
        for recon in (first.recon, settings.recon)
    ]
    if shifts[0] != shifts[1]:
        raise InputError(
            f"the first catalog was {shifts[0]} and {name} was {shifts[1]}, so no one model "
            "describes their mean; reconstruct them all alike"
        )
    if settings.space != first.space:
        raise InputError(
            f"the catalogs' spaces differ: the first seems to be in {first.space} space, and "
            f"{name} in {settings.space} space; measure them apart, or give their `space`"
        )


def _with_saved_pairs(sample: Sample, settings: Settings, path: PathLike) -> Settings:
    if sample.randoms is None:
        raise InputError("`random_pairs` need `randoms`; a periodic box needs neither")
    plan = plan_count(sample, settings.bases_to_count(), count_options(settings))
    (pairs := count_random_pairs(sample, *plan)).save(path)
    return replace(settings, random_pairs=pairs)


def _reusable_pairs(sample: Sample, earlier: Sequence[Measurement]) -> PairMoments | None:
    """The random pairs of the last count, if this sample has the same randoms."""
    moments = earlier[-1].parts[0].moments if earlier and sample.randoms else None
    if moments is None or isinstance(moments, PairMoments):
        return None
    pairs = moments.parts()["random_random"]
    counted = [record["sha256"] for record in pairs.provenance["catalogs"]]
    return pairs if counted == [randoms.checksum for randoms in sample.all_randoms] else None
