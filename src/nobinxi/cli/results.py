"""A result as plain data, as a summary and as a text table."""

import math
from typing import Any, TypeAlias

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.bases.local import Tophat
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, NoLinearPointError

Result: TypeAlias = dict[str, Any]

CURVE_POINTS = 121


def describe(
    estimate: Estimate, smearing: float | None, window: tuple[float, float] | None
) -> Result:
    """Strict JSON: what is not known is None."""
    basis = estimate.basis
    binned = _is_binned(basis)
    r = _centres(basis.breaks) if binned else np.linspace(basis.r_min, basis.r_max, CURVE_POINTS)
    result: Result = {
        "basis": {"kind": type(basis).__name__, **basis.parameters},
        "binned": binned,
        "r": r.tolist(),
        **_curve(estimate, r, window),
        "reconstruction": None,
        "why_no_reconstruction": None,
    }
    if record := estimate.provenance.get("fit"):
        result["bins"] = {"r": _centres(np.array(record["edges"])).tolist(), "xi": record["xi"]}
    if basis.parameters.get("reconstructed"):
        result["why_no_reconstruction"] = "this result is one already"
    elif binned:
        result["why_no_reconstruction"] = "it needs a smooth basis, such as --basis laguerre"
    elif smearing is None:
        result["why_no_reconstruction"] = "it needs --smearing S, or --linear-power FILE"
    else:
        try:
            restored = estimate.reconstruct(smearing)
            result["reconstruction"] = {"smearing": smearing, **_curve(restored, r, window)}
        except InputError as error:
            result["why_no_reconstruction"] = str(error)
    return result


def summary(result: Result) -> str:
    basis, restored = result["basis"], result["reconstruction"]
    lines = [
        result["description"],
        f"{basis['size']} {basis['kind']} functions on {basis['r_min']:g} to "
        f"{basis['r_max']:g} Mpc/h"
        + (f", smearing {restored['smearing']:.4g}" if restored else ""),
        f"Errors: {result['errors']}",
        "",
    ]
    for box in result.get("boxes", []):
        after = (
            f"; reconstructed {point_text(box['reconstruction'])}" if box["reconstruction"] else ""
        )
        lines.append(f"{box['file']}: {box['count']:,} points, r_LP {point_text(box)}{after}")
    if "boxes" in result:
        lines += ["", "Their mean:"]
    curves = [result, restored] if restored else [result]
    lines.append(
        f"{'r':>8}" + "".join(f"{name:>24}" for name in ("xi", "reconstructed")[: len(curves)])
    )
    step = math.ceil(len(result["r"]) / 30) if result["binned"] else CURVE_POINTS // 8
    for i in range(0, len(result["r"]), step):
        cells = (
            _number(c["xi"][i]) + (f" +- {_number(c['error'][i])}" if c["error"] else "")
            for c in curves
        )
        lines.append(f"{result['r'][i]:8.5g}" + "".join(f"  {cell:>22}" for cell in cells))
    lines += ["", f"Linear point:   r_LP {point_text(result, details=True)}"]
    if restored:
        lines.append(f"Reconstructed:  r_LP {point_text(restored, details=True)}")
    else:
        lines.append(f"No reconstruction: {result['why_no_reconstruction']}.")
    return "\n".join(lines) + "\n"


def point_text(curve: Result, *, details: bool = False) -> str:
    point = curve["linear_point"]
    if point is None:
        return "not found" + (f": {curve['why_no_linear_point']}" if details else "")
    error = "" if point["error"] is None else f" +- {point['error']:.2f}"
    more = f" Mpc/h (dip {point['dip']:.2f}, peak {point['peak']:.2f})" if details else ""
    return f"= {point['value']:.2f}{error}{more}"


def table(result: Result) -> str:
    columns = {"r": result["r"], "xi": result["xi"], "error": result["error"]}
    if restored := result["reconstruction"]:
        columns |= {"reconstructed_xi": restored["xi"], "reconstructed_error": restored["error"]}
    known = {name: np.array(values, float) for name, values in columns.items() if values}
    rows = (" ".join(f"{value:.12g}" for value in row) for row in zip(*known.values(), strict=True))
    return "\n".join(["# Separations in Mpc/h.", "# " + " ".join(known), *rows]) + "\n"


def _curve(estimate: Estimate, r: Vector, window: tuple[float, float] | None) -> Result:
    def known(value: float | None) -> float | None:
        return None if value is None or math.isnan(value) else value

    point, why_not = None, None
    if _is_binned(estimate.basis):
        why_not = "noise makes false peaks in bins; use a smooth basis, or nobinxi fit"
    else:
        try:
            found = estimate.linear_point(window).to_dict()
            point = {name: known(value) for name, value in found.items()}
        except NoLinearPointError as error:
            why_not = str(error).replace("ξ", "xi")
    has_errors = estimate.amplitude_covariance is not None
    return {
        "xi": list(map(known, estimate.xi(r).tolist())),
        "error": list(map(known, estimate.error(r).tolist())) if has_errors else None,
        "linear_point": point,
        "why_no_linear_point": why_not,
    }


def _is_binned(basis: Basis) -> bool:
    """Smeared tophats are smooth curves."""
    return isinstance(basis, Tophat) and basis.orthonormal.degree == 0


def _centres(edges: Vector) -> Vector:
    return (edges[1:] + edges[:-1]) / 2


def _number(value: float | None) -> str:
    return "nan" if value is None else f"{value:.5f}" if abs(value) < 100 else f"{value:.4g}"
