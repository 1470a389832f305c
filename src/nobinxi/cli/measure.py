"""`nobinxi measure`."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from nobinxi.analysis.measure_distance import measure_distance
from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import Settings
from nobinxi.cli.distance import arguments_from, check_files, refuse_outputs_of_errors, write_result
from nobinxi.cli.reading import check_names, read_as
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.multipoles import Curves, load_curves
from nobinxi.readers.tables import read_power
from nobinxi.reports.cobaya import NO_DISTANCE
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_of
from nobinxi.support.whole_files import check_writable

_ROLES = ("other", "randoms", "other_randoms", "shifted_randoms")
_PASSED_UNCHANGED = (
    "errors", "shot_noise", "jackknife", "random_pairs", "random_splits", "line_of_sight", "method",
    "cell", "precision", "max_pairs", "threads", "progress",
)  # fmt: skip
_NEED_RANDOMS = (
    "other_randoms",
    "random_columns",
    "random_weights",
    "random_table",
    "random_pairs",
    "sky",
    "observer",
)


def run(options: Namespace) -> None:
    lists = [options.files, options.mocks, *(getattr(options, role) for role in _ROLES)]
    inputs = [options.power, *(name for names in lists for name in names or [])]
    if options.pi_max is not None or options.mu_edges:
        from nobinxi.cli import projected

        _check_options(options)
        return projected.run(options, inputs)
    if options.slices is not None:
        raise InputError("--slices needs --pi-max or --mu-edges")
    check_files(options, [*inputs, options.random_pairs])
    if options.random_pairs and not Path(options.random_pairs).exists():
        check_writable(options.random_pairs)
    arguments = arguments_from(options)
    _check_options(options)
    if options.redshift is None and (options.sky or options.add_velocities):
        arguments["cosmology"] = None  # it serves only to read the catalogs
    known = Settings.of(**arguments, periodic=bool(options.box_size or not options.randoms))
    if options.cobaya and known.fiducial() is None:
        raise InputError(NO_DISTANCE)

    arguments |= {name: getattr(options, name) for name in _PASSED_UNCHANGED}
    arguments["power"] = read_power(options.power) if options.power else None
    arguments["mocks"] = list(_mocks(options.mocks)) if options.mocks else None
    for role in _ROLES:
        arguments[role] = (names := getattr(options, role)) and read_as(role, names, options)
    catalogs = ((name, read_as("data", name, options)) for name in options.files)
    write_result(options, measure_distance(catalogs, **arguments))


def _check_options(options: Namespace) -> None:
    check_names(options)
    if (options.other_columns or options.other_weights) and not options.other:
        raise InputError("--other-columns and --other-weights need --other")
    for name in _NEED_RANDOMS:
        if getattr(options, name) and not options.randoms:
            raise InputError(f"--{name.replace('_', '-')} needs --randoms")
    if options.velocities and not options.add_velocities:
        raise InputError("--velocities needs --add-velocities")
    if options.random_splits and not (options.randoms or options.recon or options.shifted_randoms):
        raise InputError("--random-splits needs --randoms")
    if options.save_moved and (
        options.recon in (None, "none")
        or options.shifted_randoms
        or options.other
        or len(options.files) > 1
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
