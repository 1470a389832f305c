"""A result as plain data. `wording` turns it into a summary and into tables."""

import math
import warnings
from dataclasses import replace

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.bases.local import Tophat
from nobinxi.distance.goodness import is_plainly_bad
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale import Scale
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.multipoles import Curves, Multipoles, monopole_of
from nobinxi.estimates.significance import DETECTION
from nobinxi.reports.wording import Result, point_text, summary, table
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, NoFeatureWarning, NoLinearPointError
from nobinxi.theory.evolution import Evolution

__all__ = ["Result", "describe", "point_text", "summary", "table"]

CURVE_POINTS = 121


def describe(
    curves: Curves,
    smearing: float | Evolution | None,
    window: tuple[float, float] | None,
    *,
    scale: Scale | None = None,
    why_no_scale: str = "it needs --redshift Z",
) -> Result:
    """Describe the curves and their distances as strict JSON data, with None for the unknown."""
    estimate = monopole_of(curves)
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
        "scale": scale and scale.to_dict(),
        "bad_fit": scale.bad_fit if scale else _misses_its_bins(curves),
        "why_no_scale": None if scale else why_no_scale,
        "linear_theory": _linear_theory(smearing, r) if isinstance(smearing, Evolution) else None,
    }
    result |= _bins(estimate)
    if isinstance(curves, Multipoles):
        result["multipoles"] = {str(n): _values(curves[n], r) | _bins(curves[n]) for n in curves}
    if basis.parameters.get("reconstructed"):
        result["why_no_reconstruction"] = "this result is one already"
    elif binned:
        result["why_no_reconstruction"] = "it needs a smooth basis, such as --basis laguerre"
    elif smearing is None:
        result["why_no_reconstruction"] = (
            "it needs --smearing S, --linear-power FILE or --redshift Z"
        )
    else:
        try:
            restored = estimate.reconstruct(smearing)
            width = smearing.smearing if isinstance(smearing, Evolution) else smearing
            result["reconstruction"] = {"smearing": width, **_curve(restored, r, window)}
        except InputError as error:
            result["why_no_reconstruction"] = str(error)
    point = result["reconstruction"] and result["reconstruction"]["linear_point"]
    if point and scale and scale.fiducial:
        point["dv_over_rd"] = scale.dv_over_rd_from(quiet_point(restored, window))._asdict()
    result["linear_point_significance"] = None if binned else estimate.significance(window)
    of_alpha = scale.significance if scale else None
    result["significance"] = result["linear_point_significance"] if of_alpha is None else of_alpha
    result["detected"] = (
        None if result["significance"] is None else result["significance"] >= DETECTION
    )
    return result


def template_fit(wide: Curves, scale: Scale) -> Result | None:
    """The data that the template was fitted to, and its best fit, for each fitted multipole."""
    if scale.best_fit is None:
        return None
    basis, binned = wide.basis, _is_binned(wide.basis)
    r = _centres(basis.breaks) if binned else np.linspace(basis.r_min, basis.r_max, CURVE_POINTS)
    model = replace(wide, amplitudes=scale.best_fit, amplitude_covariance=None)
    pairs = {0: (monopole_of(wide), monopole_of(model))}
    if isinstance(wide, Multipoles) and isinstance(model, Multipoles) and 2 in wide.multipoles:
        pairs[2] = wide[2], model[2]
    poles = {
        str(order): _values(data, r) | {"model": _values(fitted, r)["xi"]}
        for order, (data, fitted) in pairs.items()
    }
    return {"r": r.tolist(), "binned": binned, "multipoles": poles}


def _misses_its_bins(curves: Curves) -> bool | None:
    record = curves.provenance.get("fit", {})
    if "chi2" not in record:
        return None
    raw = record["chi2"] / hartlap_factor(record["samples"], len(record["xi"]))
    return is_plainly_bad(raw, record["dof"], record["samples"])


def _linear_theory(evolution: Evolution, r: Vector) -> Result:
    xi = evolution.bias**2 * evolution.linear.correlation(r)
    return {"xi": xi.tolist(), "linear_point": linear_theory_point(evolution.linear).to_dict()}


def quiet_point(estimate: Estimate, window: tuple[float, float] | None) -> LinearPoint:
    # The result's `detected` already reports a missing feature.
    with warnings.catch_warnings(action="ignore", category=NoFeatureWarning):
        return estimate.linear_point(window)


def _curve(estimate: Estimate, r: Vector, window: tuple[float, float] | None) -> Result:
    point, why_not = None, None
    if _is_binned(estimate.basis):
        why_not = "noise makes false peaks in bins; use a smooth basis, or nobinxi fit"
    else:
        try:
            found = quiet_point(estimate, window).to_dict()
            point = {name: _known(value) for name, value in found.items()}
        except NoLinearPointError as error:
            why_not = str(error).replace("ξ", "xi")
    return _values(estimate, r) | {"linear_point": point, "why_no_linear_point": why_not}


def _known(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _values(estimate: Estimate, r: Vector) -> Result:
    has_errors = estimate.amplitude_covariance is not None
    return {
        "xi": list(map(_known, estimate.xi(r).tolist())),
        "error": list(map(_known, estimate.error(r).tolist())) if has_errors else None,
    }


def _bins(estimate: Estimate) -> Result:
    """The binned ξ that the estimate was fitted to, or nothing if it is not a fit."""
    if not (record := estimate.provenance.get("fit")):
        return {}
    centres = _centres(np.array(record["edges"])).tolist()
    return {"bins": {"r": centres, "xi": record["xi"], "error": record.get("error")}}


def _is_binned(basis: Basis) -> bool:
    """Whether the basis is plain bins. Smeared tophats are smooth curves, so they do not count."""
    return isinstance(basis, Tophat) and basis.orthonormal.degree == 0


def _centres(edges: Vector) -> Vector:
    return (edges[1:] + edges[:-1]) / 2
