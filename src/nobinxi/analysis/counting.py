"""The work on one catalog: the checks, field reconstruction, the count and the spectrum."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nobinxi.analysis.errors import Counted
from nobinxi.analysis.settings import Settings, check_like_first
from nobinxi.catalogs.epoch import check_redshift
from nobinxi.catalogs.measured_power import measure_power
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.counts.sight import AXES
from nobinxi.estimates.counting import Count, check_random_pairs
from nobinxi.estimates.projection import Power
from nobinxi.fields.sample import Sample
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike


def count_sample(
    settings: Settings, sample: Sample, random_pairs: PairMoments | PathLike | None
) -> tuple[Counted, Any]:
    """The sample's pairs and spectrum, and its `ReconstructedField` if it was moved here."""
    plan, errors, options = settings.plan, settings.errors, settings.options
    check_like_first(settings, sample)
    if plan.model:
        check_redshift(sample.catalog, plan.model.background)
    sight = options.line_of_sight if plan.multipoles else None
    count = Count.planned(sample, settings.bases, replace(options, line_of_sight=sight))
    if random_pairs is not None:
        if sample.randoms is None:
            raise InputError("random_pairs needs randoms; a periodic box needs neither")
        if not isinstance(random_pairs, PairMoments):
            random_pairs = _stored_pairs(os.fspath(random_pairs), settings, sample, count)
        count = count.with_random_pairs(random_pairs, sample, settings.bases)

    axis, field = _axis(settings, sample, count), None
    if settings.reconstructs and plan.model and settings.bias:
        from nobinxi.fields.reconstruction import reconstruct_field

        field = reconstruct_field(
            sample.catalog, settings.bias, plan.model.growth_rate, randoms=sample.randoms,
            recon=plan.model.recon, line_of_sight=axis,
            threads=options.threads, progress=options.progress,
        )  # fmt: skip
        sample = Sample.of(field)

    own_power = errors.source == "gaussian" and errors.power is None
    with ThreadPoolExecutor(1) as aside:  # a box's P(k) is measured while the kernel loads
        own = aside.submit(_spectra, sample, options, axis) if own_power else None
        if own and (count.options.workers == 1 or count.options.on_mesh or sample.randoms):
            own.result()
        moments = count.run(sample)
        power = own.result() if own else errors.power
    return Counted(moments, power, sample.randoms, errors.shot_noise), field


def reusable_pairs(earlier: Counted | None, sample: Sample) -> PairMoments | None:
    """The random pairs of an earlier count, if this sample has the same randoms."""
    if earlier is None or isinstance(earlier.moments, PairMoments) or not earlier.randoms:
        return None
    same = sample.randoms and sample.randoms.checksum == earlier.randoms.checksum
    return earlier.moments.parts().get("random_random") if same else None


def _axis(settings: Settings, sample: Sample, count: Count) -> str | None:
    """The axis of redshift space, from the count, catalog or options. Few surveys have one."""
    catalog, model = sample.catalog, settings.plan.model
    named = count.layout.line_of_sight or catalog.line_of_sight or settings.options.line_of_sight
    if named in AXES:
        return named
    return "z" if model and model.space == "redshift" and catalog.volume else None


def _spectra(sample: Sample, options: CountOptions, axis: str | None) -> Power:
    catalog, other = sample.catalog, sample.other
    if catalog.volume is None or sample.shifted is not None:
        from nobinxi.fields.spectrum import sample_power

        return sample_power(sample, replace(options, line_of_sight=axis))
    first = measure_power(catalog, line_of_sight=axis)
    if other is None:
        return first
    # Measure P₁₁, P₂₂ and P₁₂ on the same mesh, so that they are consistent with each other.
    more = partial(measure_power, grid=first.provenance["grid"], line_of_sight=axis)
    return [first, more(other), more(catalog, other)]


def _stored_pairs(path: str, settings: Settings, sample: Sample, count: Count) -> PairMoments:
    """The random pairs of this file. If there is none yet, they are counted and saved to it."""
    if not Path(path).exists():
        pairs = count.of_randoms(sample)
        pairs.save(path)
        return pairs
    pairs = PairMoments.load(path)
    try:
        check_random_pairs(pairs, settings.bases, replace(count.options, jackknife=None))
    except InputError:
        raise InputError(
            f"{path} was counted for another range or basis, or by another method or for "
            "other multipoles; delete it, or give --random-pairs another name"
        ) from None
    return pairs
