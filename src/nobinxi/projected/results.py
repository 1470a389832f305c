"""w_p and wedges, as values that evaluate, plot and save."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.bases.basis import Basis
from nobinxi.bases.local import even_edges, is_logarithmic
from nobinxi.estimates.amplitudes import Amplitudes
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.response import Binning
from nobinxi.reports import drawing
from nobinxi.reports.fit_drawing import BLUE, RED, new_figure
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Tree
from nobinxi.support.whole_files import PathLike


@dataclass(frozen=True, eq=False)
class _Sliced(Amplitudes):
    """What w_p and wedges share: both are sums over slices along the line of sight."""

    basis: Basis
    amplitudes: Vector
    amplitude_covariance: Matrix | None = None
    samples: int | None = None
    provenance: Provenance = field(default_factory=dict)
    binning: Binning | None = field(default=None, repr=False)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the curves with their errors. It needs matplotlib.

        Parameters
        ----------
        path
            A file to write, ending in .png, .pdf or .svg. By default none is written.

        Returns
        -------
        The matplotlib ``Figure``.
        """
        return drawing.saved_figure(lambda: _figure(self), path)

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        return cls(**vars(Estimate._from_tree(tree, provenance)))


@dataclass(frozen=True, eq=False)
class Projected(_Sliced):
    """w_p(r_p), as `measure_projected` finds it. `average` and `with_mock_covariance` take it.

    Attributes
    ----------
    basis
        The functions of r_p.
    amplitudes, amplitude_covariance, samples, provenance, binning
        As in `Estimate`, but of w_p, in Mpc/h.
    """

    content = "projected"

    def __repr__(self) -> str:
        return f"Projected({self.basis!r}, pi_max={self.pi_max:g})"

    @property
    def pi_max(self) -> float:
        """The end of the integral along the line of sight, in Mpc/h."""
        return float(self._slice["ends"][1])

    def wp(self, r_p: ArrayLike) -> Array:
        """Evaluate w_p = 2 ∫ ξ(r_p, π) dπ, from 0 to `pi_max`.

        Parameters
        ----------
        r_p
            Separations across the line of sight, inside the basis's range, in Mpc/h.

        Returns
        -------
        w_p in Mpc/h, in the shape of `r_p`.
        """
        return self._curve.xi(r_p)

    def error(self, r_p: ArrayLike) -> Array:
        """Evaluate the error of w_p.

        Parameters
        ----------
        r_p
            As in `wp`.

        Returns
        -------
        The 1σ error in Mpc/h, in the shape of `r_p`.
        """
        return self._curve.error(r_p)

    def wp_covariance(self, r_p: ArrayLike) -> Matrix:
        """Evaluate the covariance of w_p between separations.

        Parameters
        ----------
        r_p
            As in `wp`.

        Returns
        -------
        A square matrix, in (Mpc/h)².
        """
        return self._curve.xi_covariance(r_p)

    @property
    def _curve(self) -> Estimate:
        return Estimate(**vars(self))

    def _to_tree(self) -> Tree:
        return self._curve._to_tree()


@dataclass(frozen=True, eq=False)
class Wedges(_Sliced):
    """ξ in ranges of μ. Indexing it, or looping over it, gives each wedge as an `Estimate`.

    `average` and `with_mock_covariance` take it.

    Attributes
    ----------
    basis
        The functions that every wedge is expanded in.
    amplitudes, amplitude_covariance, samples, provenance, binning
        As in `Estimate`, with the wedges end to end.
    """

    content = "wedges"

    def __repr__(self) -> str:
        return f"Wedges({self.basis!r}, mu_edges={self.mu_edges})"

    def __len__(self) -> int:
        return len(self.mu_edges) - 1

    def __getitem__(self, index: int) -> Estimate:
        index, covariance = range(len(self))[index], self.amplitude_covariance
        rows = slice(index * self.basis.size, (index + 1) * self.basis.size)
        own = {"slice": self._slice | {"ends": [*self.mu_edges[index : index + 2]]}}
        covariance = None if covariance is None else covariance[rows, rows]
        return Estimate(
            self.basis, self.amplitudes[rows], covariance, self.samples, self.provenance | own
        )

    @property
    def mu_edges(self) -> tuple[float, ...]:
        """The edges in μ, the cosine of a pair's angle to the line of sight."""
        return tuple(self._slice["ends"])

    def _to_tree(self) -> Tree:
        return {"basis": self.basis.to_tree(), **self._numbers()}


def table_of(result: _Sliced, points: int) -> dict[str, Array]:
    """Columns of the separation, and of each curve and any error. Bins keep their own points."""
    edges, curves = result.basis.breaks, _curves(result)
    log, name = (
        is_logarithmic(edges[0], edges[-1]),
        "r_p" if isinstance(result, Projected) else "r",
    )
    columns = {name: even_edges(edges[0], edges[-1], points - 1, log=log)}
    if not result.basis.orthonormal.degree:
        middles = np.sqrt(edges[1:] * edges[:-1]) if log else (edges[1:] + edges[:-1]) / 2
        columns = {name: middles, f"{name}_min": edges[:-1], f"{name}_max": edges[1:]}
    for label, curve in curves.items():
        columns[label] = curve.xi(columns[name])
        if curve.amplitude_covariance is not None:
            columns["error" + label.removeprefix("wp").removeprefix("xi")] = curve.error(
                columns[name]
            )
    return columns


def _curves(result: _Sliced) -> dict[str, Estimate]:
    if isinstance(result, Projected):
        return {"wp": result._curve}
    assert isinstance(result, Wedges)
    spans = enumerate(itertools.pairwise(result.mu_edges))
    return {f"xi_{low:g}_{high:g}": result[index] for index, (low, high) in spans}


def _figure(result: _Sliced) -> Any:
    figure, projected = new_figure(6.4, 4.8), isinstance(result, Projected)
    axes, r = figure.subplots(), next(iter(table_of(result, 200).values()))
    log, binned = (
        is_logarithmic(result.basis.r_min, result.basis.r_max),
        not result.basis.orthonormal.degree,
    )
    power = 0 if log else 2 - projected
    for index, curve in enumerate(_curves(result).values()):
        errors = None if curve.amplitude_covariance is None else curve.error(r).tolist()
        low, high = curve._slice["ends"]
        label = (
            rf"$\pi_\mathrm{{max}} = {high:g}$" if projected else rf"${low:g} \leq \mu < {high:g}$"
        )
        colour = (RED, BLUE)[index] if index < 2 else f"C{index}"
        drawing.draw_curve(
            axes,
            r,
            {"xi": curve.xi(r).tolist(), "error": errors},
            label,
            colour,
            binned=binned,
            power=power,
        )
    symbol, quantity = ("r_p", "w_p") if projected else ("r", r"\xi")
    factor, exponent = ["", symbol, f"{symbol}^2"][power], power + projected
    unit = ["", r" [$h^{-1}$ Mpc]", r" [$h^{-2}$ Mpc$^2$]"][exponent]
    axes.set(
        xlabel=rf"${symbol}$ [$h^{{-1}}$ Mpc]", ylabel=rf"${factor}\,{quantity}({symbol})${unit}"
    )
    if log:
        drawing.set_logarithmic(axes)
    axes.legend()
    return figure
