"""From catalogs to a distance."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from nobinxi.analysis.counting import count_sample, reusable_pairs
from nobinxi.analysis.errors import Counted, Errors
from nobinxi.analysis.options import FitOptions
from nobinxi.analysis.plan import Plan, Source
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.analysis.settings import settle
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import cap_fault, same_points
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.estimates.multipoles import Curves
from nobinxi.estimates.projection import Power
from nobinxi.fields.sample import Sample, is_field
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.recon import Recon

if TYPE_CHECKING:
    from nobinxi.fields.reconstruction import ReconstructedField


def measure_distance(
    catalog: Catalog | ReconstructedField | Iterable[Any],
    *,
    redshift: float | None,
    randoms: Catalog | None = None,
    multipoles: Sequence[int] | None = None,
    recon: Recon | None = None,
    cosmology: Any = None,
    bias: float | None = None,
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
        catalog has been moved already. The default is no field reconstruction.
    cosmology
        The fiducial one, which makes the template and r_d: "planck", "boss", "desi", a
        `Cosmology` or one of astropy's. The default is the named one that the catalog was read
        with, or else "planck".
    bias
        The tracers' linear bias. By default it is fitted to the height of ξ or, before field
        reconstruction, of the first catalog's P(k).
    space
        "real" or "redshift". The default is redshift space for a survey, multipoles, `recon` or
        a known line of sight, and otherwise real space.
    options
        The less usual choices, such as the template's range.
    errors
        "gaussian", "jackknife", "mocks" or "none". The default is Gaussian for a box and after
        field reconstruction, and otherwise the jackknife. The next four options also choose it.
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
        "exact" or "mesh". The default is the mesh after field reconstruction, and otherwise exact.

    Returns
    -------
    The `DistanceResult`.

    Raises
    ------
    InputError
        For whatever `measure` or `reconstruct_field` refuses, before the long work starts.

    Warns
    -----
    NoFeatureWarning
        If the acoustic feature is under 2σ.
    BadFitWarning
        If the template plainly does not describe the data.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, kind="control", box_size=1500, grid=128)
    >>> result = measure_distance(box, redshift=0.5)
    >>> bool(abs(result.scale.alpha - 1) < 3 * result.scale.error)
    True
    """
    items = _named(catalog)
    if (head := next(items, None)) is None:
        raise InputError("there is no catalog to measure")
    first, items = head[1], itertools.chain([head], items)
    if redshift is not None and getattr(options, "growth_rate", None) is None:
        space = space or getattr(first.catalog if is_field(first) else first, "recon_space", None)
    plan = Plan.chosen(
        options, multipoles, redshift, cosmology=cosmology, bias=bias, space=space, recon=recon
    )
    chosen = Errors.chosen(errors, power, jackknife, shot_noise, mocks)
    if chosen.mocks and plan.model and bias is None and not is_field(first):
        raise InputError(
            "the data and the mocks must share one basis; measure them all with the same --bias"
        )
    if isinstance(first, Counted):
        wide = wide_basis(*plan.options.alpha_range) if plan.model else None
        return _analysed(list(items), plan, chosen, wide, None)._warned()

    reconstructed = recon is not None or shifted_randoms is not None or is_field(first)
    counting = CountOptions(
        multipoles=plan.multipoles, line_of_sight=line_of_sight, cell=cell, precision=precision,
        method=method or ("mesh" if reconstructed else "exact"), random_splits=random_splits,
        threads=threads, progress=progress,
    )  # fmt: skip
    del head, first  # so that only one catalog is held at a time
    companions = {"other": other, "randoms": randoms, "other_randoms": other_randoms}
    settings, counted, counts = None, None, []
    for name, sample in _samples(items, companions, shifted_randoms):
        settings = settings or settle(plan, chosen, counting, sample)
        pairs = reusable_pairs(counted, sample) or random_pairs
        counted, field = count_sample(settings, sample, pairs)
        counts.append((name, counted))
    assert settings is not None
    result = _analysed(counts, settings.plan, settings.errors, settings.wide, settings.bias)
    return replace(result, reconstructed_field=field if len(counts) == 1 else None)._warned()


def _samples(
    items: Iterator[tuple[str | None, Any]], companions: dict[str, Any], shifted: Catalog | None
) -> Iterator[tuple[str | None, Sample]]:
    described, names = [], list[str]()
    for name, item in items:
        if names and shifted is not None:
            raise InputError("shifted randoms belong to one catalog; measure each by itself")
        sample = Sample.of(item, **companions, shifted_randoms=shifted)
        described.append(sample.catalog.describe())
        names.append(name or f"catalog {len(names) + 1}")
        shared = companions["randoms"]
        fault = shared and cap_fault(names[-1], sample.catalog, shared)
        if fault and (len(names) > 1 or next(items, None)):
            raise InputError(fault)
        if same := same_points(described):
            raise InputError(
                f"{names[same[0]]} and {names[-1]} hold the same points, which would make "
                "the mean look too precise"
            )
        yield name, sample


def _analysed(
    counts: Sequence[tuple[str | None, Counted]],
    plan: Plan,
    errors: Errors,
    wide: Basis | None,
    bias: float | None,
) -> DistanceResult:
    def source(name: str | None, counted: Counted) -> Source:
        def estimate(basis: Basis) -> Curves:
            return errors.with_mocks(counted.estimate(basis, plan.multipoles), wide=basis is wide)

        record = counted.moments.provenance["catalogs"][0]
        name = name or record.get("files", [{}])[0].get("file", "the catalog")
        facts = {"file": name, "count": record["count"], "box_size": record["box_size"]}
        return Source(facts, estimate)

    sources = list(itertools.starmap(source, counts))
    result, record = plan.analyse(sources, wide, bias), counts[-1][1].moments.provenance
    facts = _facts([each.facts for each in sources], errors.describe(result.estimate))
    facts |= {name: record.get(name) for name in ("line_of_sight", "mesh_cell")}
    return replace(result, facts=facts)


def _is_several(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, np.ndarray | str | Counted)


def _named(given: Any) -> Iterator[tuple[str | None, Any]]:
    for item in given if _is_several(given) else [given]:
        yield item if type(item) is tuple and isinstance(item[0], str) else (None, item)


def _facts(boxes: list[Facts], errors: str) -> Facts:
    count = sum(box["count"] for box in boxes)
    if len(boxes) > 1:
        errors = "from the scatter between the catalogs" if errors == "none" else errors
        text = f"{len(boxes)} catalogs, {count:,} points"
        return {"count": count, "description": text, "errors": errors}
    sides = " x ".join(f"{side:g}" for side in np.atleast_1d(boxes[0]["box_size"] or []))
    place = f"a periodic box of {sides} Mpc/h" if sides else "a survey"
    text = f"{Path(boxes[0]['file']).name}: {count:,} points in {place}"
    return boxes[0] | {"description": text, "errors": errors}
