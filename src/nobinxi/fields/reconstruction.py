"""Field reconstruction: move galaxies back along their large-scale flows."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog, bounds_of
from nobinxi.counts.box import check_geometry
from nobinxi.counts.check_randoms import check_randoms
from nobinxi.counts.frames import Frame, Patches
from nobinxi.counts.matched_randoms import match_randoms
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import fitted_spacing
from nobinxi.counts.sight import AXES, settled_sight
from nobinxi.fields.displacement import (
    contrast_modes,
    gradient_of,
    iterations,
    potential_of,
    smoothed_modes,
)
from nobinxi.fields.sample import Sample
from nobinxi.fields.window import effective_volume
from nobinxi.numerics.mesh import Field, interpolate_on_lattice
from nobinxi.pairs.painting import shifts_on
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.limits import HIGHEST_GROWTH_RATE
from nobinxi.support.progress import progress_bar
from nobinxi.support.units import LENGTH
from nobinxi.theory.evolution import BIASES
from nobinxi.theory.recon import Recon, checked_recon

USUAL_CELL, COARSEST_CELL = 2 / 3, 3 / 4
"""In smoothing radii. With the coarsest, the filter is down to 2e-4 at the Nyquist frequency."""
PADDING = 200.0
"""The empty space between a survey and its periodic image, in Mpc/h."""
FEWEST_IN_FILTER = 10
"""Randoms in the filter's volume. With fewer, the noise of δ's denominator is over 30%."""
RANDOMS_PER_POINT = 10
"""For a box that has no randoms of its own."""
MESHES = 6.5
"""So many are held at once while Ψ is solved for."""


class Lattice(Catalog):
    """One point for each node of a mesh. On that mesh, they have no shot noise."""

    effective_count = math.inf


@dataclass(frozen=True, eq=False)
class Flow:
    """Ψ on the mesh of each patch, and how redshift space adds to it."""

    patches: Patches
    vectors: Sequence[Field]
    axis: int | None
    periodic: bool
    threads: int

    def shifts(self, positions: Matrix, growth_rate: float) -> Matrix:
        rates = growth_rate * np.eye(4)[3 if self.axis is None else self.axis]
        parts = zip(self.patches.frames, self.vectors, self.patches.rows(positions), strict=True)
        shifts = np.empty_like(positions)
        for frame, vectors, rows in parts:
            if not self.periodic:
                _check_on_mesh(positions[rows], frame)
            own = shifts_on(
                vectors, positions[rows], frame.spacing, frame.corner, rates, self.threads
            )
            if isinstance(rows, slice):
                return own
            shifts[rows] = own
        return shifts

    def shifted_lattice(self, nodes: Sequence[Vector], growth_rate: float) -> Matrix:
        """The points of a box's lattice less their shifts, given its nodes along each axis."""
        shifts = interpolate_on_lattice(self.vectors[0], nodes, self.patches.frames[0].spacing)
        if self.axis is not None:
            shifts[..., self.axis] *= 1 + growth_rate
        positions = np.empty(shifts.shape)
        for axis, along in enumerate(np.ix_(*nodes)):
            np.subtract(along, shifts[..., axis], out=positions[..., axis])
        return positions.reshape(-1, 3)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReconstructedField:
    """A catalog after field reconstruction, which `measure` takes in place of a catalog.

    `reconstruct_field` makes it.

    Attributes
    ----------
    catalog
        The data, moved back along their flows.
    randoms
        The unshifted randoms, after `match_randoms`, or None for a box without any.
    recon
        The settings, with the number density filled in. Give it to `Evolution`.
    bias, growth_rate
        Those that the shifts assumed.
    line_of_sight
        The axis of redshift space, or None in real space and in a survey seen from the origin.
    """

    catalog: Catalog
    randoms: Catalog | None
    recon: Recon
    bias: float
    growth_rate: float
    line_of_sight: str | None
    _flow: Flow = field(repr=False)

    def shifts(self, positions: ArrayLike) -> Matrix:
        """What is subtracted from data at these places.

        Parameters
        ----------
        positions
            Of shape (N, 3), in Mpc/h.

        Returns
        -------
        Ψ + f (Ψ·n̂) n̂, of shape (N, 3), in Mpc/h.

        Raises
        ------
        InputError
            If a place lies far outside the survey, where no displacement was computed.
        """
        places = checks.finite_array(positions, "positions", LENGTH)
        if places.ndim != 2 or places.shape[1] != 3:
            raise InputError(f"positions must have the shape (N, 3), not {places.shape}")
        return self._flow.shifts(places, self.growth_rate)

    @functools.cached_property
    def shifted_randoms(self) -> Catalog:
        """The randoms after their shifts. A box without any gets ten seeded ones to a point."""
        if self.randoms is not None:
            return _moved(self.randoms, self._flow, self._randoms_rate, self.recon)
        count, sides = RANDOMS_PER_POINT * len(self.catalog), np.asarray(self.catalog.sides)
        # A seed of the data's own, so that the boxes of an ensemble do not share this noise.
        rng = np.random.default_rng(int(self.catalog.checksum, 16))
        positions = rng.random((count, 3)) * sides
        positions -= self._flow.shifts(positions, self._randoms_rate)
        return Catalog(_wrapped(positions, self.catalog), sides, recon=self.recon)

    def shifted_for_mesh(self, spacing: Vector) -> Catalog:
        """What stands for the shifted randoms on a mesh.

        Parameters
        ----------
        spacing
            The mesh's cell along each axis, in Mpc/h.

        Returns
        -------
        `shifted_randoms`, or for a box without randoms the mesh's own nodes after their shifts.
        """
        if self.randoms is not None:
            return self.shifted_randoms
        sides = np.asarray(self.catalog.sides)
        nodes = [h * np.arange(round(side / h)) for side, h in zip(sides, spacing, strict=True)]
        positions = self._flow.shifted_lattice(nodes, self._randoms_rate)
        return Lattice(_wrapped(positions, self.catalog), sides, recon=self.recon)

    @property
    def _randoms_rate(self) -> float:
        return self.growth_rate if self.recon.convention == "recsym" else 0.0


