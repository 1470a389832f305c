"""How one tracer of a survey is analysed."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from nobinxi.analysis.options import FitOptions
from nobinxi.analysis.plan import Plan
from nobinxi.bases.basis import Basis
from nobinxi.counts.options import METHODS
from nobinxi.distance.scale_fit import FEATURE, MODEL_RANGE
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_REDSHIFT_BINS
from nobinxi.theory.background import HIGHEST_REDSHIFT, Background
from nobinxi.theory.cosmology import as_cosmology
from nobinxi.theory.recon import Recon

ERRORS = ("gaussian", "jackknife", "mocks")
Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Tracer:
    """The fields are the arguments of `measure_survey`."""

    name: str
    bins: Sequence[float]
    cosmology: Any
    bias: float | None = None
    recon: Recon | None = Recon()  # noqa: RUF009
    multipoles: Sequence[int] = (0, 2)
    options: FitOptions = FitOptions()  # noqa: RUF009
    method: str = "mesh"
    errors: str = "gaussian"

    def __post_init__(self) -> None:
        edges = checks.increasing(self.bins, "the edges of the redshift bins")
        checks.whole_number(len(edges) - 1, "the number of redshift bins", most=MOST_REDSHIFT_BINS)
        for edge in edges[[0, -1]].tolist():
            checks.between(edge, "the edge of a redshift bin", 0, HIGHEST_REDSHIFT)
        orders = checks.multipoles(self.multipoles)
        if orders != tuple(range(0, orders[-1] + 1, 2)):
            raise InputError(f"the multipoles must be 0, 2, … with none left out, unlike {orders}")
        checks.one_of(self.method, "method", METHODS)
        checks.one_of(self.errors, "errors", ERRORS)
        cosmology = as_cosmology(self.cosmology)
        vars(self).update(bins=tuple(edges.tolist()), multipoles=orders, cosmology=cosmology)
        self.plan(self.bins[-1], self.bias)  # for its checks

    @property
    def spans(self) -> list[Span]:
        return list(itertools.pairwise(self.bins))

    def background(self, redshift: float) -> Background:
        background: Background = self.cosmology.background(redshift)
        return background

    def plan(self, redshift: float, bias: float | None, density: float | None = None) -> Plan:
        """`density` is the galaxies', whose shot noise blurs field reconstruction."""
        recon = self.recon
        if recon and density and not recon.number_density:
            recon = replace(recon, number_density=density)
        return Plan.chosen(
            self.options, None if self.multipoles == (0,) else self.multipoles, redshift,
            cosmology=self.cosmology, bias=bias, space="redshift", recon=recon,
        )  # fmt: skip

    @property
    def other_ranges(self) -> list[Span]:
        """Those of the checks. Neither starts lower, which would need a finer mesh."""
        low, high = usual = self.options.alpha_range
        inner = min(low + 10, FEATURE[0]), max(high - 10, FEATURE[1])
        return [span for span in (inner, (low, min(high + 20, MODEL_RANGE[1]))) if span != usual]

    @functools.cached_property
    def bases_to_count(self) -> list[Basis]:
        """They serve any bias and any redshift in the bins, so that mocks can share them."""
        ranges = [self.options.alpha_range, *self.other_ranges]
        narrow = self.plan(self.bins[-1], None).bases_to_count()
        return [*narrow, *itertools.starmap(wide_basis, ranges)]


def span_text(span: Sequence[float]) -> str:
    return f"z = {span[0]:g} to {span[1]:g}"
