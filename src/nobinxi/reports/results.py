"""A result as plain data. `wording` turns it into a summary and into tables."""

import contextlib
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import bin_averages
from nobinxi.bases.local import Tophat, even_edges, is_logarithmic
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale import Scale
from nobinxi.distance.verdict import FitFlag
from nobinxi.estimates.estimate import OUTSIDE_SPAN, Estimate
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.multipoles import Curves, Multipoles, monopole_of
from nobinxi.estimates.response import bin_rule
from nobinxi.estimates.significance import DETECTION, SMALL_SCALES
from nobinxi.reports.data_vector import edges_for
from nobinxi.reports.wording import Result
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import BadFitWarning, DoubtfulFitWarning, InputError, NoLinearPointError
from nobinxi.theory.acoustic_shapes import CENTRE, DILATION
from nobinxi.theory.evolution import Evolution

CURVE_POINTS = 121
_OF_THE_FIT = ("chi2", "dof", "significance", "at_edge", "bad_fit", "quotable")


def describe(
    curves: Curves,
    smearing: float | Evolution | None,
    window: tuple[float, float] | None,
    *,
    scale: Scale | None = None,
    why_no_scale: str = "it needs a redshift",
) -> Result:
    """Describe the curves and their distances as strict JSON data, with None for the unknown."""
    estimate = monopole_of(curves)
    basis = estimate.basis
    binned = _is_binned(basis)
    r = _separations(basis)
    before, after = linear_points(estimate, smearing, window, scale)
    result: Result = {
        "basis": {"kind": type(basis).__name__, **basis.parameters},
        "binned": binned,
        "r": r.tolist(),
        **_curve(estimate, r, before, window),
        "reconstruction": None,
        "why_no_reconstruction": None,
        "scale": scale and scale.to_dict(),
        "bad_fit": scale and scale.bad_fit,
        "why_no_scale": None if scale else why_no_scale,
        "linear_theory": _linear_theory(smearing, r) if isinstance(smearing, Evolution) else None,
    }
    result |= _bins(estimate)
    if isinstance(curves, Multipoles):
        result["multipoles"] = {str(n): _values(curves[n], r) | _bins(curves[n]) for n in curves}
    if basis.parameters.get("reconstructed"):
        result["why_no_reconstruction"] = "this result is one already"
    elif binned:
        result["why_no_reconstruction"] = "it needs a smooth basis, such as Laguerres"
    elif smearing is None:
        result["why_no_reconstruction"] = "it needs a smearing, a linear spectrum or a redshift"
    else:
        try:
            restored = estimate.reconstruct(smearing)
            width = smearing.smearing if isinstance(smearing, Evolution) else smearing
            result["reconstruction"] = {"smearing": width, **_curve(restored, r, after, window)}
        except InputError as error:
            result["why_no_reconstruction"] = str(error)
    point = result["reconstruction"] and result["reconstruction"]["linear_point"]
    if point and after and scale and scale.fiducial:
        point["dv_over_rd"] = scale.dv_over_rd_from(after).to_dict()
    result["linear_point_significance"] = None if binned else estimate.significance(window)
    of_alpha = scale.significance if scale else None
    result["significance"] = result["linear_point_significance"] if of_alpha is None else of_alpha
    result["detected"] = (
        None if result["significance"] is None else result["significance"] >= DETECTION
    )
    return result


def linear_points(
    estimate: Estimate,
    smearing: float | Evolution | None,
    window: tuple[float, float] | None,
    scale: Scale | None,
) -> list[LinearPoint | None]:
    """r_LP before and after curve reconstruction, each with any doubt of it."""
    points: list[LinearPoint | None] = [None, None]
    if _is_binned(estimate.basis) or estimate.basis.r_max <= SMALL_SCALES:
        return points
    with warnings.catch_warnings(action="ignore", category=DoubtfulFitWarning):
        with contextlib.suppress(NoLinearPointError):
            points[0] = estimate.linear_point(window)
        with contextlib.suppress(NoLinearPointError, InputError):
            points[1] = (
                None if smearing is None else estimate.reconstruct(smearing).linear_point(window)
            )
    # What spoils the measured curve spoils its reconstruction too.
    doubt = points[0].doubt if points[0] and _is_detected(points[0]) else None
    if scale and isinstance(smearing, Evolution) and isinstance(estimate.basis, Acoustic):
        expected = linear_theory_point(smearing.linear).value / scale.alpha
        outside = abs(expected / CENTRE - 1) > DILATION + (scale.error or 0)
        doubt = OUTSIDE_SPAN if outside and scale.quotable else doubt
    return [point and replace(point, doubt=point.doubt or doubt) for point in points]


