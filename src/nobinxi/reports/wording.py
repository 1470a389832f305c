"""A result as a summary."""

import math
from typing import Any

import numpy as np

from nobinxi.estimates.significance import SMALL_SCALES, why_undetected

Result = dict[str, Any]
NO_FIDUCIAL = (
    "it needs a `redshift` above 0, the `cosmology` that turned the redshifts into distances, and "
    "the `sound_horizon` of any spectrum of your own"
)


def summary(result: Result) -> str:
    basis, restored = result["basis"], result["reconstruction"]
    lines = [line for doubt in doubts(result) for line in (f"{doubt}.", "")]
    lines += [
        result["description"],
        f"{basis['size']} {basis['kind']} functions on {basis['r_min']:g} to "
        f"{basis['r_max']:g} Mpc/h"
        + (f", smearing {restored['smearing']:.4g}" if restored else ""),
        *_assumptions(result.get("model")),
        *_count_lines(result),
        f"Errors: {result['errors']}",
        "",
    ]
    lines += map(_box_line, result.get("boxes", []))
    if "boxes" in result:
        lines += ["", "Their mean:"]
    lines += _curve_lines(result)
    has_feature = basis["r_max"] > SMALL_SCALES
    if has_feature or result.get("model"):
        lines += ["", *distances(result)]
    if has_feature and not result.get("model"):
        lines.append(
            "For a distance that also allows for infall and redshift space, give the redshift."
        )
    return "\n".join(lines) + "\n"


def doubts(result: Result) -> list[str]:
    """The sentences that open every output, without their full stops."""
    found = [f"Do not quote this result: {text}" for text in result["doubts"]]
    weak = None if found else weak_linear_point(result)
    return [weak[0].upper() + weak[1:]] if weak else found


def weak_linear_point(result: Result) -> str | None:
    """α's template knows the feature's shape, and so can find one that r_LP's test does not."""
    return why_undetected(result["linear_point_significance"], "r_LP")


def distances(result: Result) -> list[str]:
    restored, theory, scale = result["reconstruction"], result["linear_theory"], result["scale"]
    lines = [
        f"Measured curve:       r_LP {point_text(result, details=True)}",
        *_interval_lines(result),
    ]
    if restored:
        lines.append(f"Curve reconstruction: r_LP {point_text(restored, details=True)}")
        lines += _interval_lines(restored)
    else:
        lines.append(f"No curve reconstruction: {result['why_no_reconstruction']}.")
    if theory:
        lines.append(f"Linear theory:        r_LP {point_text(theory, details=True)}")
    if scale and scale["alpha"] is None:
        lines.append("No alpha: the fit is plainly bad.")
    elif scale:
        fit = (
            ""
            if scale["chi2"] is None
            else f" (chi2 = {scale['chi2']:.1f} for {scale['dof']} degrees of freedom)"
        )
        lines.append(
            f"Template fit:         alpha = {_with_error(scale['alpha'], scale['error'], 4)}{fit}"
        )
        lines += _interval_line(scale, 4)
        lines += _over_sound_horizon(result) + _along_and_across(scale) + _nuisance(scale)
    elif theory:
        lines.append(f"No alpha: {result['why_no_scale']}.")
    if result["significance"] is not None:
        own = {"alpha": (scale or {}).get("significance")}
        own["r_LP"] = result.get("linear_point_significance")
        tests = (
            f"{value:.1f} sigma for {name}" for name, value in own.items() if value is not None
        )
        lines.append(f"Acoustic feature:     {', '.join(tests)}")
    elif not result["binned"]:
        lines.append(
            "Acoustic feature: not tested; that needs errors, enough functions, and r_min >= 10"
        )
    return lines


def point_text(curve: Result, *, details: bool = False) -> str:
    point = curve["linear_point"]
    if point is None:
        return "not found" + (f": {curve['why_no_linear_point']}" if details else "")
    more = f" Mpc/h (dip {point['dip']:.2f}, peak {point['peak']:.2f})" if details else ""
    return f"= {_with_error(point['value'], point['error'], 2)}{more}"


def higher_multipoles(result: Result) -> dict[str, Result]:
    return {order: pole for order, pole in result.get("multipoles", {}).items() if order != "0"}


def _count_lines(result: Result) -> list[str]:
    lines = []
    if higher_multipoles(result):
        sight = f", line of sight: {result['line_of_sight']}" if "line_of_sight" in result else ""
        lines.append(f"Multipoles: {', '.join(result['multipoles'])}{sight}")
    if cell := result.get("mesh_cell"):
        lines.append(f"Counted on a mesh with cells of {max(cell):.3g} Mpc/h")
    return lines


