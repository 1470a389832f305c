"""From measurements, or a binned table, to a result: the bias, the template's α, and r_LP."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from nobinxi.analysis.measurement import Measurement, Source
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.analysis.settings import Settings
from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import reprojection
from nobinxi.distance.bias import fit_bias
from nobinxi.distance.scale import Scale
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.estimates.ensemble import average, with_mock_covariance
from nobinxi.estimates.multipoles import Curves, Multipoles
from nobinxi.support.errors import DoubtError, DoubtfulFitWarning, InputError
from nobinxi.theory.evolution import Evolution

_MOST_SMEARING_CHANGE = 0.1
"""Up to this share, two smeared bases span nearly the same curves."""


def fit_measurements(measurements: Sequence[Measurement], settings: Settings) -> DistanceResult:
    """The result of one sample, or of the mean of several independent ones."""

    def mean(name: str) -> float | None:
        values = [measurement.mean(name) for measurement in measurements]
        return None if None in values else float(np.mean(np.array(values)))

    if settings.bins:
        settings = settings.at(mean("redshift") or 0)
    if settings.recon and not settings.recon.number_density:
        settings = replace(settings, recon=replace(settings.recon, number_density=mean("density")))
    result = fit(measurements, settings, mean("bias"))

    each = [*map(_facts, measurements)]
    members = (replace(one, facts=own) for one, own in zip(result.members, each, strict=False))
    count = sum(own["count"] for own in each)
    several = {"count": count, "description": f"{len(each)} catalogs, {count:,} points"}
    record = measurements[-1].parts[0].moments.provenance
    facts = (each[0] if len(each) == 1 else several) | {
        "errors": _source_of_errors(result.estimate, settings),
        **{name: record.get(name) for name in ("line_of_sight", "mesh_cell")},
    }
    return replace(result, facts=facts, members=tuple(members))


def fit(sources: Sequence[Source], settings: Settings, bias: float | None = None) -> DistanceResult:
    """`bias` is one that field reconstruction has fitted."""
    groups = [(each,) for each in sources if settings.each and len(sources) > 1] + [tuple(sources)]

    def each_and_mean(basis: Basis, *, wide: bool) -> list[Curves]:
        own = (source.estimate(basis, settings) for source in sources)
        curves: list[Any] = [_with_mocks(each, settings, wide=wide) for each in own]
        return ([*curves, average(curves)] if len(curves) > 1 else curves)[-len(groups) :]

    shared: dict[str, Any] = {"smearing": settings.paper_smearing, "window": settings.window}
    fits: list[dict[str, Any]] = [{"counts": group, "_settings": settings} for group in groups]
    if settings.redshift is not None:
        curves = each_and_mean(sources[0].alpha_basis(settings.alpha_range), wide=True)
        bias = (
            settings.bias or bias or fit_bias(curves[-1], settings.evolution, settings.alpha_range)
        )
        shared["evolution"] = evolution = settings.evolution(bias)
        shared |= {"cosmology": settings.template_cosmology, "model": settings.describe(evolution)}
        for own, wide in zip(fits, curves, strict=True):
            own["wide"] = wide
            try:
                scale = fit_template(wide, evolution, settings)
                own["scale"] = replace(scale, fiducial=settings.fiducial())
            except DoubtError:
                raise
            except InputError as error:  # the count is done, and still gives the curve
                own["why_no_scale"] = str(error)
    estimates = each_and_mean(settings.curve_basis(shared.get("evolution")), wide=False)
    *members, result = (
        DistanceResult(estimate=estimate, **shared, **own)
        for estimate, own in zip(estimates, fits, strict=True)
    )
    return replace(result, members=tuple(members))


def fit_template(
    curves: Curves, evolution: Evolution, settings: Settings, terms: int | None = None
) -> Scale:
    with warnings.catch_warnings(action="ignore", category=DoubtfulFitWarning):  # the result's own
        return fit_scale(
            curves, evolution, **settings.template_options, broadband_terms=terms,
            r_range=(curves.basis.r_min, curves.basis.r_max),
        )  # fmt: skip


def _facts(measurement: Measurement) -> Facts:
    first, counts = measurement.parts[0], {p.cap: p.record["count"] for p in measurement.parts}
    name = first.cap or first.record.get("files", [{}])[0].get("file", "the catalog")
    count, box = sum(counts.values()), first.record["box_size"]
    sides = " x ".join(f"{side:g}" for side in np.atleast_1d(box or []))
    place = f"a periodic box of {sides} Mpc/h" if box else "a survey"
    text = f"{Path(name).name}: {count:,} points in {place}"
    return {"file": name, "count": count, "box_size": box, "description": text}


def _source_of_errors(estimate: Curves, settings: Settings) -> str:
    record = estimate.provenance.get("members", [estimate.provenance])[0]
    if settings.mocks:
        return f"from {len(settings.mocks)} mocks"
    if "power_sha256" in record:
        text = "from the given P(k)" if settings.power else "from the catalog's own P(k)"
        if settings.shot_noise == "jackknife":
            return (
                f"{text}, with {record['shot_noise']:.3g} times the shot noise, as in a jackknife"
            )
        noise = f", with {settings.shot_noise:.3g} times the shot noise"
        return text + noise * (settings.shot_noise != 1)
    if settings.errors == "jackknife" or settings.jackknife:
        return f"from a jackknife over {estimate.samples} regions"
    return "from the scatter between the catalogs" if estimate.samples else "none"


def _with_mocks(estimate: Any, settings: Settings, *, wide: bool) -> Curves:
    """The estimate with the covariance of the mocks, if there are any. α is fitted in `wide`."""

    def curves(mock: Measurement | DistanceResult | Curves) -> Any:
        if isinstance(mock, Measurement):
            return mock.without_errors().estimate(estimate.basis, settings)
        return (_wide_curves if wide else _narrow_curves)(mock, estimate)

    mocks = [*map(curves, settings.mocks)]
    found: Curves = with_mock_covariance(estimate, mocks) if mocks else estimate
    return found


def _narrow_curves(mock: Curves | DistanceResult, like: Curves) -> Curves:
    """After field reconstruction each mock's own density changes its basis a little."""
    curves = mock.estimate if isinstance(mock, DistanceResult) else mock
    own, wanted = _bases(curves), _bases(like)
    if own.keys() != wanted.keys() or not _differ_by_density(curves.basis, like.basis):
        return curves
    matrix = block_diag(*[reprojection(own[order], wanted[order]) for order in own])
    return replace(like, amplitudes=matrix @ curves.amplitudes, provenance=curves.provenance)


