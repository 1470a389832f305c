"""The one-step route: from a catalog to an estimate."""

import warnings
from collections.abc import Sequence
from typing import Any, overload

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.box import check_geometry, count_pairs
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.counts.resolution import chosen_cell
from nobinxi.counts.sight import settled_sight
from nobinxi.counts.survey import check_survey, count_randoms, count_survey
from nobinxi.estimates.covariance import as_spectra
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.moments_needed import cell_needed, check_resolves, moments_needed
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.estimates.projection import NEEDS_RANDOMS, NEEDS_VOLUME, project
from nobinxi.support import checks
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.power import PowerSpectrum


@overload
def measure(
    catalog: Catalog, basis: Basis, *, multipoles: None = None, **options: Any
) -> Estimate: ...
@overload
def measure(
    catalog: Catalog, basis: Basis, *, multipoles: Sequence[int], **options: Any
) -> Multipoles: ...
def measure(  # type: ignore[misc]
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
    multipoles: Sequence[int] | None = None,
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Estimate | Multipoles:
    """Project a catalog's pairs on a basis.

    `power` is the tracers' P(k) without shot noise, and gives the Gaussian covariance; with
    `other`, a cross-correlation, it may be (P₁₁, P₂₂, P₁₂). With `randoms` the estimator is
    Landy-Szalay's: `random_pairs` reuses a result of `count_randoms`, `random_splits` cuts the
    cost of counting it, and `jackknife` regions give the covariance. `threads` defaults to all
    cores, and `progress` to whether standard error is a terminal.

    With `multipoles`, such as (0, 2, 4), the result is a `Multipoles`. The `line_of_sight` is "x",
    "y" or "z" (a box's default), or "midpoint" (a survey's). `method="mesh"` is far faster for
    dense catalogs, and approximate; it chooses its `cell` unless that is given.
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
        multipoles=multipoles, line_of_sight=line_of_sight, method=method, cell=cell,
        threads=threads, progress=progress,
    )  # fmt: skip
    return project(moments, basis, power=power, multipoles=multipoles)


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
    multipoles: Sequence[int] | None = None,
    **running: Any,
) -> PairMoments | SurveyMoments:
    """One count that serves all these bases. The options are those of `measure`."""
    running = with_cell(bases, running)
    multipoles = None if multipoles is None else checks.multipoles(multipoles)
    if randoms is None:
        if catalog.volume is None:
            raise InputError(NEEDS_RANDOMS)
        if random_splits != 1 or any(
            x is not None for x in (other_randoms, random_pairs, jackknife)
        ):
            raise InputError(
                "other_randoms, random_pairs, random_splits and jackknife need randoms"
            )
        layout = moments_needed(*bases, multipoles=multipoles)
        moments = count_pairs(catalog, *layout, other=other, multipoles=multipoles, **running)
        if len(catalog) >= 1000 and not moments.counts.any():
            low, high = moments.edges[[0, -1]]
            message = f"no pairs lie {low:g} to {high:g} apart; check the units"
            warnings.warn(message, InputWarning, stacklevel=3)
        return moments

    check_survey(catalog, randoms, other, other_randoms)
    running = with_sight([catalog, other or catalog], multipoles, running)
    regions = None
    if random_pairs is None:
        regions = None if jackknife is None else Regions(randoms, jackknife)
        random_pairs = count_randoms_for(
            randoms, bases, other_randoms=other_randoms, splits=random_splits,
            jackknife=regions, multipoles=multipoles, **running,
        )  # fmt: skip
    check_serves(random_pairs, bases, multipoles, running)
    counted = random_pairs.regions and len(random_pairs.regions.within)
    if jackknife not in (None, counted):
        raise InputError(
            f"random_pairs was counted with jackknife={counted}, not {jackknife}; count it again"
        )
    # The rest follow from the random pairs.
    own = {name: running[name] for name in ("threads", "progress", "shard") if name in running}
    return count_survey(
        catalog,
        randoms,
        random_pairs,
        other=other,
        other_randoms=other_randoms,
        checked=True,
        regions=regions,
        **own,
    )


def count_randoms_for(randoms: Catalog, bases: Sequence[Basis], **options: Any) -> PairMoments:
    layout = moments_needed(*bases, randoms=True, multipoles=options.get("multipoles"))
    return count_randoms(randoms, *layout, **with_cell(bases, options))


def with_cell(bases: Sequence[Basis], options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the cell that these bases need if a mesh is asked for."""
    if options.get("method") != "mesh" or options.get("cell") is not None:
        return options
    r_min = min(basis.r_min for basis in bases)
    return options | {"cell": chosen_cell(min(map(cell_needed, bases)), r_min)}


def with_sight(
    data: Sequence[Catalog], multipoles: Sequence[int] | None, options: dict[str, Any]
) -> dict[str, Any]:
    """The options, with the line of sight that the data settle, which their randoms must share."""
    if multipoles is None:
        return options
    highest = checks.multipoles(multipoles)[-1]
    return options | {"line_of_sight": settled_sight(data, highest, options.get("line_of_sight"))}


def check_serves(
    random_pairs: PairMoments,
    bases: Sequence[Basis],
    multipoles: Sequence[int] | None,
    options: dict[str, Any],
) -> None:
    """Whether stored random pairs were counted as this measurement needs."""
    highest = 0 if multipoles is None else checks.multipoles(multipoles)[-1]
    counted = {
        "method": random_pairs.method,
        "line_of_sight": random_pairs.line_of_sight if highest else options.get("line_of_sight"),
    }
    if random_pairs.multipoles[-1] < 2 * highest:
        raise InputError(f"random_pairs does not serve ℓ = {highest}; count it with `multipoles`")
    for name, value in counted.items():
        if options.get(name) not in (None, value):
            raise InputError(
                f"random_pairs was counted with {name}={value!r}, not {options[name]!r}; give the "
                "same, or count it again"
            )
    for basis in bases:
        for order in range(0, highest + 1, 2):
            check_resolves(random_pairs, basis.for_multipole(order), randoms=True)