def _along_and_across(scale: Result) -> list[str]:
    if "alpha_ap" not in scale:
        return []
    covariance = scale["covariance"]
    errors = np.sqrt(np.diag(covariance)).tolist() if covariance else [None, None]
    lines = [
        "Anisotropy:           alpha_AP = "
        f"{_with_error(scale['alpha_ap'], scale['alpha_ap_error'], 4)}"
    ]
    for name, ratio, error in zip(("parallel", "perpendicular"), "HM", errors, strict=True):
        distance = scale[f"d{ratio.lower()}_over_rd"]
        more = f", D_{ratio}/r_d = {_distance_text(distance)}" if distance else ""
        lines.append(f"{'':22}alpha_{name} = {_with_error(scale[f'alpha_{name}'], error, 4)}{more}")
    if covariance:
        correlation = covariance[0][1] / np.sqrt(covariance[0][0] * covariance[1][1])
        lines.append(f"{'':22}their correlation: {correlation:.2f}")
    return lines


def _nuisance(scale: Result) -> list[str]:
    fitted = {name: pair for name, pair in (scale.get("nuisance") or {}).items() if pair[1] != 0}
    texts = [f"{name} = {_with_error(value, error, 2)}" for name, (value, error) in fitted.items()]
    return [
        f"{'' if n else 'Marginalised:':22}{', '.join(texts[n : n + 2])}"
        for n in range(0, len(texts), 2)
    ]


def _distance_text(distance: Result) -> str:
    return _with_error(distance["value"], distance["error"], 3)


def _assumptions(model: Result | None) -> list[str]:
    if model is None:
        return []
    usual = "the shipped one, scaled by the growth factor" if model["shipped"] else "from CAMB"
    growth = f", growth rate {model['growth_rate']:.3f}" if model["growth_rate"] else ""
    blur = f", blur {model['blur']:g}" if model["blur"] else ""
    dark = f", w0 = {model['w0']:g}, wa = {model['wa']:g}" * ((model["w0"], model["wa"]) != (-1, 0))
    lines = [
        f"Evolution: z = {model['redshift']:g}, {model['space']} space{growth}{blur}, "
        f"bias {model['bias']:.2f} ({'fitted' if model['bias_fitted'] else 'given'})",
        f"Fiducial cosmology: {model['cosmology'] or 'not known for this spectrum'}",
        f"Linear spectrum: {model['linear_power'] or usual}",
    ]
    if f"Omega_m = {model['omega_m']:.4g}," not in lines[1] or dark not in lines[1]:
        lines.insert(2, f"Distances from redshifts: Omega_m = {model['omega_m']:.4g}{dark}")
    if recon := model.get("recon"):
        density = recon["number_density"]
        noise = (
            f"density {density:.3g}" if density else "no shot noise, for lack of a number density"
        )
        lines.append(
            f"Field reconstruction: {recon['convention']}, radius {recon['radius']:g}, {noise}"
        )
    if model.get("template") == "desi":
        lines.append("Template: DESI's baseline")
    return lines


def _box_line(box: Result) -> str:
    line = f"{box['file']}: {box['count']:,} points, r_LP {point_text(box)}"
    if box["reconstruction"]:
        line += f"; after curve reconstruction {point_text(box['reconstruction'])}"
    if (scale := box["scale"]) and scale["alpha"]:
        line += f"; alpha = {_with_error(scale['alpha'], scale['error'], 4)}"
    verdict = "" if box["quotable"] else " (not to be quoted)"
    return line + (" (no feature detected)" if box["detected"] is False else verdict)


def _curve_lines(result: Result) -> list[str]:
    curves = {"xi": result, "curve reconstruction": result["reconstruction"]}
    curves |= {f"xi{order}": pole for order, pole in higher_multipoles(result).items()}
    curves = {name: curve for name, curve in curves.items() if curve}
    lines = [f"{'r':>8}" + "".join(f"{name:>24}" for name in curves)]
    count = len(result["r"])
    for i in range(0, count, math.ceil(count / 30) if result["binned"] else count // 8):
        cells = (
            _number(c["xi"][i]) + (f" +- {_number(c['error'][i])}" if c["error"] else "")
            for c in curves.values()
        )
        lines.append(f"{result['r'][i]:8.5g}" + "".join(f"  {cell:>22}" for cell in cells))
    return lines


def _interval_lines(curve: Result) -> list[str]:
    point = curve["linear_point"] or {}
    lost = point.get("lost_draws", 0)
    note = f"; {lost:.0%} of the draws have no dip and peak" if lost >= 0.005 else ""
    return [line + note for line in _interval_line(point, 2)]


def _interval_line(found: Result, digits: int) -> list[str]:
    if found.get("low") is None:
        return []
    return [f"{'':22}68% interval: {found['low']:.{digits}f} to {found['high']:.{digits}f}"]


def _over_sound_horizon(result: Result) -> list[str]:
    if not (from_alpha := result["scale"]["dv_over_rd"]):
        return [f"No D_V/r_d: {NO_FIDUCIAL}."] if result["quotable"] else []
    line = f"D_V/r_d:              {_distance_text(from_alpha)} from alpha"
    if point := (result["reconstruction"] or {}).get("linear_point"):
        line += f", {_distance_text(point['dv_over_rd'])} from r_LP"
    return [line]


def _with_error(value: float, error: float | None, digits: int) -> str:
    return f"{value:.{digits}f}" + ("" if error is None else f" +- {error:.{digits}f}")


def _number(value: float | None) -> str:
    return "nan" if value is None else f"{value:.5f}" if abs(value) < 100 else f"{value:.4g}"
