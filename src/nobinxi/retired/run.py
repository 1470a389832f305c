"""`Run`, which `nobinxi.analysis.steps` offered."""

from dataclasses import dataclass
from typing import Any

from nobinxi.analysis.counting import count_sample, reusable_pairs
from nobinxi.analysis.errors import Counted, Errors
from nobinxi.analysis.plan import Plan
from nobinxi.analysis.settings import Settings, settle
from nobinxi.bases.basis import Basis
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.fields.sample import Sample
from nobinxi.support.whole_files import PathLike


@dataclass
class Run:
    """The catalogs of one analysis, in turn. The first settles what all of them share."""

    plan: Plan
    errors: Errors
    options: CountOptions
    random_pairs: PairMoments | PathLike | None
    wide: Basis | None = None
    bias: float | None = None
    field: Any = None
    bases: list[Basis] | None = None
    shifts: str | None = None
    _settings: Settings | None = None

    def count(self, sample: Sample) -> Counted:
        if (settings := self._settings) is None:
            self._settings = settings = settle(self.plan, self.errors, self.options, sample)
            self.plan, self.errors, self.options = settings.plan, settings.errors, settings.options
            self.wide, self.bases, self.shifts = settings.wide, [*settings.bases], settings.shifts
            self.bias = settings.bias
        counted, self.field = count_sample(settings, sample, self.random_pairs)
        self.random_pairs = reusable_pairs(counted, sample) or self.random_pairs
        return counted
