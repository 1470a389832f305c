"""`nobinxi measure`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import same_points
from nobinxi.catalogs.measured_power import measure_power
from nobinxi.cli.analysis import Facts, Source, deliver, prepare
from nobinxi.cli.reading import check_names, read_as
from nobinxi.counts.box import check_geometry, expected_pairs
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.counts.survey import check_survey
from nobinxi.distance.scale_fit import FEATURE, FIT_RANGE
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.estimates.ensemble import Ensemble, with_mock_covariance
from nobinxi.estimates.measure import check_serves, count_for, count_randoms_for, with_sight
from nobinxi.estimates.multipoles import Curves, load_curves
from nobinxi.estimates.projection import project
from nobinxi.readers.tables import read_power
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import check_writable
from nobinxi.theory.power import PowerSpectrum

REGIONS = 64
_NEED_RANDOMS = (
    "other_randoms",
    "random_columns",
    "random_weights",
    "random_pairs",
    "random_splits",
    "jackknife",
    "sky",
)


def run(options: Namespace) -> None:
    lists = [options.files, options.other, options.randoms, options.other_randoms, options.mocks]
    inputs = [options.power, *(name for names in lists for name in names or [])]
    plan = prepare(options, [*inputs, options.random_pairs])
    if options.random_pairs and not Path(options.random_pairs).exists():
        check_writable(options.random_pairs)
    _check_options(options)
    bases = plan.bases_to_count()
    power = read_power(options.power) if options.power else None
    mocks = list(_mocks(options.mocks)) if options.mocks else None
    other, randoms, other_randoms = (
        read_as(role, names, options) if (names := getattr(options, role)) else None
        for role in ("other", "randoms", "other_randoms")
    )
    settings: dict[str, Any] = {"other": other, "randoms": randoms, "other_randoms": other_randoms}
    settings |= {"threads": options.threads, "random_splits": options.random_splits}
    settings |= {"multipoles": options.multipoles, "method": options.method, "cell": options.cell}
    own_power = not (
        power or mocks or options.jackknife is not None or (randoms and not randoms.volume)
    )
    errors = (
        "from the given P(k)" if power else "from the catalog's own P(k)" if own_power else "none"
    )
    if mocks:
        errors = f"from {len(mocks)} mocks"
    elif randoms and not (power or own_power or options.jackknife == 0):
        settings["jackknife"] = options.jackknife or max(min(REGIONS, len(randoms) // 50), 2)
        errors = f"from a jackknife over {settings['jackknife']} regions"

    sources, described, wide = [], [], None
    for name in options.files:
        catalog = read_as("data", name, options)
        described.append(catalog.describe())
        if twins := same_points(described):
            raise InputError(
                f"{options.files[twins[0]]} and {name} hold the same points, which would make "
                "the mean look too precise"
            )
        members = [member for member in (catalog, other, randoms, other_randoms) if member]
        if plan.model and wide is None:
            bases.append(wide := _wide_basis(catalog, options))
        check_geometry(members, reach := max(basis.r_max for basis in bases))
        if options.method == "exact":
            _refuse_endless(members, reach, options)
        if options.multipoles:
            given = {"line_of_sight": options.line_of_sight}
            settings |= with_sight([catalog, other or catalog], options.multipoles, given)
        axis = _box_axis(catalog, options, settings)
        if randoms and "random_pairs" not in settings:
            check_survey(catalog, randoms, other, other_randoms)  # before the longest count
            settings["random_pairs"] = _random_pairs(options, bases, settings)
        with ThreadPoolExecutor(1) as aside:  # P(k) is measured while the kernel loads
            own = aside.submit(_own_spectra, catalog, other, axis) if own_power else None
            if own and (options.threads == 1 or options.method == "mesh"):
                own.result()
            moments = count_for(catalog, bases, **settings)
            spectra = own.result() if own else power
        estimator = partial(_estimate, moments, spectra, mocks, wide, options.multipoles)
        facts = {"file": name, "count": len(catalog), "box_size": catalog.box_size}
        sources.append(Source(facts, estimator))

    facts = _facts([source.facts for source in sources], errors)
    facts |= {name: moments.provenance.get(name) for name in ("line_of_sight", "mesh_cell")}
    deliver(
        plan, sources, lambda _: facts, wide, "redshift" if axis or not catalog.volume else "real"
    )


def _box_axis(catalog: Catalog, options: Namespace, settings: dict[str, Any]) -> str | None:
    """The line of sight of a box that is in redshift space, by anything that says so."""
    named = settings.get("line_of_sight") or catalog.provenance.get("line_of_sight")
    moved = options.space == "redshift" or options.growth_rate
    axis: str | None = named or options.line_of_sight or ("z" if moved else None)
    return axis if catalog.volume else None


def _check_options(options: Namespace) -> None:
    check_names(options)
    if (options.other_columns or options.other_weights) and not options.other:
        raise InputError("--other-columns and --other-weights need --other")
    for name in _NEED_RANDOMS:
        if getattr(options, name) and not options.randoms:
            raise InputError(f"--{name.replace('_', '-')} needs --randoms")
    if options.velocities and not options.add_velocities:
        raise InputError("--velocities needs --add-velocities")
    if options.mocks and options.redshift is not None and options.bias is None:
        raise InputError(
            "the data and the mocks must share one basis; measure them all with the same --bias"
        )
    splits = 1 if options.random_splits is None else options.random_splits
    options.random_splits = checks.whole_number(splits, "--random-splits")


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


def _wide_basis(catalog: Catalog, options: Namespace) -> Basis:
    half_box = math.inf if catalog.sides is None else catalog.sides.min() / 2
    check_geometry([catalog], max(options.r_max, FEATURE[1]))
    return wide_basis(FIT_RANGE[0], min(FIT_RANGE[1], float(half_box)))


def _estimate(
    moments: PairMoments | SurveyMoments,
    power: PowerSpectrum | list[PowerSpectrum] | None,
    mocks: list[Any] | None,
    wide: Basis | None,
    multipoles: list[int] | None,
    basis: Basis,
) -> Curves:
    estimate: Any = project(moments, basis, power=power, multipoles=multipoles)
    if mocks and basis is wide:
        rows = [mock.provenance.get("analysis", {}).get("wide_amplitudes") for mock in mocks]
        if any(row is None or len(row) != len(estimate.amplitudes) for row in rows):
            raise InputError(
                "for the error of alpha, measure each mock with the same --redshift "
                "and --multipoles"
            )
        mocks = [replace(estimate, amplitudes=np.array(row), provenance={}) for row in rows]
    curves: Curves = with_mock_covariance(estimate, mocks) if mocks else estimate
    return curves


def _mocks(names: list[str]) -> Iterator[Curves]:
    for name in names:
        if content_of(name) == Ensemble.content:
            yield from Ensemble.load(name)
        elif "members" in (estimate := load_curves(name)).provenance:
            raise InputError(f"{name} is a mean of several catalogs; save each mock by itself")
        else:
            yield estimate


def _own_spectra(
    catalog: Catalog, other: Catalog | None, axis: str | None
) -> PowerSpectrum | list[PowerSpectrum]:
    first = measure_power(catalog, line_of_sight=axis)
    if other is None:
        return first
    # On one mesh, the three cannot contradict one another.
    more = partial(measure_power, grid=first.provenance["grid"], line_of_sight=axis)
    return [first, more(other), more(catalog, other)]


def _random_pairs(options: Namespace, bases: list[Basis], settings: dict[str, Any]) -> PairMoments:
    if options.random_pairs and Path(options.random_pairs).exists():
        saved = PairMoments.load(options.random_pairs)
        try:
            check_serves(saved, bases, options.multipoles, settings)
        except InputError:
            raise InputError(
                f"{options.random_pairs} was counted for another range or basis, or by another "
                "method or for other multipoles; delete it, or give --random-pairs another name"
            ) from None
        return saved
    shared = {k: v for k, v in settings.items() if k not in ("other", "randoms", "random_splits")}
    pairs = count_randoms_for(settings["randoms"], bases, splits=options.random_splits, **shared)
    if options.random_pairs:
        pairs.save(options.random_pairs)
    return pairs


def _refuse_endless(catalogs: list[Catalog], reach: float, options: Namespace) -> None:
    pairs = expected_pairs([max(catalogs, key=len)], reach) / options.random_splits
    if pairs > checks.positive(options.max_pairs, "--max-pairs"):
        raise InputError(
            f"this count would take about {pairs:.0e} pairs, past the limit of "
            f"{options.max_pairs:.0e}; use --method mesh, select fewer points, lower --r-max, "
            "or raise --max-pairs"
        )