def _wide_curves(mock: Curves | DistanceResult, like: Curves) -> Curves:
    own = (mock if isinstance(mock, DistanceResult) else DistanceResult._of_curves(mock)).wide
    if own and not np.allclose(own.basis.breaks, like.basis.breaks):
        raise InputError(
            f"a mock's α was fitted on {own.basis.r_min:g} to {own.basis.r_max:g} Mpc/h, and the "
            f"data's is on {like.basis.r_min:g} to {like.basis.r_max:g}; measure each mock with "
            "the data's `alpha_range`"
        )
    if own is None or len(own.amplitudes) != len(like.amplitudes):
        raise InputError(
            "for the error of alpha, measure each mock with the same `redshift`, `multipoles` and "
            "`alpha_range`"
        )
    return replace(like, amplitudes=own.amplitudes, provenance=own.provenance)


def _bases(curves: Curves) -> dict[int, Basis]:
    return dict(curves.bases) if isinstance(curves, Multipoles) else {0: curves.basis}


def _differ_by_density(first: Basis, second: Basis) -> bool:
    one, two = first.evolution, second.evolution
    if not (one and two and one.recon and two.recon):
        return False
    rest = [
        (
            type(basis),
            basis.parameters | {"smearing": None},
            replace(recon, number_density=None),
            (model.bias, model.growth_rate, model.blur, model.linear.checksum),
        )
        for basis, model, recon in [(first, one, one.recon), (second, two, two.recon)]
    ]
    return rest[0] == rest[1] and abs(one.smearing / two.smearing - 1) < _MOST_SMEARING_CHANGE
