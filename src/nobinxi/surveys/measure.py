"""The entry point for a survey in caps and redshift bins."""

import itertools
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.check_sample import check_caps, check_sample, checked_galaxies, with_method
from nobinxi.analysis.counting import count, fitted_bias, in_bin_order
from nobinxi.analysis.fitting import fit_measurements
from nobinxi.analysis.forecast import Need, peak_memory
from nobinxi.analysis.measurement import Measurement
from nobinxi.analysis.refitting import robustness_checks
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.sky import bin_rows
from nobinxi.fields.combined import combine
from nobinxi.fields.sample import Sample
from nobinxi.support.doubts import about, allow, warn
from nobinxi.support.errors import DoubtfulFitWarning, InputError, InputWarning
from nobinxi.support.progress import tell_stage
from nobinxi.support.whole_files import PathLike
from nobinxi.surveys import likelihood
from nobinxi.surveys.result import SurveyResult, joined
from nobinxi.surveys.survey_file import (
    Cap,
    CapCatalogs,
    CombinedCap,
    Survey,
    parts_of,
    read_survey_file,
    tracer_settings,
)
from nobinxi.theory.background import same_expansion
from nobinxi.theory.cosmology import NAMED, as_cosmology
from nobinxi.theory.expansion import expansion_parameters
from nobinxi.theory.recon import Recon

_USUAL = Recon()
_NEEDS_WORKFLOW = "errors from mocks need every mock counted, which ./reproduce distances does"


