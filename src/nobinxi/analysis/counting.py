"""The work on one cap or box: field reconstruction, and then each bin's pairs, P(k) and shape."""

import bisect
import itertools
import statistics
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.check_sample import (
    FEWEST_GALAXIES,
    count_options,
    shape_of,
    sight_axis,
    why_no_distance,
)
from nobinxi.analysis.measurement import Measurement, Part
from nobinxi.analysis.settings import Settings
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import box_power
from nobinxi.catalogs.sky import bin_radii, bin_rows, effective_redshift
from nobinxi.counts.check_randoms import check_randoms
from nobinxi.counts.matched_randoms import match_randoms
from nobinxi.distance.bias import BIAS_CELL, bias_from_power
from nobinxi.estimates.pair_counts import count_moments, plan_count
from nobinxi.fields.combined import combine
from nobinxi.fields.coverage import Coverage
from nobinxi.fields.reconstruction import ReconstructedField, moved_by, reconstruct_field
from nobinxi.fields.sample import Sample
from nobinxi.fields.spectrum import monopole_power, sample_power
from nobinxi.fields.window import effective_volume
from nobinxi.pairs.painting import spatially_sorted
from nobinxi.support.arrays import Integers
from nobinxi.support.doubts import about, warn
from nobinxi.support.progress import tell_stage
from nobinxi.theory.power import PowerSpectrum


class _TooLittleError(Exception):
    """A cap holds too little of a redshift bin to be counted there."""


def count(
    sample: Sample, settings: Settings, cap: str = "", bias: float | None = None
) -> tuple[Measurement, ReconstructedField | None]:
    """The first two are from `check_sample`, and `bias` is a combined tracer's.

    The field is returned if it was moved here.
    """
    bases, field, known = settings.bases_to_count(), None, dict[str, Any](cap=cap, bias=bias)
    if settings.recon and not sample.shifted:
        tell_stage("reconstructing", settings.shows_progress)
        field, known["bias"] = _reconstructed(sample, settings, settings.bias or bias)
    if settings.bins is None:
        moved = (moved_by(field, sample) if sample.other else Sample.of(field)) if field else sample
        part = replace(_count_part(sample, moved, bases, settings), **known)
        if field and sample.other and part.bias:  # the shifts' noise is that of the joint field
            density = (field.recon.number_density or 0) * (field.bias / part.bias) ** 2
            part = replace(part, density=density)
        return Measurement((part,)), field

    assert sample.randoms is not None
    parts, left_out = [], []
    cuts = bin_rows(sample.catalog, settings.bins, settings.background)
    ends = _bin_ends(sample.randoms, settings)
    for index, (span, rows) in enumerate(zip(itertools.pairwise(settings.bins), cuts, strict=True)):
        random_rows = slice(*ends[index : index + 2])
        with about(span_text(span)):
            tell_stage("counting", settings.shows_progress)
            try:
                part = _count_bin(sample, rows, random_rows, field, bases, settings)
                parts.append(replace(part, bin=index, **known))
            except _TooLittleError as reason:
                left_out.append((index, str(reason)))
                if len(rows):
                    warn(f"this cap's {len(rows):,} galaxies are left out, since {reason}")
    record = {"catalogs": [sample.catalog.provenance], "randoms": [sample.randoms.provenance]}
    return Measurement(tuple(parts), tuple(left_out), (), {"caps": [{"name": cap} | record]}), field


