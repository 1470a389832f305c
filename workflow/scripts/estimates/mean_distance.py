"""The distance of the mean of counted boxes, by the library's own analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from common.step import Step
from nobinxi.analysis.fitting import fit_measurements
from nobinxi.analysis.measurement import Measurement, Part
from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import Settings
from nobinxi.counts.moments import data_pairs, load_moments
from nobinxi.distance.scale_fit import template_basis
from nobinxi.estimates.projection import Power
from nobinxi.theory.power import PowerSpectrum


def mean_distance(
    step: Step, power_of: Callable[[int], Power | None], evolution: dict[str, Any] | None
) -> DistanceResult:
    """Analyse the boxes' mean in polynomials that span the setting `alpha_range`.

    With no `evolution`, only the curves are measured. An α that must not be quoted is left out.
    """
    low, high = step.settings["alpha_range"]
    given: dict[str, Any] = {"basis": "polynomial", "size": template_basis(low, high).size}
    given |= {"r_min": low, "r_max": high, "multipoles": step.settings.get("multipoles")}
    if evolution is not None:
        given |= evolution | {"redshift": step.settings["redshift"], "alpha_range": (low, high)}
        given["linear"] = PowerSpectrum.load(step.file("linear"))
    parts = []
    for box, path in enumerate(step.files["moments"]):
        power = power_of(box) or ()
        spectra = (power,) if isinstance(power, PowerSpectrum) else tuple(power)
        parts.append(Part(moments=load_moments(path), spectra=spectra))
    settings = Settings.of(each=False, periodic=bool(data_pairs(parts[0].moments).volume), **given)
    result = fit_measurements([Measurement((part,)) for part in parts], settings)
    if result.scale and result.doubts:
        return replace(result, scale=None, why_no_scale=result.doubts[0])
    return result
