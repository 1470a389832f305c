"""`nobinxi fit`."""

from argparse import Namespace
from pathlib import Path

from nobinxi.bases.basis import Basis
from nobinxi.bases.local import Tophat
from nobinxi.cli.analysis import Facts, Source, deliver, prepare
from nobinxi.distance.scale_fit import FIT_RANGE
from nobinxi.estimates.fitting import fit
from nobinxi.estimates.multipoles import Curves
from nobinxi.readers.binned import read_binned
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import file_checksum


def run(options: Namespace) -> None:
    inputs = [options.file, options.covariance]
    plan = prepare(options, inputs)
    if plan.model and options.space is None and options.growth_rate is None:
        raise InputError(
            "a table does not say which space it is in; give --space real or --space redshift"
        )
    if options.omega_m is not None and plan.model is None:
        raise InputError("--omega-m needs --redshift")
    edges, xi, covariance = read_binned(
        options.file, options.covariance, columns=options.columns, multipoles=options.multipoles
    )
    paths = [Path(name) for name in inputs if name]
    files = [{"file": path.name, "sha256": file_checksum(path)} for path in paths]

    def estimate(basis: Basis) -> Curves:
        fitted: Curves = fit(
            edges, xi, basis,
            covariance=covariance, samples=options.samples, multipoles=options.multipoles,
        )  # fmt: skip
        fitted.provenance["files"] = files
        return fitted

    def facts(fitted: Curves) -> Facts:
        record = fitted.provenance["fit"]
        text, errors = f"{paths[0].name}: {len(record['xi'])} bins", "none; give --covariance"
        if covariance is not None:
            text += f", chi2 = {record['chi2']:.2f} for {record['dof']} degrees of freedom"
            own = "from the bins' own, as if independent"
            errors = "from the covariance" if options.covariance else own
        found = {"count": len(record["xi"]), "chi2": record.get("chi2"), "dof": record.get("dof")}
        return found | {"description": text, "errors": errors}

    wide = None
    if plan.model:
        estimate(plan.bases_to_count()[0])  # its complaints about the bins are the clearest
        wide = Tophat(edges[(edges > FIT_RANGE[0] - 1e-4) & (edges < FIT_RANGE[1] + 1e-4)])
    deliver(plan, [Source({}, estimate)], facts, wide, "redshift")