def measure_survey(
    caps: Mapping[str, tuple[Catalog, Catalog]] | PathLike,
    *,
    bins: Sequence[float] | None = None,
    cosmology: Any = None,
    bias: float | None = None,
    recon: Recon | None = _USUAL,
    multipoles: Sequence[int] = (0, 2),
    options: FitOptions | None = None,
    method: str | None = None,
    errors: str = "gaussian",
    checks: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> SurveyResult:
    """Take a survey to the distances of its redshift bins, as ``nobinxi survey`` does.

    Each cap is reconstructed over its whole depth, and then cut into bins by observed redshift.
    In each bin the caps' randoms are scaled to their own galaxies, and the caps' sums are added.

    Parameters
    ----------
    caps
        Each cap's name, with its galaxies and its randoms, seen from the origin. Or the name of a
        survey's YAML file, which may list several tracers, and holds the next eight settings.
    bins
        The edges of the redshift bins.
    cosmology
        The fiducial one, which made the catalogs' distances: "planck", "boss", "desi", a
        `Cosmology` or one of astropy's. The default is the named one that they were read with.
    bias
        The galaxies' linear bias. By default it is fitted.
    recon
        The settings of field reconstruction, or None for none. Default ``Recon()``.
    multipoles
        (0, 2), the default, gives D_M/r_d and D_H/r_d. (0,) gives D_V/r_d.
    options
        The less usual choices, such as the template's range.
    method
        "mesh" or "exact". The default is the mesh, wherever it can serve.
    errors
        "gaussian" (the default) or "jackknife".
    checks
        Whether to fit each bin again with each cap alone, and with other ranges, smearings and
        smooth terms. Default True.
    threads, progress
        As in `measure`.

    Returns
    -------
    The `SurveyResult`.

    Raises
    ------
    InputError
        If a setting is wrong, no galaxy lies in the bins, or a mesh would not fit in memory. All
        of these are found before the work.

    Warns
    -----
    InputWarning
        For each bin that is left out of the likelihood, as one is that is empty, too thin or not
        `quotable`.

    Examples
    --------
    >>> import nobinxi as nx
    >>> result = nx.measure_survey("desi.yaml")  # doctest: +SKIP
    >>> result.to_cobaya("desi")  # doctest: +SKIP
    """
    given = {"bins": bins, "cosmology": cosmology, "bias": bias, "recon": recon}
    given |= {"multipoles": multipoles, "options": options, "method": method, "errors": errors}
    if isinstance(caps, str | os.PathLike):
        usual: Any = measure_survey.__kwdefaults__
        if changed := [
            name for name, value in given.items() if not np.array_equal(value, usual[name])
        ]:
            raise InputError(f"a survey's file holds its own settings; leave `{changed[0]}` out")
        survey = read_survey_file(caps)
    else:
        _check_pairs(caps)
        settings = tracer_settings("", **given | {"cosmology": _fiducial(caps, cosmology)})
        survey = Survey([settings], [[CapCatalogs(str(n), *pair) for n, pair in caps.items()]])
    if any(tracer.errors == "mocks" for tracer in survey.tracers):
        raise InputError(_NEEDS_WORKFLOW)

    tracers = [replace(tracer, threads=threads, progress=progress) for tracer in survey.tracers]
    with allow(*survey.allow):
        check_survey(replace(survey, tracers=tracers))
        measurements = [
            sum((count_cap(cap, tracer) for cap in own), Measurement())
            for tracer, own in zip(tracers, survey.caps, strict=True)
        ]
        return fit_survey(tracers, measurements, checks=checks)


def check_survey(survey: Survey, mocks: Iterable[str] = ()) -> None:
    """All that the galaxies and the randoms' headers show. Of the `mocks`, only their columns."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the work repeats them
        for mock in (None, *mocks):
            survey.check_files(mock)
        for tracer, caps in zip(survey.tracers, survey.caps, strict=True):
            check_caps(tracer, ((cap.name, *galaxies_and_need(cap, tracer)) for cap in caps))


def count_cap(cap: Cap, settings: Settings) -> Measurement:
    """Read, check and count one cap, so that only its randoms are held."""
    place, notes = f"{settings.tracer} {cap.name}".strip(), list[str]()
    with about(place, notes):
        tell_stage("reading", settings.shows_progress)
        galaxies, randoms, bias = _read_cap(cap, settings)
        randoms = randoms and in_bin_order(randoms, settings)
        measurement = count(*check_sample(settings, galaxies, randoms=randoms), cap.name, bias)[0]
    return replace(measurement, notes=tuple(notes))


def _read_cap(cap: Cap, settings: Settings) -> tuple[Catalog, Catalog | None, float | None]:
    """The galaxies and the randoms, and for a combined tracer its mean bias in the bins."""
    if not isinstance(cap, CombinedCap):
        return cap.read("data", settings), cap.read("randoms", settings), None
    tracers = [
        check_sample(settings, part.read("data", settings), randoms=part.read("randoms", settings))[
            0
        ]
        for part in cap.parts
    ]
    biases = [
        bias or fitted_bias(own, settings) for bias, own in zip(cap.biases, tracers, strict=True)
    ]
    span = min(settings.bins or ()), max(settings.bins or ())
    return combine(tracers, biases, lambda catalog: bin_rows(catalog, span, settings.background)[0])


def fit_survey(
    tracers: Sequence[Settings],
    measurements: Sequence[Measurement],
    *,
    checks: bool,
    mock_results: Sequence[SurveyResult] = (),
) -> SurveyResult:
    """Each tracer has the sum of its caps. `mock_results` correlate bins that share a volume."""
    notes = [note for measurement in measurements for note in measurement.notes]
    bins, entries = [], []
    for tracer, measurement in zip(tracers, measurements, strict=True):
        for index, span in enumerate(itertools.pairwise(tracer.bins or ())):
            own = measurement.only(bin=index)
            settings = replace(tracer, mocks=[mock.only(bin=index) for mock in tracer.mocks])
            entry: Facts = {"tracer": tracer.tracer, "range": list(span), "checks": []}
            result, entry["left_out"] = None, dict(own.left_out).get(index)
            with about(likelihood.bin_name(entry), notes):
                try:
                    if own.parts:
                        tell_stage("fitting", settings.shows_progress)
                        result = _fit_bin(own, settings, likelihood.bin_name(entry))
                        entry["left_out"] = likelihood.why_left_out(result)
                        entry["checks"] = robustness_checks(result) if checks else []
                except InputError as error:  # the other bins are still worth having
                    entry["left_out"] = str(error)
            bins.append(result)
            entries.append(entry)
    provenance = sum(measurements, Measurement()).provenance
    return joined(bins, entries, notes, provenance, [mock.bins for mock in mock_results])


def _fit_bin(measurement: Measurement, settings: Settings, name: str) -> DistanceResult:
    result = fit_measurements([measurement], settings)
    facts = {key: value for key, value in result.facts.items() if key != "file"}
    facts["caps"] = {part.cap: part.record["count"] for part in measurement.parts}
    result = replace(result, facts=facts | {"description": f"{name}: {facts['count']:,} galaxies"})
    if result.quotable and (point := result.linear_point) and point.doubt:
        warn(point.doubt, DoubtfulFitWarning)
    return result


def galaxies_and_need(cap: Cap, settings: Settings) -> tuple[Catalog, Need]:
    with about(f"{settings.tracer} {cap.name}".strip()):
        parts = [Sample(checked_galaxies(part.read("data", settings))) for part in parts_of(cap)]
        galaxies = combine(parts, [1] * len(parts)).catalog
        return galaxies, cap_need(cap, settings, galaxies)


def cap_need(cap: Cap, settings: Settings, galaxies: Catalog | None) -> Need:
    sizes = [size for part in parts_of(cap) for size in part.sizes()]
    rows, held = sum(size.rows for size in sizes), max(size.held for size in sizes)
    settings = (
        with_method(Sample(galaxies), settings) if galaxies else replace(settings, method="mesh")
    )
    return peak_memory(settings, galaxies, rows, held, len(parts_of(cap)))


def _check_pairs(caps: Any) -> None:
    def is_pair(cap: Any) -> bool:
        return isinstance(cap, Sequence) and [isinstance(c, Catalog) for c in cap] == [True, True]

    if not isinstance(caps, Mapping) or not caps or not all(map(is_pair, caps.values())):
        raise InputError(
            'give each cap\'s catalogs by its name, as {"NGC": (galaxies, randoms), "SGC": …}, or '
            "the name of a survey's file"
        )


def _fiducial(caps: Mapping[str, tuple[Catalog, Catalog]], given: Any) -> Any:
    """The bins are cut by distance, so it must be the one that made the catalogs' distances."""
    known = [catalog.expansion for pair in caps.values() for catalog in pair if catalog.expansion]
    for candidate in NAMED.values() if given is None else [as_cosmology(given)]:
        own = expansion_parameters(candidate)
        if (known or given is not None) and all(same_expansion(own, each) for each in known):
            return candidate
    if given is None:
        raise InputError("give `cosmology`, the one that turned the redshifts into distances")
    raise InputError(
        "the catalogs' distances were made with another cosmology than the one that is given, so "
        "their bins would be cut at the wrong redshifts; read them all with the same `cosmology`"
    )
