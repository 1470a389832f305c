"""ξ in bins with its covariance, as arrays, as text and in DESI's HDF5 layout."""

import io
import os
from typing import Any

import h5py
import numpy as np
from scipy.linalg import block_diag

from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import bin_averages
from nobinxi.bases.polynomials import Polynomial
from nobinxi.estimates.estimate import transformed
from nobinxi.estimates.multipoles import Curves, Multipoles
from nobinxi.readers.xi.binned import Binned
from nobinxi.readers.xi.statements import Statements, statements_of, with_statements
from nobinxi.reports.wording import Result, distances, doubts, higher_multipoles
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import MARKS, PathLike

_RECON_KEYS = {"convention": "recon", "radius": "recon_radius", "number_density": "number_density"}


def names(text: PathLike | None = None, lsstypes: PathLike | None = None) -> dict[str, str]:
    """The files that these prefixes stand for, by their kind."""
    found = {"lsstypes": f"{os.fspath(lsstypes).removesuffix('.h5')}.h5"} if lsstypes else {}
    endings = {"bins": "xi", "covariance": "covariance"} if text else {}
    return found | {kind: f"{text}_{ending}.txt" for kind, ending in endings.items()}


def edges_for(basis: Basis) -> Vector:
    """A basis's own bins. Smooth curves get one for each function: more could not be inverted."""
    if basis.orthonormal.degree == 0:
        return basis.breaks
    return np.linspace(basis.r_min, basis.r_max, basis.size + 1)


def as_binned(curves: Curves, result: Result) -> Binned:
    basis, edges = curves.basis, edges_for(curves.basis)
    poles = curves.bases if isinstance(curves, Multipoles) else {0: basis}
    averages = block_diag(*[bin_averages(pole, edges) for pole in poles.values()])
    xi, covariance = (averages @ curves.amplitudes).reshape(len(poles), -1), None
    model, known = result.get("model") or {}, _stated(result)
    stated = Statements(
        name="the data vector", redshift=model.get("redshift"), space=model.get("space"),
        cosmology=known["cosmology"].split()[0] if "cosmology" in known else None,
        omega_m=known.get("Omega_m"), recon=model.get("recon"), multipoles=tuple(poles),
        samples=curves.effective_samples or "exact",
        polynomials=basis.size if isinstance(basis, Polynomial) else None,
    )  # fmt: skip
    if curves.amplitude_covariance is not None:
        covariance = transformed(averages, curves.amplitude_covariance)
        errors = np.sqrt(np.diag(covariance))
        if not (errors > 0).all() or np.linalg.cond(covariance / np.outer(errors, errors)) > 1e10:
            raise InputError(
                f"the covariance of these {len(errors)} numbers cannot be inverted; use wider "
                "bins, or more mocks or jackknife regions"
            )
        covariance = with_statements(covariance, stated)
    return Binned(edges, with_statements(xi if len(xi) > 1 else xi[0], stated), covariance)


def text_tables(binned: Binned, result: Result) -> tuple[str, str]:
    """The table of ξ, and that of its covariance."""
    stated, edges, xi = statements_of(binned.xi), binned.edges, np.atleast_2d(binned.xi)
    covariance = _required(binned.covariance)
    columns: dict[str, Any] = {"r": (edges[1:] + edges[:-1]) / 2}
    errors = np.sqrt(np.diag(covariance)).reshape(xi.shape)
    for order, values, own in zip(stated.multipoles, xi, errors, strict=True):
        columns |= {f"xi{order or ''}": values, f"error{order or ''}": own}
    columns |= {"r_min": edges[:-1], "r_max": edges[1:]}
    order_of_rows = ", then of ".join(f"xi{order}" for order in stated.multipoles)
    header = [MARKS["covariance"], f"It has a row for each bin of {order_of_rows}."]
    return (
        _table("bins", result, columns, polynomials=stated.polynomials),
        _as_text([*header, f"samples = {stated.samples}"], covariance),
    )


def curve_table(result: Result) -> str:
    columns = {"r": result["r"], "xi": result["xi"], "error": result["error"]}
    if restored := result["reconstruction"]:
        columns |= {"reconstructed_xi": restored["xi"], "reconstructed_error": restored["error"]}
    for order, pole in higher_multipoles(result).items():
        columns |= {f"xi{order}": pole["xi"], f"error{order}": pole["error"]}
    return _table("table", result, {name: values for name, values in columns.items() if values})


def lsstypes_file(binned: Binned, result: Result) -> bytes:
    """A `gaussian_likelihood` of lsstypes. Its window is the identity, as ξ is free of it."""
    stated, covariance, image = statements_of(binned.xi), _required(binned.covariance), io.BytesIO()
    low, high = binned.edges[:-1], binned.edges[1:]
    shells = high**3 - low**3

    def write_poles(group: Any) -> None:
        group.attrs.update(_stated(result) | {"samples": stated.samples})
        group["name"], group["labels_names"] = "count2_correlation_poles", "ells"
        group["labels_values"] = [*map(str, stated.multipoles)]
        for order, xi in zip(stated.multipoles, np.atleast_2d(binned.xi), strict=True):
            items = {
                "name": "count2_correlation_pole", "meta/ell": order,
                "coords_names": ["s"], "values_names": ["value", "RR0", "norm"],
                "s": 0.75 * (high**4 - low**4) / shells, "s_edges": np.column_stack([low, high]),
                "value": np.asarray(xi), "RR0": shells, "norm": np.ones(len(xi)),
            }  # fmt: skip
            group.update({f"{order}/{name}": item for name, item in items.items()})

    with h5py.File(image, "w") as file:
        file["name"], file.attrs["written_as"] = "gaussian_likelihood", MARKS["lsstypes"]
        file["covariance/name"], file["covariance/value"] = "covariance_matrix", covariance
        file["window/name"], file["window/value"] = "window_matrix", np.eye(len(covariance))
        for name in ("observable", "covariance/observable", "window/observable", "window/theory"):
            write_poles(file.create_group(name))
    return image.getvalue()


def _required(covariance: Matrix | None) -> Matrix:
    if covariance is None:
        raise InputError("a data vector is written with its covariance, and this result has none")
    return np.asarray(covariance)


def _stated(result: Result) -> dict[str, Any]:
    """What `read_binned` needs to know of the sample."""
    if not (model := result.get("model")):
        return {}
    stated = {"zeff": round(model["redshift"], 6), "space": model["space"]}
    if (result["scale"] or {}).get("dv_over_rd"):
        label = model["cosmology"] or ""
        named = f"Omega_m = {model['omega_m']:.4g}," in label and not label.startswith("custom")
        stated |= {"cosmology": label} if named else {"Omega_m": round(model["omega_m"], 6)}
    recon = model.get("recon") or {"convention": "none"}
    return stated | {_RECON_KEYS[name]: value for name, value in recon.items() if value}


def _table(kind: str, result: Result, columns: dict[str, Any], **more: Any) -> str:
    stated = [f"{key} = {value}" for key, value in (more | _stated(result)).items() if value]
    header = [MARKS[kind], "Separations in Mpc/h.", *stated, *doubts(result), *distances(result)]
    rows = np.column_stack([np.array(values, float) for values in columns.values()])
    return _as_text([*header, " ".join(columns)], rows)


def _as_text(header: list[str], rows: Matrix) -> str:
    lines = [f"# {line}" for line in header]
    return "\n".join(lines + [" ".join(f"{value:.12g}" for value in row) for row in rows]) + "\n"