def reconstruct_field(
    catalog: Catalog,
    bias: float,
    growth_rate: float = 0.0,
    *,
    randoms: Catalog | None = None,
    recon: Recon | None = None,
    line_of_sight: str | None = None,
    cell: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> ReconstructedField:
    """Move galaxies back along their large-scale flows, which sharpens the acoustic feature.

    Parameters
    ----------
    catalog
        The galaxies, in a periodic box or a survey, with or without weights.
    bias
        Their linear bias b, from 0.5 to 8.
    growth_rate
        f, if they are in redshift space. The default, 0, is real space.
    randoms
        Unclustered points that fill a survey's volume. A box needs none.
    recon
        The smoothing radius and the convention. Default ``Recon()``.
    line_of_sight
        "x", "y" or "z". By default a box takes the axis that its velocities were added along, or
        else z, and a survey takes each point's own direction from the origin.
    cell
        Of the mesh, in Mpc/h. The default is 2/3 of the smoothing radius, and 3/4 is the most.
    threads
        The default is all cores. The result does not depend on it.
    progress
        Whether to show a bar. The default is whether standard error is a terminal.

    Returns
    -------
    The `ReconstructedField`, with the moved catalog and the shifted randoms.

    Raises
    ------
    InputError
        If the cell is too coarse for the radius, the randoms are missing or too sparse, the mesh
        would not fit in memory, or the catalog has been moved already.

    Notes
    -----
    With δ the smoothed density contrast, β = f/b and n̂ the line of sight, it solves
    ∇·Ψ + β ∇·[(Ψ·n̂) n̂] = −δ/b for a curl-free Ψ, and subtracts Ψ + f (Ψ·n̂) n̂ from the data.

    Examples
    --------
    >>> import nobinxi as nx
    >>> box = nx.make_mock(nx.planck_power(0.5), seed=1, box_size=500, grid=64)
    >>> field = reconstruct_field(box, bias=2.6)
    >>> field.shifts(box.positions).shape
    (10750, 3)
    """
    options = CountOptions(line_of_sight=line_of_sight, threads=threads, progress=progress)
    bias = checks.between(bias, "bias", *BIASES)
    growth_rate = checks.between(growth_rate, "the growth rate", 0, HIGHEST_GROWTH_RATE)
    if randoms is not None:
        check_geometry([catalog, randoms], 0)
        randoms = match_randoms(catalog, randoms)
    recon, patches = plan_reconstruction(catalog, randoms, recon, cell)
    sight = settled_sight([catalog], 2, line_of_sight) if growth_rate else None
    sight = sight if sight in AXES else None
    if catalog.line_of_sight and not growth_rate:
        doubt(
            "space",
            f"this catalog is in redshift space along {catalog.line_of_sight}, but it is "
            "reconstructed with a growth rate of 0; give its `growth_rate`",
        )
    axis = None if sight is None else AXES.index(sight)
    beta, threads = growth_rate / bias, options.workers
    steps = len(patches.frames) * (2 + (0 if sight else iterations(beta))) + 1
    with progress_bar("reconstructing the field", steps, options.shows_progress) as advance:
        vectors = []
        for index, frame in enumerate(patches.frames):
            source = _contrast(catalog, randoms, patches, index, recon.radius, threads)
            source /= bias
            advance()
            source = potential_of(source, frame, beta, axis, threads, advance)
            vectors.append(gradient_of(source, frame, threads))
            advance()
        flow = Flow(patches, vectors, axis, catalog.sides is not None, threads)
        moved = _moved(
            catalog, flow, growth_rate, recon, sight, "redshift" if growth_rate else "real"
        )
        found = ReconstructedField(
            catalog=moved, randoms=randoms, recon=recon, bias=bias, growth_rate=growth_rate,
            line_of_sight=sight, _flow=flow,
        )  # fmt: skip
        advance()
    return found


def plan_reconstruction(
    catalog: Catalog, randoms: Catalog | None, recon: Recon | None, cell: float | None = None
) -> tuple[Recon, Patches]:
    """Every check that can come before the work; then the settings and the meshes."""
    recon = Recon() if recon is None else checked_recon(recon)
    members = [catalog] if randoms is None else [catalog, randoms]
    check_geometry(members, 0)
    if any(member.recon for member in members):
        raise InputError(
            "these points have been moved by field reconstruction already; give the catalog and "
            "the randoms as they were, or measure with `shifted_randoms`"
        )
    if catalog.sides is None and randoms is None:
        raise InputError("a survey needs randoms, to tell its density contrast from its shape")
    patches = reconstruction_meshes(members, recon, cell)
    volume = effective_volume(catalog, randoms)
    if randoms is not None:
        _check_dense_enough(randoms.effective_count / volume, recon.radius)
        check_randoms(catalog, randoms)
    density = recon.number_density or catalog.effective_count / volume
    return replace(recon, number_density=density), patches


def reconstruction_meshes(
    catalogs: Sequence[Catalog], recon: Recon, cell: float | None = None, meshes: float = MESHES
) -> Patches:
    cell = USUAL_CELL * recon.radius if cell is None else checks.positive(cell, "cell", LENGTH)
    if cell > COARSEST_CELL * recon.radius:
        raise InputError(
            f"cells of {cell:g} Mpc/h are too coarse for a smoothing radius of {recon.radius:g}; "
            f"use cells of at most {COARSEST_CELL * recon.radius:.3g}, or a larger radius"
        )
    spacing = fitted_spacing(catalogs[0].sides, cell)
    cure = "or give field reconstruction a larger radius"
    return Patches(catalogs, spacing, np.ceil(PADDING / spacing).astype(int), meshes, cure)


def moved_by(flows: ReconstructedField, sample: Sample) -> Sample:
    """Any tracers in the field's volume, or a redshift bin of them, after the shifts."""

    def moved(points: Any, rate: float) -> Any:
        return points and _moved(points, flows._flow, rate, flows.recon, flows.line_of_sight)

    return replace(
        sample,
        catalog=moved(sample.catalog, flows.growth_rate),
        other=moved(sample.other, flows.growth_rate),
        shifted=moved(sample.randoms, flows._randoms_rate) or flows,
        other_shifted=moved(sample.other_randoms, flows._randoms_rate),
    )


def _check_dense_enough(density: float, radius: float) -> None:
    held = density * (4 * math.pi * radius**2) ** 1.5
    if held < FEWEST_IN_FILTER:
        raise InputError(
            f"the randoms are too sparse to define the density contrast: a filter of radius "
            f"{radius:g} Mpc/h holds about {held:.2g} of them, and needs {FEWEST_IN_FILTER}; use "
            f"{math.ceil(FEWEST_IN_FILTER / held)} or more times the randoms, or a larger radius"
        )


def _contrast(
    catalog: Catalog,
    randoms: Catalog | None,
    patches: Patches,
    index: int,
    radius: float,
    threads: int,
) -> Field:
    """The Fourier modes of the smoothed density contrast δ in one patch of the survey or box."""
    frame = patches.frames[index]
    cells = effective_volume(catalog, randoms) / frame.spacing.prod()

    def painted(points: Catalog) -> Field:
        rows = patches.rows(points.positions)[index]
        return frame.painted(points, rows, cells / points.total_weight, threads)

    if randoms is None:
        return smoothed_modes(painted(catalog), frame, radius, threads)
    return contrast_modes(painted(catalog), painted(randoms), frame, radius, threads)


def _moved(
    points: Catalog,
    flow: Flow,
    growth_rate: float,
    recon: Recon,
    sight: str | None = None,
    space: str | None = None,
) -> Catalog:
    positions = flow.shifts(points.positions, growth_rate)
    np.subtract(points.positions, positions, out=positions)
    provenance = points.provenance | ({"recon_space": space} if space else {})
    known = {
        "line_of_sight": sight or points.line_of_sight,
        "recon": recon,
        "provenance": provenance,
    }
    return points._with(_wrapped(positions, points), points.weights, **known)


def _wrapped(positions: Matrix, like: Catalog) -> Matrix:
    if like.sides is not None:
        for column, side in zip(positions.T, like.sides, strict=True):
            column[(column < 0) | (column >= side)] %= side
            column[column == side] = 0  # a tiny negative value rounds up to the far face
    return positions


def _check_on_mesh(positions: Matrix, frame: Frame) -> None:
    """Refuse positions that lie off the mesh.

    All the padding is stored past the far side of the survey, but the mesh is periodic, so half of
    it counts as lying before the near side.
    """
    low = frame.corner * frame.spacing - PADDING / 2
    high = low + frame.mesh.sides
    if len(positions) and ((ends := bounds_of(positions)) != ends.clip(low, high)).any():
        stray = positions[(positions != positions.clip(low, high)).any(axis=1)][0]
        raise InputError(
            f"the place {stray.round(1).tolist()} lies far outside the survey, where no "
            "displacement is known; check its units and coordinates"
        )
