"""Join the caps of one redshift bin, and find its distances and their checks."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.plan import Source
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.bases.basis import Basis
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.estimates.ensemble import with_mock_covariance
from nobinxi.estimates.mixing import random_gram
from nobinxi.estimates.multipoles import Curves, Multipoles
from nobinxi.estimates.projection import project
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.surveys.caps import CapBin
from nobinxi.surveys.tracer import Span, Tracer, span_text

Caps = Mapping[str, CapBin]
_SMEARINGS = {"narrower": 0.75, "wider": 1.25}
_SMOOTH_TERMS = (2, 4)


class BinEstimates:
    """A bin's ξ in any basis, from all its caps or from one. Each is projected only once."""

    def __init__(self, tracer: Tracer, caps: Caps, mocks: Sequence[Caps] = ()) -> None:
        self.tracer, self.caps, self.mocks = tracer, caps, mocks
        self._known: dict[tuple[Basis, CapBin], Multipoles] = {}

    def __call__(self, basis: Basis, only: str | None = None) -> Curves:
        found: Any = self._joined(self.caps, basis, only, errors=not self.mocks)
        if self.mocks:
            members = [self._joined(mock, basis, only, errors=False) for mock in self.mocks]
            found = with_mock_covariance(found, members)
        curves: Curves = found if len(self.tracer.multipoles) > 1 else found[0]
        return curves

    def _joined(self, caps: Caps, basis: Basis, only: str | None, *, errors: bool) -> Multipoles:
        """Adding the caps' sums is the same as weighing their amplitudes by their matrices F."""
        parts = [cap for name, cap in caps.items() if only in (None, name)]
        if not parts:
            raise InputError("a mock has no galaxies where the data have some")
        each = [self._projected(cap, basis, errors=errors) for cap in parts]
        grams = [
            cap.weight**2 * random_gram(cap.moments.parts()["random_random"], own.bases)
            for cap, own in zip(parts, each, strict=True)
        ]
        shares = np.linalg.solve(np.sum(grams, axis=0), grams)
        covariance = None
        if errors:
            own = np.array([poles.amplitude_covariance for poles in each])
            covariance = (shares @ own @ shares.transpose(0, 2, 1)).sum(axis=0)
        return replace(
            each[0],
            amplitudes=np.einsum("cij,cj->i", shares, [poles.amplitudes for poles in each]),
            amplitude_covariance=covariance,
            provenance=each[0].provenance | {"caps": [poles.provenance for poles in each]},
        )

    def _projected(self, cap: CapBin, basis: Basis, *, errors: bool) -> Multipoles:
        orders = self.tracer.multipoles
        if not errors:
            return project(cap.moments, basis, multipoles=orders)
        if (basis, cap) not in self._known:
            self._known[basis, cap] = project(
                cap.moments, basis, multipoles=orders, power=cap.power, randoms=cap.shape
            )
        return self._known[basis, cap]


def analyse_bin(
    estimates: BinEstimates, span: Span, shift_biases: Mapping[str, float | None], *, checks: bool
) -> tuple[DistanceResult, list[Facts]]:
    """The bin's distances at its effective redshift, and the fits that check them."""
    tracer, caps = estimates.tracer, estimates.caps
    weights = [cap.pair_weight for cap in caps.values()]

    def mean(values: Sequence[Any]) -> float:
        return float(np.average(values, weights=weights))

    redshift, density = (
        mean([getattr(c, n) for c in caps.values()]) for n in ("redshift", "density")
    )
    bias = mean([shift_biases[name] for name in caps]) if tracer.recon and not tracer.bias else None
    wide = wide_basis(*tracer.options.alpha_range)
    result = tracer.plan(redshift, tracer.bias, density).analyse(
        [Source({}, estimates)], wide, bias
    )
    count, record = sum(cap.count for cap in caps.values()), result.estimate.provenance
    errors = {
        "gaussian": "from each cap's own P(k)",
        "jackknife": "from a jackknife in each cap",
        "mocks": f"from {len(estimates.mocks)} mocks",
    }
    facts = {
        "count": count,
        "caps": {name: cap.count for name, cap in caps.items()},
        "description": f"{tracer.name} {span_text(span)}: {count:,} galaxies".strip(),
        "errors": errors[
            tracer.errors if estimates.mocks or tracer.errors != "mocks" else "gaussian"
        ],
        "box_size": None,
        **{name: record.get(name) for name in ("line_of_sight", "mesh_cell")},
    }
    result = replace(result, facts=facts)
    return result, _checks(result, estimates, wide) if checks and result.scale else []


def _checks(result: DistanceResult, estimates: BinEstimates, wide: Basis) -> list[Facts]:
    """Each other fit's α and α_AP, and how far they lie from the bin's, in units of its errors."""
    tracer, model, scale = estimates.tracer, result.evolution, result.scale
    assert model and scale and scale.error
    error = scale.error
    variants: dict[str, dict[str, Any]] = {}
    for name in estimates.caps if len(estimates.caps) > 1 else ():
        variants[f"{name} alone"] = {"only": name}
    for low, high in tracer.other_ranges:
        variants[f"range {low:g} to {high:g}"] = {"basis": wide_basis(low, high)}
    for word, factor in _SMEARINGS.items():
        variants[f"{word} smearing"] = {"smearing": factor * model.smearing}
    for terms in _SMOOTH_TERMS:
        variants[f"{terms} smooth terms"] = {"terms": terms}

    def fitted(
        only: str | None = None, basis: Basis = wide, smearing: float = 0, terms: int = 3
    ) -> Facts:
        other = fit_scale(
            estimates(basis, only), model.with_smearing(smearing) if smearing else model,
            r_range=(basis.r_min, basis.r_max), broadband_terms=terms,
            smearing_error=tracer.options.smearing_error,
        )  # fmt: skip
        row = {name: getattr(other, name) for name in ("alpha", "error", "chi2", "dof")}
        row |= {"significance": other.significance, "shift": (other.alpha - scale.alpha) / error}
        if other.alpha_ap and scale.alpha_ap and scale.alpha_ap_error:
            row |= {"alpha_ap": other.alpha_ap, "alpha_ap_error": other.alpha_ap_error}
            row["ap_shift"] = (other.alpha_ap - scale.alpha_ap) / scale.alpha_ap_error
        return row

    rows = []
    for name, changes in variants.items():
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                rows.append({"check": name} | fitted(**changes))
        except InputError as error:
            rows.append({"check": name, "why_not": str(error)})
    return rows
