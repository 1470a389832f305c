"""`nobinxi fit`."""

from argparse import Namespace
from pathlib import Path

from nobinxi.cli.analysis import deliver, prepare
from nobinxi.estimates.fitting import fit
from nobinxi.readers.tables import read_binned
from nobinxi.support.provenance import file_checksum


def run(options: Namespace) -> None:
    inputs = [options.file, options.covariance]
    basis, smearing = prepare(options, inputs)
    edges, xi, covariance = read_binned(options.file, options.covariance, columns=options.columns)
    estimate = fit(edges, xi, basis, covariance=covariance, samples=options.samples)
    paths = [Path(name) for name in inputs if name]
    estimate.provenance["files"] = [{"file": p.name, "sha256": file_checksum(p)} for p in paths]
    record = estimate.provenance["fit"]
    text, errors = f"{paths[0].name}: {len(record['xi'])} bins", "none; give --covariance"
    if covariance is not None:
        text += f", chi2 = {record['chi2']:.2f} for {record['dof']} degrees of freedom"
        errors = (
            "from the covariance" if options.covariance else "from the bins' own, as if independent"
        )
    facts = {"count": len(record["xi"]), "chi2": record.get("chi2"), "dof": record.get("dof")}
    deliver(options, estimate, smearing, facts | {"description": text, "errors": errors})
