"""`nobinxi measure`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import measure_power
from nobinxi.cli.analysis import deliver, prepare
from nobinxi.counts.box import check_geometry
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.survey import count_randoms
from nobinxi.estimates.ensemble import Ensemble, average, with_mock_covariance
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.measure import measure
from nobinxi.estimates.moments_needed import check_resolves, moments_needed
from nobinxi.readers.catalogs import read_catalog
from nobinxi.readers.tables import read_power
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_of
from nobinxi.theory.power import PowerSpectrum

REGIONS = 64
_SHARED = ("box_size", "columns", "units", "table", "weights", "sky", "omega_m", "redshift_range")
_SELECTION = ("min_mass", "number_density", "mass_column", "subhalos", "cleaned")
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
    others = [
        options.other,
        options.randoms,
        options.other_randoms,
        options.power,
        options.random_pairs,
    ]
    basis, smearing = prepare(options, [*options.files, *others, *(options.mocks or [])])
    if len({Path(name).resolve() for name in options.files}) < len(options.files):
        raise InputError("a catalog is listed twice, which would make the mean look too precise")
    for name in _NEED_RANDOMS:
        if getattr(options, name) and not options.randoms:
            raise InputError(f"--{name.replace('_', '-')} needs --randoms")
    splits = 1 if options.random_splits is None else options.random_splits
    options.random_splits = checks.whole_number(splits, "--random-splits")
    power = read_power(options.power) if options.power else None
    mocks = Ensemble.of(_mocks(options.mocks)) if options.mocks else None
    other, randoms, other_randoms = (
        _read(options, name, is_random=is_random) if name else None
        for name, is_random in [
            (options.other, False),
            (options.randoms, True),
            (options.other_randoms, True),
        ]
    )
    settings: dict[str, Any] = {"other": other, "randoms": randoms, "other_randoms": other_randoms}
    settings |= {"threads": options.threads, "random_splits": options.random_splits}
    own_power = not (
        power or mocks or options.jackknife is not None or (randoms and not randoms.volume)
    )
    errors = (
        "from the given P(k)" if power else "from the catalog's own P(k)" if own_power else "none"
    )
    if randoms and not (power or mocks or own_power or options.jackknife == 0):
        settings["jackknife"] = options.jackknife or max(min(REGIONS, len(randoms) // 50), 2)
        errors = f"from a jackknife over {settings['jackknife']} regions"

    boxes = []
    for name in options.files:
        catalog = _read(options, name)
        members = [member for member in (catalog, other, randoms, other_randoms) if member]
        check_geometry(members, basis.r_max)
        _refuse_endless(members, basis, options)
        if randoms and "random_pairs" not in settings:
            settings["random_pairs"] = _random_pairs(options, basis, settings)
        spectra = _own_spectra(catalog, other) if own_power else power
        estimate = measure(catalog, basis, power=spectra, **settings)
        if mocks:
            estimate, errors = with_mock_covariance(estimate, mocks), f"from {len(mocks)} mocks"
        boxes.append(
            ({"file": name, "count": len(catalog), "box_size": catalog.box_size}, estimate)
        )

    count = sum(facts["count"] for facts, _ in boxes)
    if len(boxes) == 1:
        sides = " x ".join(f"{side:g}" for side in np.atleast_1d(catalog.box_size or []))
        place = f"a periodic box of {sides} Mpc/h" if sides else "a survey"
        text = f"{Path(name).name}: {count:,} points in {place}"
        deliver(options, estimate, smearing, boxes[0][0] | {"description": text, "errors": errors})
        return
    errors = "from the scatter between the catalogs" if errors == "none" else errors
    facts = {
        "count": count,
        "description": f"{len(boxes)} catalogs, {count:,} points",
        "errors": errors,
    }
    deliver(options, average(estimate for _, estimate in boxes), smearing, facts, boxes)


def _read(options: Namespace, name: str, *, is_random: bool = False) -> Catalog:
    reading = {key: getattr(options, key) for key in _SHARED + (() if is_random else _SELECTION)}
    if is_random:
        reading["columns"] = options.random_columns or options.columns
        reading["weights"] = (
            None if options.random_weights == "none" else options.random_weights or options.weights
        )
    return read_catalog(name, periodic=bool(options.box_size) or not options.randoms, **reading)


def _mocks(names: list[str]) -> Iterator[Estimate]:
    for name in names:
        if content_of(name) == Ensemble.content:
            yield from Ensemble.load(name)
        elif "members" in (estimate := Estimate.load(name)).provenance:
            raise InputError(f"{name} is a mean of several catalogs; save each mock by itself")
        else:
            yield estimate


def _own_spectra(catalog: Catalog, other: Catalog | None) -> PowerSpectrum | list[PowerSpectrum]:
    if other is None:
        return measure_power(catalog)
    first = measure_power(catalog)
    grid = first.provenance["grid"]  # on one mesh, the three cannot contradict one another
    return [first, measure_power(other, grid=grid), measure_power(catalog, other, grid=grid)]


def _random_pairs(options: Namespace, basis: Basis, settings: dict[str, Any]) -> PairMoments:
    if options.random_pairs and Path(options.random_pairs).exists():
        saved = PairMoments.load(options.random_pairs)
        try:
            check_resolves(saved, basis, randoms=True)
        except InputError:
            raise InputError(
                f"{options.random_pairs} was counted for another range or basis; delete it, or "
                "give --random-pairs another name"
            ) from None
        return saved
    pairs = count_randoms(
        settings["randoms"], *moments_needed(basis, randoms=True),
        other_randoms=settings["other_randoms"], splits=options.random_splits,
        jackknife=settings.get("jackknife"), threads=options.threads,
    )  # fmt: skip
    if options.random_pairs:
        pairs.save(options.random_pairs)
    return pairs


def _refuse_endless(catalogs: list[Catalog], basis: Basis, options: Namespace) -> None:
    """Foretell the pairs within r_max from the largest catalog's mean density."""
    largest = max(catalogs, key=len)
    volume = largest.volume or np.maximum(np.ptp(largest.positions, axis=0), basis.r_max).prod()
    share = min(4 / 3 * math.pi * basis.r_max**3 / volume, 1)
    pairs = len(largest) ** 2 / 2 * share / options.random_splits
    if pairs > checks.positive(options.max_pairs, "--max-pairs"):
        raise InputError(
            f"this count would take about {pairs:.0e} pairs, past the limit of "
            f"{options.max_pairs:.0e}; select fewer points, lower --r-max, or raise --max-pairs"
        )