def as_judged(result: Result, doubts: Sequence[FitFlag]) -> Result:
    """With the verdict. A doubt takes away the distances over r_d, and a bad fit α and r_LP too."""
    bad_fit = any(doubt.kind is BadFitWarning for doubt in doubts)
    tested = result["bad_fit"] is not None or "error" in result.get("bins", {})
    result |= {"quotable": not doubts, "doubts": [doubt.text for doubt in doubts]}
    result["bad_fit"] = bad_fit if bad_fit or (tested and result["error"]) else None
    for key in result["scale"] or () if doubts else ():
        if key.endswith("_over_rd") or (bad_fit and key not in _OF_THE_FIT):
            result["scale"][key] = None
    for curve in filter(None, [result, result["reconstruction"]] if doubts else ()):
        if bad_fit:
            curve |= {"linear_point": None, "why_no_linear_point": "the fit is plainly bad"}
        elif curve["linear_point"]:
            curve["linear_point"].pop("dv_over_rd", None)
    return result


def template_fit(wide: Curves, scale: Scale) -> Result | None:
    """The data that the template was fitted to, and its best fit, for each fitted multipole."""
    if scale.best_fit is None:
        return None
    basis, binned = wide.basis, _is_binned(wide.basis)
    r = _separations(basis)
    model = replace(wide, amplitudes=scale.best_fit, amplitude_covariance=None)
    pairs = {0: (monopole_of(wide), monopole_of(model))}
    if isinstance(wide, Multipoles) and isinstance(model, Multipoles) and 2 in wide.multipoles:
        pairs[2] = wide[2], model[2]
    poles = {
        str(order): _values(data, r) | {"model": _values(fitted, r)["xi"]}
        for order, (data, fitted) in pairs.items()
    }
    return {"r": r.tolist(), "binned": binned, "multipoles": poles} | _points(pairs, scale)


def _points(pairs: dict[int, tuple[Estimate, Estimate]], scale: Scale) -> Result:
    """The data in a bin for each function, and the best fit as a curve that does not ring."""
    from scipy.interpolate import CubicSpline

    basis = pairs[0][0].basis
    edges = edges_for(basis)
    averages, (nodes, mean) = bin_averages(basis, edges), bin_rule(edges)
    r, points, curves = np.linspace(edges[0], edges[-1], CURVE_POINTS), {}, {}
    for row, (order, (data, fitted)) in enumerate(pairs.items()):
        model = averages @ fitted.amplitudes
        if (best := scale.best_curves) is None:  # an earlier release saved only the amplitudes
            spline = CubicSpline(_centres(edges), np.column_stack([model, 0 * model]))
        else:
            spline = CubicSpline(best[0], best[1:][row :: len(pairs)].T)
        covariance = data.amplitude_covariance
        errors = None if covariance is None else np.diag(averages @ covariance @ averages.T) ** 0.5
        points[str(order)] = {
            "xi": (averages @ data.amplitudes).tolist(),
            "error": None if errors is None else errors.tolist(),
            "model": model.tolist(),
            "smooth": (model - mean @ spline(nodes)[:, 1]).tolist(),
        }
        curves[str(order)] = dict(zip(("model", "wiggles"), spline(r).T.tolist(), strict=True))
    return {
        "points": {"r": _centres(edges).tolist(), "multipoles": points},
        "curve": {"r": r.tolist(), "multipoles": curves},
    }


def _linear_theory(evolution: Evolution, r: Vector) -> Result:
    xi = evolution.bias**2 * evolution.linear.correlation(r)
    return {"xi": xi.tolist(), "linear_point": linear_theory_point(evolution.linear).to_dict()}


def _separations(basis: Basis) -> Vector:
    """Where a curve is reported."""
    if _is_binned(basis):
        return _centres(basis.breaks)
    ends = basis.r_min, basis.r_max
    return even_edges(*ends, CURVE_POINTS - 1, log=is_logarithmic(*ends))


def _is_detected(point: LinearPoint) -> bool:
    return point.significance is None or point.significance >= DETECTION


def _curve(
    estimate: Estimate, r: Vector, point: LinearPoint | None, window: tuple[float, float] | None
) -> Result:
    """A point that is only weak is given, beside its significance. One that is wrong is not."""
    found, why_not = None, None
    if _is_binned(estimate.basis):
        why_not = "noise makes false peaks in bins; use a smooth basis, or nobinxi fit"
    elif estimate.basis.r_max <= SMALL_SCALES:
        why_not = "the range ends below the acoustic feature"
    elif point is None:
        low, high = window or (estimate.basis.r_min, estimate.basis.r_max)
        why_not = f"xi has no dip followed by a peak between r = {low:g} and {high:g}"
    elif point.doubt and _is_detected(point):
        why_not = point.doubt.replace("ξ", "xi").replace("±", "+-")
    else:
        found = {name: _known(value) for name, value in point.to_dict().items()}
    return _values(estimate, r) | {"linear_point": found, "why_no_linear_point": why_not}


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
