"""Where a catalog's covariance comes from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from nobinxi.analysis.mock_errors import narrow_curves, wide_curves
from nobinxi.analysis.result import DistanceResult
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import Moments
from nobinxi.estimates.covariance import as_spectra
from nobinxi.estimates.ensemble import with_mock_covariance
from nobinxi.estimates.multipoles import Curves
from nobinxi.estimates.projection import NO_CROSS_SURVEY, Power, checked_shot_noise, project
from nobinxi.fields.sample import Sample
from nobinxi.support import checks
from nobinxi.support.errors import InputError

SOURCES = ("gaussian", "jackknife", "mocks", "none")
REGIONS = 64


class Counted(NamedTuple):
    """A catalog's pairs, with what their Gaussian covariance needs."""

    moments: Moments
    power: Power | None = None
    randoms: Catalog | None = None
    shot_noise: float | str = 1.0

    def estimate(self, basis: Basis, multipoles: Sequence[int] | None) -> Curves:
        return project(
            self.moments, basis, multipoles=multipoles,
            power=self.power, randoms=self.randoms, shot_noise=self.shot_noise,
        )  # fmt: skip


@dataclass(frozen=True)
class Errors:
    source: str | None
    """One of `SOURCES`, or None until the caller's options or the kind of catalog decide it."""
    power: Power | None
    jackknife: int | None
    shot_noise: float | str
    mocks: Sequence[Curves | DistanceResult]

    @classmethod
    def chosen(
        cls,
        source: str | None,
        power: Power | None,
        jackknife: int | None,
        shot_noise: float | str,
        mocks: Iterable[Curves | DistanceResult] | None,
    ) -> Self:
        """Choose the source of the errors. Giving its option, such as `mocks`, also chooses it."""
        shot_noise = checked_shot_noise(shot_noise, power=True)
        asked = {} if source is None else {checks.one_of(source, "errors", SOURCES): "--errors"}
        if power is not None or shot_noise != 1:
            asked.setdefault("gaussian", "--shot-noise" if power is None else "--power")
        if jackknife is not None and not (jackknife and shot_noise == "jackknife"):
            asked.setdefault("jackknife" if jackknife else "none", "--jackknife")
        if mocks is not None:
            asked.setdefault("mocks", "--mocks")
        if len(asked) > 1:
            raise InputError(
                f"{' and '.join(asked.values())} ask for different sources of the errors "
                f"({' and '.join(asked)}); give one"
            )
        listed = list(mocks or ())
        if "mocks" in asked and not listed:
            raise InputError("errors from mocks need their results, as --mocks (`mocks`)")
        return cls(next(iter(asked), None), power, jackknife, shot_noise, listed)

    def for_sample(self, sample: Sample, *, moved: bool) -> Self:
        """Fill in the defaults: a jackknife for a survey that is not `moved`, else Gaussian."""
        periodic = sample.catalog.volume is not None
        source = self.source or ("gaussian" if periodic or moved else "jackknife")
        if source == "gaussian" and sample.other and not periodic:
            raise InputError(NO_CROSS_SURVEY)
        if self.power is not None:
            as_spectra(self.power, sample.data)
        regions = None
        if source == "jackknife" or self.shot_noise == "jackknife":
            if sample.randoms is None:
                raise InputError("a jackknife needs --randoms (`randoms`)")
            regions = self.jackknife or max(min(REGIONS, len(sample.randoms) // 50), 2)
        return replace(self, source=source, jackknife=regions)

    def describe(self, estimate: Curves) -> str:
        if self.source == "gaussian":
            text = "from the given P(k)" if self.power else "from the catalog's own P(k)"
            record = estimate.provenance.get("members", [estimate.provenance])[0]
            if self.shot_noise == 1:
                return text
            matched = self.shot_noise == "jackknife"
            scale = record["shot_noise"] if matched else self.shot_noise
            return (
                f"{text}, with {scale:.3g} times the shot noise" + ", as in a jackknife" * matched
            )
        if self.source == "jackknife":
            return f"from a jackknife over {self.jackknife} regions"
        return f"from {len(self.mocks)} mocks" if self.mocks else "none"

    def with_mocks(self, estimate: Any, *, wide: bool) -> Curves:
        """Give the estimate the covariance of the mocks, if there are any.

        `wide` says that the estimate is in the wide basis that α is fitted in, so that the mocks'
        amplitudes in that basis are used.
        """
        mocks: list[Any] = [
            (wide_curves if wide else narrow_curves)(m, estimate) for m in self.mocks
        ]
        curves: Curves = with_mock_covariance(estimate, mocks) if mocks else estimate
        return curves
