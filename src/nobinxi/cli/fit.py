"""`nobinxi fit`."""

import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from nobinxi.analysis.from_table import check_space, fit_distance
from nobinxi.analysis.plan import Plan
from nobinxi.cli.shared import deliver, doubts_said_first, prepare, refuse_outputs_of_errors
from nobinxi.readers.xi import lsstypes
from nobinxi.readers.xi.binned import read_binned, stated_redshift
from nobinxi.support import checks
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.limits import HIGHEST_MULTIPOLE
from nobinxi.support.provenance import file_checksum
from nobinxi.theory.linear_checks import same_redshift


def run(options: Namespace) -> None:
    tables = [options.file, *options.more_files]
    checks.whole_number(len(tables), "the number of tables", most=HIGHEST_MULTIPOLE // 2 + 1)
    if len(tables) > 1 and options.multipoles is None:
        options.multipoles = list(range(0, 2 * len(tables), 2))
    if lsstypes.kind_of(Path(options.file)):  # DESI's files give their redshift, and are a survey's
        if options.redshift is None:
            options.redshift = stated_redshift(options.file)
        if options.redshift is not None and options.growth_rate is None:
            options.space = options.space or "redshift"
    settings = prepare(options, [*tables, options.covariance])
    check_space(Plan.chosen(**settings))
    if options.omega_m is not None and options.redshift is None:
        raise InputError("--omega-m needs --redshift")
    binned = read_binned(
        tables, options.covariance, columns=options.columns, multipoles=options.multipoles,
        covariance_bins=options.covariance_bins, inverse=options.inverse_covariance,
    )  # fmt: skip
    if binned.covariance is None:
        refuse_outputs_of_errors(options, "give --covariance")
    _check_redshift(tables, options.redshift)
    with doubts_said_first(options):
        result = fit_distance(*binned, samples=options.samples, **settings)
    names = " and ".join(Path(name).name for name in tables)
    facts = result.facts | {"description": f"{names}: {result.facts['description']}"}
    if options.covariance:
        facts["errors"] = "from the covariance"
    paths = [Path(name) for name in (*tables, options.covariance) if name]
    files = [{"file": path.name, "sha256": file_checksum(path)} for path in paths]
    deliver(options, replace(result, facts=facts), files=files)


def _check_redshift(tables: list[str], redshift: float | None) -> None:
    for name in tables:
        stated = None if redshift is None else stated_redshift(name)
        if stated is not None and redshift is not None and not same_redshift(stated, redshift):
            message = f"{name} says that it is at z = {stated:g}, but --redshift is {redshift:g}"
            warnings.warn(message, InputWarning, stacklevel=2)
