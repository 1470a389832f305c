"""All that an analysis finds, as one value that prints, plots and saves."""

from __future__ import annotations

import functools
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from nobinxi.analysis.measurement import Source, source_from
from nobinxi.analysis.settings import TEMPLATE_OPTIONS, Settings
from nobinxi.distance.scale import Scale
from nobinxi.distance.scale_fit import template_basis
from nobinxi.distance.verdict import FitFlag, flags_of_bias, flags_of_bins, flags_of_fit
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.multipoles import Curves, Multipoles, bases_for, monopole_of
from nobinxi.readers.xi.binned import Binned
from nobinxi.reports import cobaya, data_vector, drawing, results, wording
from nobinxi.reports.fit_drawing import fits_figure
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError, NoFeatureWarning
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.theory.cosmology import Cosmology
from nobinxi.theory.evolution import Evolution

Facts: TypeAlias = dict[str, Any]
_KEPT = ("multipoles", "shot_noise", "errors", "alpha_range", *TEMPLATE_OPTIONS)
"""The settings that a refit needs."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DistanceResult(Stored):
    """What `measure_distance` and `fit_distance` find. Printing it gives the command's summary.

    Attributes
    ----------
    scale
        The template fit: α, α_AP and the distances over r_d. None if there is none.
    why_no_scale
        The reason, in that case.
    estimate
        ξ in the basis that gives r_LP, before curve reconstruction.
    wide
        ξ in the basis or the bins that the template was fitted to.
    evolution
        The model, with the bias that was given or fitted. None without a redshift.
    cosmology
        The one that made the template and r_d. None for a P_lin that does not know its own.
    smearing
        Σ in Mpc/h, if it was given or, without a redshift, follows from a P_lin.
    window
        Where the dip and the peak were sought, in Mpc/h, if that was given.
    members
        With several catalogs, the result of each. This one is that of their mean.
    reconstructed_field
        The moved catalog and randoms, if one catalog was moved here. It is not saved.
    counts
        The pair moments of each catalog, or the table, from which `binned` and `refit` work.
    model, facts
        What was assumed, and what was measured, as plain data for the summary.
    provenance
        What made the result.
    """

    content = "distance"

    estimate: Curves
    wide: Curves | None = None
    scale: Scale | None = None
    why_no_scale: str = "it needs a redshift"
    evolution: Evolution | None = None
    cosmology: Cosmology | None = None
    smearing: float | None = None
    window: tuple[float, float] | None = None
    members: tuple[DistanceResult, ...] = ()
    reconstructed_field: Any = None
    counts: tuple[Source, ...] = ()
    _settings: Settings | None = None
    model: Facts | None = None
    facts: Facts = field(default_factory=dict)
    provenance: Provenance = field(default_factory=dict)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the result must not be quoted: a bad fit, no feature, or the edge of a prior."""
        return tuple(doubt.text for doubt in self._flags)

    @property
    def quotable(self) -> bool:
        """Whether there are no `doubts`. Otherwise the numbers serve only to test on mocks."""
        return not self._flags

    @functools.cached_property
    def linear_point(self) -> LinearPoint | None:
        """r_LP after curve reconstruction. None if there is no such curve, or no dip and peak."""
        smearing = self.evolution or self.smearing
        return results.linear_points(monopole_of(self.estimate), smearing, self.window, self.scale)[
            1
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        What the command prints as JSON. Whatever is not known, or must not be quoted, is None.
        """
        found = self._described | self.facts | {"model": self.model}
        if self.members:
            found["boxes"] = [member.facts | member._described for member in self.members]
        return dict(json.loads(json.dumps(found)))

    def __str__(self) -> str:
        return wording.summary(self.to_dict()).rstrip("\n")

    def __repr__(self) -> str:
        return f"DistanceResult(α = {self.scale}, r_LP = {self.linear_point})"

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the curves, and the data with the template's best fit. It needs matplotlib.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return drawing.saved_figure(lambda: drawing.figure_of(self.to_dict()), path)

    def plot_fit(self, path: PathLike | None = None) -> Any:
        """Draw the template's fit: the points, the wiggles alone, the residuals and the posterior.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return drawing.saved_figure(lambda: fits_figure([self._named_fit("")]), path)

    def binned(self, width: float = 4.0) -> Binned:
        """Give ξ_ℓ in bins, over the range of the fit. Each is the mean of ξ_ℓ weighted by s².

        Parameters
        ----------
        width
            Of the bins, in Mpc/h. Default 4. For a table it is a multiple of the table's own.

        Returns
        -------
        The edges, ξ and its covariance, which can be inverted, as `read_binned` returns them.

        Raises
        ------
        InputError
            If the result has no counts, or they do not resolve such narrow bins.
        """
        from nobinxi.analysis.refitting import in_bins

        return data_vector.as_binned(in_bins(self, width), self.to_dict())

    def refit(self, **changes: Any) -> DistanceResult:
        """Fit α again from the saved counts. The curve, r_LP and the model's bias stay.

        Parameters
        ----------
        **changes
            The `alpha_range`, `template`, `smearing_error`, `sigma_parallel`, `sigma_perpendicular`
            or `sigma_fog` of `FitOptions`. Whatever is left out stays as it was.

        Returns
        -------
        A new `DistanceResult`.

        Raises
        ------
        InputError
            If the result has no counts, or the range reaches past them.
        """
        from nobinxi.analysis.refitting import refit

        return refit(self, changes)._warned()

    def to_text(self, prefix: PathLike, width: float = 4.0) -> None:
        """Write `binned` as PREFIX_xi.txt and PREFIX_covariance.txt, which `read_binned` reads.

        Parameters
        ----------
        prefix
            The start of both names.
        width
            Of the bins, in Mpc/h. Default 4.
        """
        write_together(self._data_files(width, text=prefix))

    def to_lsstypes(self, prefix: PathLike, width: float = 4.0) -> None:
        """Write `binned` as PREFIX.h5, in the layout of lsstypes, in which DESI publishes.

        Parameters
        ----------
        prefix
            The name, with or without its ending.
        width
            Of the bins, in Mpc/h. Default 4.
        """
        write_together(self._data_files(width, lsstypes=prefix))

    def to_cobaya(self, prefix: PathLike) -> None:
        """Write the distances and their covariance, for Cobaya's likelihood ``bao.generic``.

        With a quadrupole they are D_M/r_d and D_H/r_d, and otherwise D_V/r_d.

        Parameters
        ----------
        prefix
            The files are PREFIX_mean.txt and PREFIX_cov.txt.

        Raises
        ------
        InputError
            If the result is not `quotable`, or has no α, no covariance or no fiducial cosmology.
        """
        write_together(self._cobaya_files(prefix))

    def _cobaya_files(self, prefix: PathLike) -> dict[PathLike, bytes | str]:
        if self.doubts:
            raise InputError(f"there is no likelihood, since {self.doubts[0]}")
        values, covariance = cobaya.distances_of(self.scale)
        redshift = (self.model or {})["redshift"]
        return cobaya.files(prefix, [(redshift, *row) for row in values], covariance)

    def _data_files(self, width: float, **prefixes: PathLike | None) -> dict[PathLike, bytes | str]:
        if not (names := data_vector.names(**prefixes)):
            return {}
        binned, described = self.binned(width), self.to_dict()
        contents: dict[str, bytes | str] = {}
        if "bins" in names:
            contents["bins"], contents["covariance"] = data_vector.text_tables(binned, described)
        if "lsstypes" in names:
            contents["lsstypes"] = data_vector.lsstypes_file(binned, described)
        return {names[kind]: content for kind, content in contents.items()}

    def _named_fit(self, name: str) -> tuple[str, Facts, Scale]:
        if self.scale is None or self.scale.best_curves is None:
            raise InputError(
                "this result has no template's fit to draw; measure it with a redshift"
            )
        redshift = (self.model or {})["redshift"]
        return name or f"z = {redshift:.3g}", self.to_dict(), self.scale

    def _warned(self) -> Self:
        for doubt in self._flags:
            warn(*doubt)
        if self.quotable and (weak := wording.weak_linear_point(self._described)):
            warn(weak, NoFeatureWarning)
        return self

    @functools.cached_property
    def _flags(self) -> list[FitFlag]:
        if self.scale is None:
            unfitted = [FitFlag(f"there is no alpha: {self.why_no_scale}")] if self.model else []
            return flags_of_bins(self.estimate.provenance.get("fit", {})) or unfitted
        fitted_bias = (
            self.evolution and (self.model or {}).get("bias_fitted") and self.evolution.bias
        )
        return self.scale._flags or flags_of_bias(fitted_bias or None)

    @functools.cached_property
    def _described(self) -> wording.Result:
        found = results.describe(
            self.estimate, self.evolution or self.smearing, self.window,
            scale=self.scale, why_no_scale=self.why_no_scale,
        )  # fmt: skip
        fitted = self.wide and self.scale and results.template_fit(self.wide, self.scale)
        return results.as_judged(found | {"template_fit": fitted}, self._flags)

    @classmethod
    def _of_curves(cls, curves: Curves) -> Self:
        """An estimate as a result, with any fit that the command once kept in its provenance."""
        record, basis = curves.provenance.get("analysis", {}), curves.basis
        wide = None
        if (fitted := record.get("template_fit")) and not fitted["binned"]:
            polynomials = template_basis(fitted["r"][0], fitted["r"][-1])
            orders = getattr(curves, "multipoles", (0,))
            amplitudes = np.array(record["wide_amplitudes"])
            wide = Multipoles(
                bases_for(polynomials, orders), amplitudes, provenance=curves.provenance
            )
        smearing = basis.smearing or record.get("smearing")
        facts = {name: record[name] for name in ("scale", "template_fit") if record.get(name)}
        if "scale" in facts:
            own = [facts["scale"].get(name) for name in ("chi2", "dof", "significance")]
            flags = {name: bool(facts["scale"].get(name)) for name in ("bad_fit", "at_edge")}
            facts |= {"bad_fit": flags["bad_fit"], "quotable": not flags_of_fit(*own, **flags)}
        return cls(
            estimate=curves, wide=wide, evolution=basis.evolution, window=record.get("window"),
            facts=facts,
            smearing=None if basis.evolution else smearing,
        )  # fmt: skip

    def _to_tree(self) -> Tree:
        plain = ("why_no_scale", "smearing", "window", "model", "facts")
        return {
            "estimate": self.estimate.to_subtree(),
            "wide": self.wide and self.wide.to_subtree(),
            "scale": self.scale and self.scale.to_tree(),
            "evolution": self.evolution and self.evolution.to_tree(),
            "cosmology": self.cosmology and asdict(self.cosmology),
            "members": {str(n): member.to_subtree() for n, member in enumerate(self.members)},
            "settings": json.dumps({name: getattr(self, name) for name in plain}),
            "counts": {str(n): source.to_subtree() for n, source in enumerate(self.counts)},
            "options": self._settings
            and json.dumps({n: getattr(self._settings, n) for n in _KEPT}),
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        def curves(part: Tree) -> Curves:
            return (Multipoles if "bases" in part else Estimate).from_subtree(part)

        members, counts = tree["members"], tree.get("counts", {})
        loaded = cls(
            estimate=curves(tree["estimate"]),
            wide=curves(tree["wide"]) if "wide" in tree else None,
            scale=Scale.from_tree(tree["scale"]) if "scale" in tree else None,
            evolution=Evolution.from_tree(tree["evolution"]) if "evolution" in tree else None,
            cosmology=Cosmology(**tree["cosmology"]) if "cosmology" in tree else None,
            members=tuple(cls.from_subtree(members[n]) for n in sorted(members, key=int)),
            counts=tuple(source_from(counts[n]) for n in sorted(counts, key=int)),
            _settings=Settings(**json.loads(tree["options"])) if "options" in tree else None,
            provenance=provenance,
            **json.loads(tree["settings"]),
        )
        return replace(loaded, window=loaded.window and (loaded.window[0], loaded.window[1]))
