"""The one-step route: from a catalog to an estimate."""

import warnings
from collections.abc import Sequence
from typing import Any

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import check_geometry, count_pairs
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.counts.survey import check_survey, count_randoms, count_survey
from nobinxi.estimates.covariance import as_spectra
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.moments_needed import check_resolves, moments_needed
from nobinxi.estimates.projection import NEEDS_RANDOMS, NEEDS_VOLUME, project
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.power import PowerSpectrum


def measure(
    catalog: Catalog,
    basis: Basis,
    *,
    power: PowerSpectrum | Sequence[PowerSpectrum] | None = None,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    random_pairs: PairMoments | None = None,
    random_splits: int = 1,
    jackknife: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Estimate:
    """Project a catalog's pairs on a basis.

    `power` is the tracers' P(k) without shot noise, and gives the Gaussian covariance; with
    `other`, a cross-correlation, it may be (P₁₁, P₂₂, P₁₂). With `randoms` the estimator is
    Landy-Szalay's: `random_pairs` reuses a result of `count_randoms`, `random_splits` cuts the
    cost of counting it, and `jackknife` regions give the covariance. `threads` defaults to all
    cores, and `progress` to whether standard error is a terminal.
    """
    if not isinstance(basis, Basis):
        raise InputError(f"expected a basis such as Laguerre or Tophat, not {type(basis).__name__}")
    given = [member for member in (other, randoms, other_randoms) if member is not None]
    check_geometry([catalog, *given], basis.r_max)
    if power is not None:
        as_spectra(power, [catalog] if other is None else [catalog, other])
        if catalog.volume is None:
            raise InputError(NEEDS_VOLUME)
        if jackknife is not None:
            raise InputError("give either power or jackknife as the source of the covariance")
    moments = count_for(
        catalog, [basis], other=other, randoms=randoms, other_randoms=other_randoms,
        random_pairs=random_pairs, random_splits=random_splits, jackknife=jackknife,
        threads=threads, progress=progress,
    )  # fmt: skip
    return project(moments, basis, power=power)


def count_for(
    catalog: Catalog,
    bases: Sequence[Basis],
    *,
    other: Catalog | None = None,
    randoms: Catalog | None = None,
    other_randoms: Catalog | None = None,
    random_pairs: PairMoments | None = None,
    random_splits: int = 1,
    jackknife: int | None = None,
    **running: Any,
) -> PairMoments | SurveyMoments:
    """One count that serves all these bases. The options are those of `measure`."""
    if randoms is None:
        if catalog.volume is None:
            raise InputError(NEEDS_RANDOMS)
        if random_splits != 1 or any(
            x is not None for x in (other_randoms, random_pairs, jackknife)
        ):
            raise InputError(
                "other_randoms, random_pairs, random_splits and jackknife need randoms"
            )
        moments = count_pairs(catalog, *moments_needed(*bases), other=other, **running)
        if len(catalog) >= 1000 and not moments.counts.any():
            low, high = moments.edges[[0, -1]]
            message = f"no pairs lie {low:g} to {high:g} apart; check the units"
            warnings.warn(message, InputWarning, stacklevel=3)
        return moments

    check_survey(catalog, randoms, other, other_randoms)
    if random_pairs is None:
        random_pairs = count_randoms(
            randoms, *moments_needed(*bases, randoms=True),
            other_randoms=other_randoms, splits=random_splits, jackknife=jackknife, **running,
        )  # fmt: skip
    for basis in bases:
        check_resolves(random_pairs, basis, randoms=True)
    regions = random_pairs.regions and len(random_pairs.regions.within)
    if jackknife not in (None, regions):
        raise InputError(
            f"random_pairs was counted with jackknife={regions}, not {jackknife}; count it again"
        )
    return count_survey(
        catalog,
        randoms,
        random_pairs,
        other=other,
        other_randoms=other_randoms,
        checked=True,
        **running,
    )
