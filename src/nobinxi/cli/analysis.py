"""What `measure` and `fit` share: choosing the basis, and finding the distances."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import build_basis
from nobinxi.cli import results
from nobinxi.cli.model import Model
from nobinxi.cli.outputs import check_endings, check_outputs, write_result
from nobinxi.distance.bias import fit_bias
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.estimates.ensemble import average
from nobinxi.estimates.multipoles import Curves
from nobinxi.readers.tables import read_basis, read_power
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError, NoFeatureWarning
from nobinxi.theory.evolution import BIASES, Evolution

Facts: TypeAlias = dict[str, Any]
_USUAL_SIZES = {"tophat": 20, "acoustic": 6}


class Source(NamedTuple):
    """One catalog or table, which can be estimated in any basis that its count serves."""

    facts: Facts
    estimate: Callable[[Basis], Curves]


@dataclass(frozen=True)
class Plan:
    options: Namespace
    smearing: float | None
    table: Matrix | None
    model: Model | None

    def basis(self, evolution: Evolution | None = None) -> Basis:
        options, smearing = self.options, evolution or self.smearing
        usual = "table" if options.basis_table else "acoustic" if self.model else "laguerre"
        kind = options.basis or usual
        if kind == "laguerre" and smearing is None:
            kind = "polynomial"  # which is what Laguerres become with no smearing
        size = _USUAL_SIZES.get(kind, 10) if self.table is None else self.table.shape[1] - 1
        return build_basis(
            kind, size if options.size is None else options.size, options.r_min, options.r_max,
            smearing=smearing, table=self.table, constant=options.constant,
        )  # fmt: skip

    def bases_to_count(self) -> list[Basis]:
        """The bias is known only after the count, which must serve any in the model's range."""
        if self.model is None:
            return [self.basis()]
        biases = BIASES if self.options.bias is None else [self.options.bias]
        # Real space smears least, and so needs the most moments.
        spaces = ["real", "redshift"] if self.options.multipoles else ["real"]
        return [self.basis(self.model.in_space(s).evolution(b)) for s in spaces for b in biases]


def prepare(options: Namespace, inputs: Iterable[str | None]) -> Plan:
    """Every check that can come before the work."""
    outputs = [options.output, options.text, options.text_covariance, options.plot]
    check_outputs(outputs, [*inputs, options.linear_power, options.basis_table])
    check_endings(options)
    if options.multipoles is not None and checks.multipoles(options.multipoles)[0]:
        raise InputError("--multipoles must start with 0, as in 0,2,4")
    model, smearing = Model.chosen(options), options.smearing
    if options.linear_power and model is None:
        smearing = read_power(options.linear_power).smearing()
    if smearing is not None:
        checks.positive(smearing, "--smearing")
    if options.basis and (options.basis == "table") != bool(options.basis_table):
        raise InputError("--basis table and --basis-table FILE go together")
    if options.window:
        low, high = checks.separation_range(*options.window)
        if low >= options.r_max or high <= options.r_min:
            raise InputError("--window lies outside --r-min to --r-max")
    table = read_basis(options.basis_table) if options.basis_table else None
    return Plan(options, smearing, table, model)


def deliver(
    plan: Plan,
    sources: Sequence[Source],
    facts: Callable[[Curves], Facts],
    wide: Basis | None,
    space: str,
) -> None:
    """Find the distances of each source and of their mean. α is fitted in the `wide` basis."""
    options, evolution = plan.options, None
    analysis: Facts = {"smearing": plan.smearing, "window": options.window}
    extras: list[Facts] = [{} for _ in range(len(sources) + (len(sources) > 1))]
    if plan.model and wide:
        model = plan.model.in_space(space)
        broad = _each_and_mean(sources, wide)
        bias = fit_bias(broad[-1], model.evolution) if options.bias is None else options.bias
        evolution = model.evolution(bias)
        extras = [_scale(estimate, evolution, model) for estimate in broad]
        analysis |= {"model": model.describe(evolution)}
        analysis["wide_amplitudes"] = broad[-1].amplitudes.tolist()
    estimates = _each_and_mean(sources, plan.basis(evolution))
    described = [
        results.describe(estimate, evolution or plan.smearing, options.window, **extra)
        for estimate, extra in zip(estimates, extras, strict=True)
    ]
    result = facts(estimates[-1]) | described[-1] | {"model": analysis.get("model")}
    if len(sources) > 1:
        result["boxes"] = [s.facts | own for s, own in zip(sources, described, strict=False)]
    analysis["scale"] = result["scale"]
    provenance = estimates[-1].provenance | {"analysis": analysis}
    write_result(options, replace(estimates[-1], provenance=provenance), result)


def _each_and_mean(sources: Sequence[Source], basis: Basis) -> list[Curves]:
    estimates: list[Any] = [source.estimate(basis) for source in sources]
    return [*estimates, average(estimates)] if len(estimates) > 1 else estimates


def _scale(estimate: Curves, evolution: Evolution, model: Model) -> Facts:
    try:
        with warnings.catch_warnings(action="ignore", category=NoFeatureWarning):  # said first
            scale = fit_scale(estimate, evolution)
    except InputError as error:  # the count is done, and still gives the curve and r_LP
        return {"why_no_scale": str(error)}
    return {"scale": replace(scale, fiducial=model.fiducial())}
