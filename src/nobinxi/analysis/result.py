"""All that an analysis finds, as one value that prints, plots and saves."""

from __future__ import annotations

import functools
import json
import warnings
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypeAlias

from nobinxi.distance.scale import Scale
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.multipoles import Curves, Multipoles, monopole_of
from nobinxi.reports import cobaya, drawing, results, wording
from nobinxi.support.errors import BadFitWarning, NoFeatureWarning
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.theory.cosmology import Cosmology
from nobinxi.theory.evolution import Evolution

Facts: TypeAlias = dict[str, Any]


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
    model, facts
        What was assumed, and what was measured, as plain data for the summary.
    provenance
        What made the result.
    """

    content = "distance"

    estimate: Curves
    wide: Curves | None = None
    scale: Scale | None = None
    why_no_scale: str = "it needs --redshift Z"
    evolution: Evolution | None = None
    cosmology: Cosmology | None = None
    smearing: float | None = None
    window: tuple[float, float] | None = None
    members: tuple[DistanceResult, ...] = ()
    reconstructed_field: Any = None
    model: Facts | None = None
    facts: Facts = field(default_factory=dict)
    provenance: Provenance = field(default_factory=dict)

    @functools.cached_property
    def linear_point(self) -> LinearPoint | None:
        """r_LP after curve reconstruction. None if there is no such curve, or no dip and peak."""
        if not (self._described["reconstruction"] or {}).get("linear_point"):
            return None
        restored = monopole_of(self.estimate).reconstruct(self.evolution or self.smearing)
        return results.quiet_point(restored, self.window)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        What the command prints with ``--json``. Whatever is not known is None.
        """
        found = self.facts | self._described | {"model": self.model}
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
            If the result has no α, no covariance, or no sound horizon.
        """
        write_together(cobaya.files(prefix, self.scale, self.to_dict()))

    def _warned(self) -> Self:
        """Warn of an undetected feature or a bad fit, in the words that open the summary."""
        for kind, doubt in [
            (NoFeatureWarning, self._described["detected"] is False and wording.no_feature),
            (
                NoFeatureWarning,
                wording.has_weak_linear_point(self._described) and wording.weak_linear_point,
            ),
            (BadFitWarning, self._described["bad_fit"] and wording.bad_fit),
        ]:
            if doubt:
                warnings.warn(doubt(self.facts | self._described), kind, stacklevel=3)
        return self

    @functools.cached_property
    def _described(self) -> wording.Result:
        found = results.describe(
            self.estimate, self.evolution or self.smearing, self.window,
            scale=self.scale, why_no_scale=self.why_no_scale,
        )  # fmt: skip
        fitted = self.wide and self.scale and results.template_fit(self.wide, self.scale)
        return found | {"template_fit": fitted}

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
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        def curves(part: Tree) -> Curves:
            return (Multipoles if "bases" in part else Estimate).from_subtree(part)

        members = tree["members"]
        loaded = cls(
            estimate=curves(tree["estimate"]),
            wide=curves(tree["wide"]) if "wide" in tree else None,
            scale=Scale.from_tree(tree["scale"]) if "scale" in tree else None,
            evolution=Evolution.from_tree(tree["evolution"]) if "evolution" in tree else None,
            cosmology=Cosmology(**tree["cosmology"]) if "cosmology" in tree else None,
            members=tuple(cls.from_subtree(members[n]) for n in sorted(members, key=int)),
            provenance=provenance,
            **json.loads(tree["settings"]),
        )
        return replace(loaded, window=loaded.window and (loaded.window[0], loaded.window[1]))
