"""`nobinxi fit`."""

from argparse import Namespace

from nobinxi.analysis.fit_distance import fit_distance
from nobinxi.cli.distance import arguments_from, check_files, refuse_outputs_of_errors, write_result
from nobinxi.readers.xi.binned import read_binned
from nobinxi.readers.xi.statements import statements_of
from nobinxi.support.errors import InputError


def run(options: Namespace) -> None:
    tables = [options.file, *options.more_files]
    check_files(options, [*tables, options.covariance])
    binned = read_binned(
        tables, options.covariance, columns=options.columns, multipoles=options.multipoles,
        covariance_bins=options.covariance_bins, inverse=options.inverse_covariance,
    )  # fmt: skip
    stated = statements_of(binned.xi, binned.covariance)
    if binned.covariance is None or stated.only_errors:
        refuse_outputs_of_errors(options, "give --covariance")
    if options.redshift is None and stated.is_lsstypes:
        options.redshift = stated.redshift
    if options.omega_m is not None and options.redshift is None:
        raise InputError("--omega-m needs --redshift")

    # The file's own convention serves unless --recon names one.
    known = options.redshift is not None and "convention" in (stated.recon or {})
    recon = dict(stated.recon or {}) if known else {}
    if options.number_density is not None:
        if options.recon == "none" or not (options.recon or recon):
            raise InputError("--number-density needs --recon")
        recon["number_density"] = options.number_density
    arguments = arguments_from(options, **recon)
    write_result(options, fit_distance(*binned, samples=options.samples, **arguments))
