"""The command's steps as earlier releases offered them, for the programs that call them.

The command itself goes through `nobinxi.cli.shared`.
"""

from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from nobinxi.analysis import model, plan
from nobinxi.analysis.plan import Source as Source
from nobinxi.analysis.result import Facts as Facts
from nobinxi.bases.basis import Basis
from nobinxi.cli import shared
from nobinxi.cli.outputs import check_outputs as check_outputs
from nobinxi.distance.scale import Fiducial
from nobinxi.estimates.multipoles import Curves
from nobinxi.support.arrays import Matrix
from nobinxi.theory.background import Background
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum


def _planned(options: Namespace) -> plan.Plan:
    return plan.Plan.chosen(**shared.arguments_from(options))


@dataclass(frozen=True)
class Model:
    """What `--redshift` assumes."""

    options: Namespace
    linear: PowerSpectrum
    background: Background
    space: str

    @classmethod
    def chosen(cls, options: Namespace) -> Self | None:
        if (own := _planned(options).model) is None:
            return None
        return cls(options, own.linear, own.background, own.space or "redshift")

    def in_space(self, usual: str) -> Self:
        if self.options.growth_rate is not None:
            return replace(self, space="redshift" if self.options.growth_rate else "real")
        return replace(self, space=self.options.space or usual)

    def evolution(self, bias: float) -> Evolution:
        return self._current().evolution(bias)

    def fiducial(self) -> Fiducial | None:
        return self._current().fiducial()

    def describe(self, evolution: Evolution) -> Facts:
        return self._current().describe(evolution)

    def _current(self) -> model.Model:
        own = _planned(self.options).model
        assert own is not None
        if self.linear is not own.linear:
            own = replace(own, options=replace(own.options, linear=self.linear))
        expansion = {name: getattr(self.background, name) for name in ("omega_m", "w0", "wa")}
        return replace(own, space=self.space, own_expansion=expansion)


@dataclass(frozen=True)
class Plan:
    """The choice of the basis."""

    options: Namespace
    smearing: float | None
    table: Matrix | None
    model: Model | None

    def basis(self, evolution: Evolution | None = None) -> Basis:
        return self._current("real").basis(evolution)

    def bases_to_count(self) -> list[Basis]:
        return self._current("real").bases_to_count()

    def _current(self, space: str) -> plan.Plan:
        own = _planned(self.options)
        options = replace(own.options, smearing=self.smearing, basis_table=self.table)
        settled = None if self.model is None else self.model.in_space(space)._current()
        return replace(own, options=options, model=settled)


def prepare(options: Namespace, inputs: Iterable[str | None]) -> Plan:
    """Every check that can come before the work."""
    own = plan.Plan.chosen(**shared.prepare(options, inputs))
    return Plan(options, own.smearing, own.options.basis_table, Model.chosen(options))


def deliver(
    plan: Plan,
    sources: Sequence[Source],
    facts: Callable[[Curves], Facts],
    wide: Basis | None,
    space: str,
) -> None:
    """Find, write and print the distances of the sources. α is fitted in the `wide` basis."""
    result = plan._current(space).analyse(sources, wide)
    shared.deliver(plan.options, replace(result, facts=facts(result.estimate)))
