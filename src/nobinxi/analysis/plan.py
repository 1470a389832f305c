"""What catalogs and tables share: choosing the basis, and finding the distances."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from nobinxi.analysis.model import Model
from nobinxi.analysis.options import FitOptions
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.bases.basis import Basis
from nobinxi.bases.kinds import build_basis
from nobinxi.distance.bias import fit_bias
from nobinxi.distance.scale import Scale
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.estimates.ensemble import average
from nobinxi.estimates.multipoles import Curves
from nobinxi.support import checks
from nobinxi.support.errors import DoubtfulFitWarning, InputError
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.linear_checks import check_linear
from nobinxi.theory.recon import Recon

_USUAL_SIZES = {"tophat": 20, "acoustic": 6}


class Source(NamedTuple):
    """One catalog or table, which can be estimated in any basis that its count serves."""

    facts: Facts
    estimate: Callable[[Basis], Curves]


@dataclass(frozen=True)
class Plan:
    options: FitOptions
    model: Model | None
    multipoles: tuple[int, ...] | None

    @classmethod
    def chosen(
        cls,
        options: FitOptions | None,
        multipoles: Sequence[int] | None,
        redshift: float | None,
        *,
        cosmology: Any,
        bias: float | None,
        space: str | None,
        recon: Recon | None,
    ) -> Self:
        """Make the plan from the caller's options, with every check that needs no data."""
        options = FitOptions() if options is None else options
        if not isinstance(options, FitOptions):
            raise InputError(f"options must be a FitOptions, not {type(options).__name__}")
        orders = None if multipoles is None else checks.multipoles(multipoles)
        if orders and orders[0]:
            raise InputError("--multipoles must start with 0, as in 0,2,4")
        if redshift is None:
            given = {"cosmology": cosmology, "bias": bias, "space": space, "recon": recon}
            given |= {
                name: getattr(options, name) for name in ("growth_rate", "sound_horizon", "b2")
            }
            given |= {name: getattr(options, name) or None for name in ("blur", "smearing_error")}
            for name, value in given.items():
                if value is not None:
                    raise InputError(f"--{name.replace('_', '-')} needs --redshift (`redshift`)")
            if options.linear is not None:
                check_linear(options.linear, for_distance=True, wiggles=False)
            return cls(options, None, orders)
        model = Model.chosen(options, redshift, cosmology, bias, space, recon)
        implied = recon is not None or (orders and orders[-1])
        return cls(options, model.in_space("redshift") if implied else model, orders)

    @property
    def smearing(self) -> float | None:
        """The Gaussian smearing Σ of the paper's method, which is used when there is no model."""
        linear = None if self.model else self.options.linear
        return self.options.smearing or (linear.smearing() if linear else None)

    def basis(self, evolution: Evolution | None = None) -> Basis:
        options, smearing, table = (
            self.options,
            evolution or self.smearing,
            self.options.basis_table,
        )
        usual = "table" if table is not None else "acoustic" if self.model else "laguerre"
        kind = options.basis or usual
        if kind == "laguerre" and smearing is None:
            kind = "polynomial"  # which is what Laguerres become with no smearing
        size = _USUAL_SIZES.get(kind, 10) if table is None else table.shape[1] - 1
        return build_basis(
            kind, size if options.size is None else options.size, options.r_min, options.r_max,
            smearing=smearing, table=table, constant=options.constant,
        )  # fmt: skip

    def bases_to_count(self) -> list[Basis]:
        """The bases that the pair count must resolve.

        The basis depends on the bias, which may be fitted only after the count.
        """
        if (model := self.model) is None:
            return [self.basis()]
        # Real space smears least, and so needs the most moments.
        return [
            self.basis(model.in_space("real").evolution(bias)) for bias in model.possible_biases
        ]

    def analyse(
        self, sources: Sequence[Source], wide: Basis | None, bias: float | None = None
    ) -> DistanceResult:
        """The distances of the sources' mean, and of each. α is fitted in the `wide` basis.

        `bias` is one that has been fitted already.
        """
        shared: dict[str, Any] = {"smearing": self.smearing, "window": self.options.window}
        each = self.options.each and len(sources) > 1
        extras: list[dict[str, Any]] = [{} for _ in range(1 + each * len(sources))]
        evolution = None
        if (model := self.model) and wide:
            broad = _each_and_mean(sources, wide)[-len(extras) :]
            bias = (
                bias or model.bias or fit_bias(broad[-1], model.evolution, self.options.alpha_range)
            )
            evolution = model.evolution(bias)
            extras = [{"wide": curves, **self._scale(curves, evolution, model)} for curves in broad]
            shared |= {"evolution": evolution, "cosmology": model.cosmology}
            shared["model"] = model.describe(evolution)
        estimates = _each_and_mean(sources, self.basis(evolution))[-len(extras) :]
        results = [
            DistanceResult(estimate=estimate, **shared, **extra)
            for estimate, extra in zip(estimates, extras, strict=True)
        ]
        named = (replace(r, facts=s.facts) for r, s in zip(results, sources, strict=False))
        return replace(results[-1], members=tuple(named) if each else ())

    def _scale(
        self, estimate: Curves, evolution: Evolution, model: Model
    ) -> dict[str, Scale | str]:
        try:
            # `DistanceResult._warned` gives these warnings once, at the end of the analysis.
            with warnings.catch_warnings(action="ignore", category=DoubtfulFitWarning):
                scale = fit_scale(
                    estimate, evolution, smearing_error=self.options.smearing_error,
                    r_range=(estimate.basis.r_min, estimate.basis.r_max),
                )  # fmt: skip
        except InputError as error:  # the count is done, and still gives the curve and r_LP
            return {"why_no_scale": str(error)}
        return {"scale": replace(scale, fiducial=model.fiducial())}


def _each_and_mean(sources: Sequence[Source], basis: Basis) -> list[Curves]:
    estimates: list[Any] = [source.estimate(basis) for source in sources]
    return [*estimates, average(estimates)] if len(estimates) > 1 else estimates
