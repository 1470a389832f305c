"""Check a survey whole before any work, from its galaxies and its randoms' headers."""

import warnings
from collections.abc import Iterable

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import same_points
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.surveys.caps import check_cap
from nobinxi.surveys.notes import about
from nobinxi.surveys.redshifts import redshift_spread
from nobinxi.surveys.survey_file import SurveyFile
from nobinxi.surveys.tracer import Tracer, span_text


def check_survey_file(survey: SurveyFile, mocks: Iterable[str] = ()) -> None:
    """Of the `mocks`, only the columns are checked."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the work repeats them
        for mock in (None, *mocks):
            for tracer, caps in zip(survey.tracers, survey.caps, strict=True):
                for cap in caps:
                    with about(f"{tracer.name} {cap.name}"):
                        cap.of_mock(mock).check_columns()
        for tracer, caps in zip(survey.tracers, survey.caps, strict=True):
            check_galaxies(tracer, ((cap.name, cap.read("data", tracer)) for cap in caps))


def check_galaxies(tracer: Tracer, caps: Iterable[tuple[str, Catalog]]) -> None:
    names, described, spreads, total = [], [], [], 0
    for name, galaxies in caps:
        with about(f"{tracer.name} {name}".strip()):
            total += sum(check_cap(tracer, galaxies))
        names.append(name)
        described.append(galaxies.describe())
        spreads.append(redshift_spread(galaxies, tracer.background))
    place = f"{tracer.name}: " if tracer.name else ""
    if same := same_points(described):
        raise InputError(f"{place}{names[same[0]]} and {names[same[1]]} hold the same galaxies")
    if not total:
        raise InputError(
            f"{place}the bins, {span_text([tracer.bins[0], tracer.bins[-1]])}, lie outside the "
            f"galaxies, which are at z = {np.min(spreads):.3g} to {np.max(spreads):.3g}"
        )
