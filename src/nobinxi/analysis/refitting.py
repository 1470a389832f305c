"""Ask a result's counts again: for a data vector, another fit, or a survey's checks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.fitting import fit_template
from nobinxi.analysis.measurement import Measurement, Source
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.analysis.settings import TEMPLATE_OPTIONS, Settings
from nobinxi.bases.basis import Basis
from nobinxi.estimates.ensemble import average, with_mock_covariance
from nobinxi.estimates.multipoles import Curves
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.units import LENGTH

_SMEARINGS = {"narrower": 0.75, "wider": 1.25}
_SMOOTH_TERMS = (3, 5)


def in_bins(result: DistanceResult, width: float) -> Curves:
    settings, basis = _settings_of(result), (result.wide or result.estimate).basis
    width = checks.positive(width, "the bins' width", LENGTH)
    return _mean(result, result.counts[0].bins(width, (basis.r_min, basis.r_max)), settings)


def refit(result: DistanceResult, changes: Mapping[str, Any]) -> DistanceResult:
    known = ("alpha_range", *TEMPLATE_OPTIONS)
    if unknown := sorted(changes.keys() - known):
        raise InputError(f"a refit changes {', '.join(known)}, and not {unknown[0]}")
    before = _settings_of(result)
    settings, wide = replace(before, **changes), result.wide
    if not (wide and result.evolution and result.model):
        raise InputError("this result has no template's fit; measure it with a `redshift`")
    if settings.alpha_range != before.alpha_range:
        wide = _mean(result, result.counts[0].alpha_basis(settings.alpha_range), settings)
    fiducial = result.scale.fiducial if result.scale else None
    return replace(
        result,
        wide=wide,
        scale=replace(fit_template(wide, result.evolution, settings), fiducial=fiducial),
        model=result.model | {name: getattr(settings, name) for name in known},
        members=tuple(refit(member, changes) for member in result.members),
        _settings=settings,
    )


def robustness_checks(result: DistanceResult) -> list[Facts]:
    """Fit a survey's bin in other ways, with the shifts of α and α_AP in units of its errors."""
    model, scale, wide, settings = result.evolution, result.scale, result.wide, result._settings
    if not (model and wide and settings and scale and (error := scale.error)) or scale.bad_fit:
        return []
    (measurement,) = result.counts
    assert isinstance(measurement, Measurement)
    variants: dict[str, dict[str, Any]] = {}
    for part in measurement.parts if len(measurement.parts) > 1 else ():
        variants[f"{part.cap} alone"] = {"cap": part.cap}
    for low, high in settings.other_ranges:
        variants[f"range {low:g} to {high:g}"] = {"span": (low, high)}
    for word, factor in _SMEARINGS.items():
        variants[f"{word} smearing"] = {"factor": factor}
    for terms in _SMOOTH_TERMS if settings.template != "desi" else ():
        variants[f"{terms} smooth terms"] = {"terms": terms}

    def fitted(span: Any = None, factor: float = 1, terms: int | None = None, **only: str) -> Facts:
        curves, own = wide, settings
        if span or only:
            mocks = [mock.only(**only) for mock in settings.mocks]
            basis = measurement.alpha_basis(span) if span else wide.basis
            curves = _curves(measurement.only(**only), basis, replace(settings, mocks=mocks))
        for name in ("sigma_parallel", "sigma_perpendicular"):
            if prior := getattr(settings, name):
                own = replace(own, **{name: (factor * prior[0], prior[1])})  # type: ignore[arg-type]
        smeared = model if factor == 1 else model.with_smearing(factor * model.smearing)
        other = fit_template(curves, smeared, own, terms)
        row = {name: getattr(other, name) for name in ("alpha", "error", "chi2", "dof")}
        row |= {"significance": other.significance, "shift": (other.alpha - scale.alpha) / error}
        if other.alpha_ap and scale.alpha_ap and scale.alpha_ap_error:
            row |= {"alpha_ap": other.alpha_ap, "alpha_ap_error": other.alpha_ap_error}
            row["ap_shift"] = (other.alpha_ap - scale.alpha_ap) / scale.alpha_ap_error
        return row

    rows = []
    for name, changes in variants.items():
        try:
            rows.append({"check": name} | fitted(**changes))
        except InputError as refusal:
            rows.append({"check": name, "why_not": str(refusal)})
    return rows


def _settings_of(result: DistanceResult) -> Settings:
    if not (result.counts and result._settings):
        raise InputError(
            "this result has no counts, since an earlier release saved it; measure it again"
        )
    return result._settings


def _mean(result: DistanceResult, basis: Basis, settings: Settings) -> Curves:
    each: list[Any] = [_curves(source, basis, settings) for source in result.counts]
    mean: Curves = average(each) if len(each) > 1 else each[0]
    if np.isnan(mean.amplitudes).any():
        raise InputError(f"the data leave part of {basis!r} empty; use a narrower range")
    return mean


def _curves(source: Source, basis: Basis, settings: Settings) -> Curves:
    curves: Any = source.rebinned(basis, settings)
    if settings.errors != "mocks":
        return curves  # type: ignore[no-any-return]
    counts = [next(iter(getattr(mock, "counts", ())), mock) for mock in settings.mocks]
    if not counts or not all(isinstance(mock, Measurement) for mock in counts):
        raise InputError(
            "the errors are from mocks whose counts this result does not keep, so only the "
            "template and its priors can change; measure again with the mocks for anything else"
        )
    mocks = [mock.without_errors().rebinned(basis, settings) for mock in counts]
    return with_mock_covariance(curves, mocks)  # type: ignore[no-any-return]
