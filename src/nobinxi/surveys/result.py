"""A survey's distances in all its bins, as one value that prints, plots and saves."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.reports import cobaya, drawing, survey_drawing, survey_wording
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.surveys.likelihood import bin_name


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SurveyResult(Stored):
    """What `measure_survey` finds. Printing it gives the table of distances, and their checks.

    Attributes
    ----------
    bins
        The `DistanceResult` of each bin, at its effective redshift, or None if it is empty.
    entries
        For each bin, its "tracer", its "range" of redshift, its "checks", and under "left_out" why
        it is not in the likelihood, or None.
    covariance
        Of the distances over r_d that are in the likelihood, in the order of Cobaya's files.
    notes
        The warnings that the analysis gave.
    provenance
        What made the result.
    """

    content = "survey distances"

    bins: tuple[DistanceResult | None, ...]
    entries: tuple[Facts, ...]
    covariance: Matrix
    notes: tuple[str, ...] = ()
    provenance: Provenance = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        What ``nobinxi survey --json`` prints.
        """
        empty = {"count": 0, "scale": None, "model": None}
        bins = [
            (result.to_dict() if result else empty) | entry
            for result, entry in zip(self.bins, self.entries, strict=True)
        ]
        likelihood = {"distances": self._distances(), "covariance": self.covariance.tolist()}
        found = {"bins": bins, "likelihood": likelihood, "notes": self.notes}
        return dict(json.loads(json.dumps(found)))

    def __str__(self) -> str:
        return survey_wording.summary(self.to_dict()).rstrip("\n")

    def __repr__(self) -> str:
        return f"SurveyResult({', '.join(map(bin_name, self.entries))})"

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the distances against redshift, beside each bin's fit. It needs matplotlib.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return self._drawn(survey_drawing.hubble_diagram, path)

    def plot_checks(self, path: PathLike | None = None) -> Any:
        """Draw how far each check moves each bin's α and α_AP, in units of the bin's error.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return self._drawn(survey_drawing.checks_figure, path)

    def to_cobaya(self, prefix: PathLike) -> None:
        """Write all the bins' distances and their covariance, for Cobaya's ``bao.generic``.

        Parameters
        ----------
        prefix
            The files are PREFIX_mean.txt and PREFIX_cov.txt. The first names any bin that is left
            out.

        Raises
        ------
        InputError
            If every bin is left out.
        """
        write_together(self._cobaya_files(prefix))

    def _cobaya_files(self, prefix: PathLike) -> dict[PathLike, bytes | str]:
        remarks = survey_wording.remarks(self.to_dict())
        if not self.covariance.size:
            raise InputError(f"no bin has a distance for Cobaya. {' '.join(remarks)}")
        for result, entry in zip(self.bins, self.entries, strict=True):
            if result and result.scale and not entry["left_out"]:
                own = cobaya.shape_remark(
                    result.scale.to_dict(), cobaya.distances_of(result.scale)[1]
                )
                remarks += [f"{' '.join(bin_name(entry).split())}: {own}"] if own else []
        rows = [tuple(row.values()) for row in self._distances()]
        return cobaya.written(prefix, rows, self.covariance, remarks)

    def _distances(self) -> list[Facts]:
        return [
            {"redshift": result.model["redshift"], "value": value, "quantity": name}
            for result, entry in zip(self.bins, self.entries, strict=True)
            if result and result.scale and result.model and not entry["left_out"]
            for name, value in cobaya.distances_of(result.scale)[0].items()
        ]

    def _drawn(self, draw: Callable[[Facts], Any], path: PathLike | None) -> Any:
        return drawing.saved_figure(lambda: draw(self.to_dict()), path)

    def _to_tree(self) -> Tree:
        return {
            "bins": {str(n): result.to_subtree() for n, result in enumerate(self.bins) if result},
            "covariance": self.covariance,
            "settings": json.dumps({"entries": self.entries, "notes": self.notes}),
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        entries, notes = map(json.loads(tree["settings"]).get, ("entries", "notes"))
        parts = (tree["bins"].get(str(n)) for n in range(len(entries)))
        return cls(
            bins=tuple(DistanceResult.from_subtree(part) if part else None for part in parts),
            entries=tuple(entries),
            covariance=np.asarray(tree["covariance"]),
            notes=tuple(notes),
            provenance=provenance,
        )
