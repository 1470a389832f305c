"""`nobinxi measure`."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nobinxi.analysis.errors import REGIONS as REGIONS
from nobinxi.analysis.from_catalog import measure_distance
from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import ONE_CATALOG
from nobinxi.catalogs.catalog import Catalog
from nobinxi.cli.reading import check_names, read_as
from nobinxi.cli.shared import deliver, doubts_said_first, prepare, refuse_outputs_of_errors
from nobinxi.counts.box import check_geometry, expected_pairs
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.multipoles import Curves, load_curves
from nobinxi.readers.tables import read_power
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import check_writable

_ROLES = ("other", "randoms", "other_randoms", "shifted_randoms")
_PASSED_UNCHANGED = (
    "errors", "shot_noise", "jackknife", "random_pairs", "random_splits", "line_of_sight", "method",
    "cell", "precision", "threads", "progress",
)  # fmt: skip
_NEED_RANDOMS = (
    "other_randoms",
    "random_columns",
    "random_weights",
    "random_table",
    "random_pairs",
    "jackknife",
    "sky",
)


def run(options: Namespace) -> None:
    lists = [options.files, options.mocks, *(getattr(options, role) for role in _ROLES)]
    inputs = [options.power, *(name for names in lists for name in names or [])]
    settings = prepare(options, [*inputs, options.random_pairs])
    if options.random_pairs and not Path(options.random_pairs).exists():
        check_writable(options.random_pairs)
    _check_options(options)
    settings |= {name: getattr(options, name) for name in _PASSED_UNCHANGED}
    settings["power"] = read_power(options.power) if options.power else None
    settings["mocks"] = list(_mocks(options.mocks)) if options.mocks else None
    companions: dict[str, Any] = {
        role: read_as(role, names, options) for role in _ROLES if (names := getattr(options, role))
    }
    alpha_end = 0 if options.redshift is None else settings["options"].alpha_range[1]

    def catalogs() -> Iterator[tuple[str, Catalog]]:
        for name in options.files:
            catalog = read_as("data", name, options)
            _refuse_too_many_pairs(
                [catalog, *companions.values()], max(options.r_max, alpha_end), options
            )
            yield name, catalog

    with doubts_said_first(options):
        deliver(options, measure_distance(catalogs(), **companions, **settings))


def _check_options(options: Namespace) -> None:
    check_names(options)
    if (options.other_columns or options.other_weights) and not options.other:
        raise InputError("--other-columns and --other-weights need --other")
    for name in _NEED_RANDOMS:
        if getattr(options, name) and not options.randoms:
            raise InputError(f"--{name.replace('_', '-')} needs --randoms")
    if options.other and options.recon:
        raise InputError(ONE_CATALOG)
    if options.velocities and not options.add_velocities:
        raise InputError("--velocities needs --add-velocities")
    if options.random_splits and not (options.randoms or options.recon or options.shifted_randoms):
        raise InputError("--random-splits needs --randoms")
    if options.save_moved and (
        not options.recon or options.shifted_randoms or len(options.files) > 1
    ):
        raise InputError("--save-moved needs --recon, and one catalog that has not been moved yet")
    several = len(options.files) > 1  # whose scatter gives errors
    if (options.errors == "none" or options.jackknife == 0) and not several:
        refuse_outputs_of_errors(options, "leave --errors none out")
    splits = 1 if options.random_splits is None else options.random_splits
    options.random_splits = checks.whole_number(splits, "--random-splits")


def _mocks(names: list[str]) -> Iterator[Curves | DistanceResult]:
    for name in names:
        if content_of(name) == Ensemble.content:
            yield from Ensemble.load(name)
            continue
        whole = DistanceResult.load(name) if content_of(name) == DistanceResult.content else None
        if "members" in (estimate := whole.estimate if whole else load_curves(name)).provenance:
            raise InputError(f"{name} is a mean of several catalogs; save each mock by itself")
        yield whole or estimate


def _refuse_too_many_pairs(catalogs: list[Catalog], reach: float, options: Namespace) -> None:
    check_geometry(catalogs, options.r_max)
    if (
        options.method or ("mesh" if options.recon or options.shifted_randoms else "exact")
    ) == "mesh":
        return
    pairs = expected_pairs([max(catalogs, key=len)], reach) / options.random_splits
    if pairs > checks.positive(options.max_pairs, "--max-pairs"):
        raise InputError(
            f"this count would take about {pairs:.0e} pairs, past the limit of "
            f"{options.max_pairs:.0e}; use --method mesh, select fewer points, lower --r-max, "
            "or raise --max-pairs"
        )
