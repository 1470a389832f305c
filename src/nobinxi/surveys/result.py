"""A survey's distances in all its bins, as one value that prints, plots and saves."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from nobinxi.analysis.refitting import refit, robustness_checks
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.reports import cobaya, drawing, survey_drawing, survey_wording
from nobinxi.reports.fit_drawing import fits_figure
from nobinxi.support.arrays import Matrix
from nobinxi.support.doubts import about, warn
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.whole_files import PathLike, write_together
from nobinxi.surveys import likelihood
from nobinxi.surveys.likelihood import bin_name, why_left_out

_LEFT_OUT = "it is left out of the likelihood, since"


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

    @property
    def quotable(self) -> bool:
        """Whether any bin is in the likelihood, which takes only bins that are `quotable`."""
        return None in self._left_out

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        What ``nobinxi survey`` prints as JSON.
        """
        empty = {"count": 0, "scale": None, "model": None}
        bins = [
            (result.to_dict() if result else empty) | entry | {"left_out": reason}
            for result, entry, reason in zip(self.bins, self.entries, self._left_out, strict=True)
        ]
        rows, covariance = self._likelihood()
        distances = [dict(zip(("redshift", "value", "quantity"), row, strict=True)) for row in rows]
        likelihood = {"distances": distances, "covariance": covariance.tolist()}
        found: Facts = {"bins": bins, "likelihood": likelihood, "notes": self.notes}
        found["quotable"] = self.quotable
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

    def plot_fit(self, path: PathLike | None = None) -> Any:
        """Draw each bin's fit: the points, the wiggles alone, the residuals and the posterior.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        pairs = zip(self.bins, self.entries, strict=True)
        fits = [own._named_fit(bin_name(entry)) for own, entry in pairs if own and own.scale]
        return drawing.saved_figure(lambda: fits_figure(fits), path)

    def refit(self, **changes: Any) -> SurveyResult:
        """Fit every bin again from the saved counts, with its checks if it had them.

        Parameters
        ----------
        **changes
            As in `DistanceResult.refit`.

        Returns
        -------
        A new `SurveyResult`. It has no mocks, so bins that overlap get their Gaussian correlation.

        Raises
        ------
        InputError
            If the result has no counts, or the range reaches past them.
        """
        bins = [result and refit(result, changes) for result in self.bins]
        checked, entries = any(entry["checks"] for entry in self.entries), []
        for result, entry in zip(bins, self.entries, strict=True):
            checks = robustness_checks(result) if result and checked else []
            reason = why_left_out(result) if result else entry["left_out"]
            entries.append(entry | {"checks": checks, "left_out": reason})
        notes = [note for note in self.notes if _LEFT_OUT not in note]
        return joined(bins, entries, notes, self.provenance)

    def to_text(self, prefix: PathLike, width: float = 4.0) -> None:
        """Write each bin's ξ_ℓ and covariance as text, such as PREFIX_LRG_z0.4-0.6_xi.txt.

        Parameters
        ----------
        prefix, width
            As in `DistanceResult.to_text`.
        """
        write_together(self._data_files(width, text=prefix))

    def to_lsstypes(self, prefix: PathLike, width: float = 4.0) -> None:
        """Write each bin's ξ_ℓ and covariance in DESI's layout, such as PREFIX_LRG_z0.4-0.6.h5.

        Parameters
        ----------
        prefix, width
            As in `DistanceResult.to_lsstypes`.
        """
        write_together(self._data_files(width, lsstypes=prefix))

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
        if not self.quotable:
            raise InputError(f"no bin is in the likelihood. {' '.join(remarks)}")
        return cobaya.files(prefix, *self._likelihood(), remarks)

    def _data_files(self, width: float, **prefixes: PathLike | None) -> dict[PathLike, bytes | str]:
        files: dict[PathLike, bytes | str] = {}
        for result, entry in zip(self.bins, self.entries, strict=True):
            own = {kind: file_prefix(prefix, entry) for kind, prefix in prefixes.items()}
            with about(bin_name(entry)):
                files |= result._data_files(width, **own) if result else {}
        return files

    @property
    def _left_out(self) -> list[str | None]:
        """Each bin is judged anew, since a stored survey may have let in a bad fit."""
        pairs = zip(self.bins, self.entries, strict=True)
        return [
            entry["left_out"] or (why_left_out(result) if result else None)
            for result, entry in pairs
        ]

    def _likelihood(self) -> tuple[list[tuple[float, float, str]], Matrix]:
        """The distances and errors that are printed, with the correlations of `covariance`."""
        rows, errors, kept = [], [], []
        for result, entry, reason in zip(self.bins, self.entries, self._left_out, strict=True):
            if result and result.model and not entry["left_out"]:
                values, covariance = cobaya.distances_of(result.scale)
                rows += [] if reason else [(result.model["redshift"], *row) for row in values]
                errors += np.sqrt(np.diag(covariance)).tolist()
                kept += [reason is None] * len(values)
        joint = cobaya.correlation_of(self.covariance) * np.outer(errors, errors)
        return rows, joint[np.ix_(kept, kept)] if rows else np.zeros((0, 0))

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


def joined(
    bins: likelihood.Bins,
    entries: list[Facts],
    notes: list[str],
    provenance: Provenance,
    mocks: Sequence[likelihood.Bins] = (),
) -> SurveyResult:
    """The result of these bins, with a note on each that its likelihood leaves out."""
    covariance, repeats = likelihood.joint_covariance(bins, entries, mocks)
    for index, reason in repeats.items():
        entries[index]["left_out"] = reason
    for result, entry in zip(bins, entries, strict=True):
        if reason := entry["left_out"]:
            kind = result._flags[0].kind if result and result._flags else InputWarning
            with about(bin_name(entry), notes):
                warn(f"{_LEFT_OUT} {reason}", kind)
    return SurveyResult(
        bins=tuple(bins), entries=tuple(entries), covariance=covariance, notes=tuple(notes),
        provenance=provenance,
    )  # fmt: skip


def file_prefix(prefix: PathLike | None, entry: Facts) -> str | None:
    """Each bin's own, as in desi_LRG_z0.4-0.6."""
    name = f"{entry['tracer']}_z{entry['range'][0]:g}-{entry['range'][1]:g}".lstrip("_")
    safe = re.sub(r"[^\w.+-]", "_", name)
    return f"{os.fspath(prefix).removesuffix('.h5')}_{safe}" if prefix else None
