"""From a survey's caps to the distances of its redshift bins."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nobinxi.analysis.options import FitOptions
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.options import CountOptions
from nobinxi.distance.goodness import bad_fit_text
from nobinxi.support.arrays import Integers
from nobinxi.support.errors import BadFitWarning, InputError, InputWarning, NoFeatureWarning
from nobinxi.support.notes import warn
from nobinxi.support.whole_files import PathLike
from nobinxi.surveys import likelihood
from nobinxi.surveys.caps import CapCounts, count_cap
from nobinxi.surveys.joining import BinEstimates, analyse_bin
from nobinxi.surveys.notes import about
from nobinxi.surveys.preflight import check_galaxies, check_survey_file
from nobinxi.surveys.result import SurveyResult
from nobinxi.surveys.survey_file import read_survey_file
from nobinxi.surveys.tracer import Tracer
from nobinxi.theory.background import same_expansion
from nobinxi.theory.cosmology import NAMED, as_cosmology
from nobinxi.theory.expansion import expansion_parameters
from nobinxi.theory.recon import Recon

Counts = Sequence[CapCounts]
"""Each cap of one tracer."""
_USUAL = Recon()


def measure_survey(
    caps: Mapping[str, tuple[Catalog, Catalog]] | PathLike,
    *,
    bins: Sequence[float] | None = None,
    cosmology: Any = None,
    bias: float | None = None,
    recon: Recon | None = _USUAL,
    multipoles: Sequence[int] = (0, 2),
    options: FitOptions | None = None,
    method: str = "mesh",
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
        "mesh" (the default) or "exact".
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
        For each bin that is left out of the likelihood, as an empty or an undetected one is.

    Examples
    --------
    >>> import nobinxi as nx
    >>> result = nx.measure_survey("desi.yaml")  # doctest: +SKIP
    >>> result.to_cobaya("desi")  # doctest: +SKIP
    """
    counting = CountOptions(threads=threads, progress=progress)
    settings = {"bins": bins, "cosmology": cosmology, "bias": bias, "recon": recon}
    settings |= {"multipoles": multipoles, "options": options, "method": method, "errors": errors}
    if isinstance(caps, str | os.PathLike):
        usual: Any = measure_survey.__kwdefaults__
        if given := [name for name, value in settings.items() if value is not usual[name]]:
            raise InputError(f"a survey's file holds its own settings; leave `{given[0]}` out")
        return _from_file(caps, counting, checks=checks)
    _check_caps(caps)
    if bins is None:
        raise InputError("give `bins`, the edges of the redshift bins, such as [0.4, 0.6, 0.8]")
    if errors == "mocks":
        raise InputError(_NEEDS_WORKFLOW)
    settings |= {"cosmology": _fiducial(caps, cosmology), "options": options or FitOptions()}
    tracer = Tracer(name="", **settings)
    check_galaxies(tracer, ((name, pair[0]) for name, pair in caps.items()))
    counts = [count_cap(tracer, str(name), *pair, counting) for name, pair in caps.items()]
    return analyse_survey([tracer], [counts], checks=checks)


_NEEDS_WORKFLOW = "errors from mocks need every mock counted, which ./reproduce distances does"


def _from_file(path: PathLike, counting: CountOptions, *, checks: bool) -> SurveyResult:
    survey = read_survey_file(path)
    if any(tracer.errors == "mocks" for tracer in survey.tracers):
        raise InputError(f"{path}: {_NEEDS_WORKFLOW}")
    check_survey_file(survey)
    counts: list[list[CapCounts]] = []
    for tracer, caps in zip(survey.tracers, survey.caps, strict=True):
        counts.append([])
        for cap in caps:
            if counting.shows_progress:
                print(f"{tracer.name} {cap.name}: reading and counting", file=sys.stderr)
            counts[-1].append(cap.counted(tracer, counting))
    return analyse_survey(survey.tracers, counts, checks=checks)


def analyse_survey(
    tracers: Sequence[Tracer],
    counts: Sequence[Counts],
    *,
    checks: bool,
    mock_counts: Sequence[Sequence[Counts]] = (),
    mock_results: Sequence[SurveyResult] = (),
) -> SurveyResult:
    """`mock_counts` serve the tracers whose errors are from mocks, as (tracer, mock, cap).

    `mock_results` give the correlation between bins that share a volume.
    """
    notes = [note for caps in counts for cap in caps for note in cap.notes]
    bins: list[DistanceResult | None] = []
    entries: list[Facts] = []
    skies: list[Integers] = []
    for number, (tracer, caps) in enumerate(zip(tracers, counts, strict=True)):
        mocks = mock_counts[number] if mock_counts else ()
        for index, span in enumerate(tracer.spans):
            own, *others = (
                {cap.name: cap.bins[index] for cap in each if index in cap.bins}
                for each in (caps, *mocks)
            )
            entry: Facts = {"tracer": tracer.name, "range": list(span), "checks": []}
            result, entry["left_out"] = None, "it holds too few galaxies to count"
            with about(likelihood.bin_name(entry), notes):
                try:
                    if own:
                        result, entry["checks"] = analyse_bin(
                            BinEstimates(tracer, own, others), span,
                            {cap.name: cap.bias for cap in caps}, checks=checks,
                        )  # fmt: skip
                        entry["left_out"] = likelihood.why_unusable(result)
                        if (scale := result.scale) and scale.bad_fit:
                            warn(bad_fit_text(scale.chi2 or 0, scale.dof), BadFitWarning)
                except InputError as error:  # the other bins are still worth having
                    entry["left_out"] = str(error)
            bins.append(result)
            entries.append(entry)
            skies.append(np.unique([cell for cap in own.values() for cell in cap.sky]))

    pairs = likelihood.sharing_a_volume(entries, skies)
    if len(mock_results) < likelihood.FEWEST_MOCKS:
        for index, reason in likelihood.left_out_for_overlap(bins, entries, pairs).items():
            entries[index]["left_out"] = reason
    for entry in entries:
        if reason := entry["left_out"]:
            kind = NoFeatureWarning if reason.startswith("no acoustic") else InputWarning
            with about(likelihood.bin_name(entry), notes):
                warn(f"it is left out of the likelihood, since {reason}", kind)
    used = [index for index, entry in enumerate(entries) if not entry["left_out"]]
    covariance = np.zeros((0, 0))
    if used:
        covariance = likelihood.joint_covariance(bins, used, pairs, [m.bins for m in mock_results])
    record = {"caps": [{"name": cap.name, **cap.provenance} for caps in counts for cap in caps]}
    return SurveyResult(
        bins=tuple(bins), entries=tuple(entries), covariance=covariance, notes=tuple(notes),
        provenance=record,
    )  # fmt: skip


def _check_caps(caps: Any) -> None:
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