def in_bin_order(randoms: Catalog, settings: Settings) -> Catalog:
    """As `count` takes a cap's. Each bin is then a slice, and is quick to paint on a mesh."""
    radii = bin_radii(settings.bins or (), settings.background).tolist()
    ordered = spatially_sorted(randoms.positions, randoms.weights, radii)
    return randoms._with(*ordered, _described=slice(None, None, len(randoms) // 1_000_000 + 1))


def _bin_ends(randoms: Catalog, settings: Settings) -> list[int]:
    squares = np.square(bin_radii(settings.bins or (), settings.background))
    rows: Any = randoms.positions
    return [
        bisect.bisect_left(rows, edge, key=lambda at: at[0] ** 2 + at[1] ** 2 + at[2] ** 2)
        for edge in squares
    ]


def span_text(span: Sequence[float]) -> str:
    return f"z = {span[0]:g} to {span[1]:g}"


def fitted_bias(tracer: Sample, settings: Settings) -> float:
    """From the height of one tracer's P(k)."""
    settings = _at_own_redshift(tracer, settings)
    power = monopole_power(tracer, BIAS_CELL, settings)
    return bias_from_power(power, settings.linear_power, settings.model_growth_rate)


def _at_own_redshift(sample: Sample, settings: Settings) -> Settings:
    if settings.bins and sample.randoms:
        return settings.at(effective_redshift(sample.randoms, settings.background))
    return settings


def _reconstructed(
    sample: Sample, settings: Settings, bias: float | None
) -> tuple[ReconstructedField, float]:
    """The one field of all the tracers, and the bias of their ξ.

    A cap is reconstructed over its whole depth, or the flows across the cuts would be lost.
    """
    biases = settings.biases or [bias or fitted_bias(own, settings) for own in sample.tracers]
    whole, rate = (
        combine(sample.tracers, biases),
        _at_own_redshift(sample, settings).model_growth_rate,
    )
    field = reconstruct_field(
        whole.catalog, whole.bias, rate, randoms=whole.randoms, recon=settings.recon,
        line_of_sight=sight_axis(sample, settings),
        threads=settings.threads, progress=settings.progress,
    )  # fmt: skip
    return field, statistics.geometric_mean(biases) if sample.other else whole.bias


def _count_bin(
    cap: Sample,
    rows: Integers,
    random_rows: slice,
    field: ReconstructedField | None,
    bases: Sequence[Basis],
    settings: Settings,
) -> Part:
    """The points are cut by their observed redshifts, and are moved after the cut."""
    if min(len(rows), random_rows.stop - random_rows.start) < FEWEST_GALAXIES:
        raise _TooLittleError("it holds too few galaxies to count")
    assert cap.randoms is not None
    galaxies = cap.catalog._rows(rows)
    randoms = match_randoms(galaxies, cap.randoms._rows(random_rows))
    if fault := why_no_distance(shape_of([randoms], settings.reach, None, settings), settings):
        raise _TooLittleError(fault)
    check_randoms(galaxies, randoms)

    sample = Sample(galaxies, randoms=randoms)
    return replace(
        _count_part(sample, moved_by(field, sample) if field else sample, bases, settings),
        redshift=effective_redshift(randoms, settings.background),
        coverage=Coverage.of(galaxies, randoms),
    )


def _count_part(sample: Sample, moved: Sample, bases: Sequence[Basis], settings: Settings) -> Part:
    layout, options = plan_count(sample, bases, count_options(settings))
    moments = count_moments(moved, layout, options)
    # A survey's mocks are fitted with Gaussian errors, even where they give the data's.
    gaussian = settings.errors == "gaussian" or (settings.errors == "mocks" and settings.bins)
    galaxies, randoms, shape = sample.catalog, sample.randoms, None
    if gaussian and randoms:
        shape = shape_of(sample.all_randoms, layout.edges, layout.line_of_sight, settings)
    volume = effective_volume(galaxies, randoms) if settings.recon or settings.bins else None
    return Part(
        moments=moments,
        spectra=_spectra(moved, settings) if gaussian else (),
        shape=shape,
        weight=galaxies.total_weight,
        volume=volume or 1.0,
        density=galaxies.effective_count / volume if volume else None,
    )


def _spectra(sample: Sample, settings: Settings) -> tuple[PowerSpectrum, ...]:
    if (given := settings.power) is not None:
        return (given,) if isinstance(given, PowerSpectrum) else tuple(given)
    catalog, other, axis = sample.catalog, sample.other, sight_axis(sample, settings)
    if catalog.volume is None or sample.shifted is not None:
        each = [*sample.tracers, sample] if other else [sample]
        return tuple(sample_power(own, replace(settings, line_of_sight=axis)) for own in each)
    first = box_power(catalog, line_of_sight=axis)
    if other is None:
        return (first,)
    # On the same mesh, so that P₁₁, P₂₂ and P₁₂ are consistent with each other.
    same = {"grid": first.provenance["grid"], "line_of_sight": axis}
    return first, box_power(other, **same), box_power(catalog, other, **same)
