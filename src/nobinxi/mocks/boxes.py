"""Make a mock box of any kind, after checking the arguments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.mocks.halos import halo_tracers
from nobinxi.mocks.initial_field import Tracers
from nobinxi.mocks.lognormal import lognormal_positions
from nobinxi.mocks.peaks import initial_peaks, peak_tracers
from nobinxi.numerics.mesh import Mesh
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import HIGHEST_GROWTH_RATE, MOST_CELLS_PER_SIDE, MOST_TRACERS
from nobinxi.support.provenance import Provenance
from nobinxi.support.units import DENSITY, LENGTH
from nobinxi.theory.power import PowerSpectrum

KINDS = ("halos", "control", "peaks", "nbody")
"""A kind's index here is part of its seed, so keep the order. nbody uses the index of peaks."""


def make_mock(
    linear: PowerSpectrum,
    *,
    seed: int | Sequence[int],
    kind: str = "halos",
    box_size: float = 1100.0,
    number_density: float = 8.6e-5,
    bias: float = 2.6,
    grid: int = 256,
    smoothing: float = 2.5,
    growth_rate: float = 0.0,
    threads: int = 1,
) -> Catalog:
    """Make a periodic box of tracers. The defaults are the paper's sample.

    Parameters
    ----------
    linear
        P_lin at the tracers' redshift.
    seed
        A whole number from 0, or several. "peaks" and "nbody" of one seed start from the same
        field and the same peaks, so they share most of their noise.
    kind
        "halos" (the default) are chosen at random where the initial field is high, and moved by
        the Zel'dovich approximation. "peaks" are maxima of that field, which keep apart as real
        halos do, and are moved in the same way. "nbody" are those peaks, moved by particle-mesh
        gravity. "control" tracers are lognormal, with b² times the smeared linear ξ, so the
        paper's model holds for them.
    box_size
        The side of the cube, in Mpc/h. Default 1100.
    number_density
        In (h/Mpc)³. The box has this times its volume of tracers, rounded. Default 8.6e-5.
    bias
        The tracers' linear bias on large scales. Default 2.6.
    grid
        The cells along a side, an even number from 8 to 1024. "nbody" has a particle of matter
        for each cell, and needs about 60 bytes a cell. Default 256.
    smoothing
        For "halos" only: the radius of the Gaussian that smooths their field, in Mpc/h.
        Default 2.5.
    growth_rate
        f = d ln D / d ln a. Above 0, it moves the tracers into redshift space along z. Default 0.
    threads
        For "nbody" only: how many threads move the matter. Any number gives the same box.
        Default 1.

    Returns
    -------
    The `Catalog`, with positions in Mpc/h and the recipe in its provenance.

    Raises
    ------
    InputError
        If a value is out of its range, the kind cannot have this density and bias, or "control"
        is given a growth rate.

    Examples
    --------
    >>> from nobinxi import planck_power
    >>> len(make_mock(planck_power(0.5), seed=1, kind="peaks", box_size=275, grid=64))
    1789
    """
    growth_rate = checks.between(growth_rate, "the growth rate", 0, HIGHEST_GROWTH_RATE)
    if growth_rate and kind == "control":
        raise InputError("control tracers do not move, so they have no redshift space; use peaks")
    box = MockBox.made(
        linear, seed=seed, kind=kind, box_size=box_size, number_density=number_density, bias=bias,
        grid=grid, smoothing=smoothing, threads=threads,
    )  # fmt: skip
    return box.catalog(growth_rate)


class MockBox(NamedTuple):
    """One box, which can be seen in real space, in redshift space or through a survey."""

    tracers: Tracers
    box_size: float
    record: Provenance

    @classmethod
    def made(
        cls,
        linear: PowerSpectrum,
        *,
        seed: int | Sequence[int],
        kind: str,
        box_size: float,
        number_density: float,
        bias: float,
        grid: int,
        smoothing: float,
        threads: int = 1,
    ) -> "MockBox":
        """The arguments are those of `make_mock`."""
        checks.one_of(kind, "the kind of mock", KINDS)
        threads = checks.whole_number(threads, "threads")
        box_size = checks.positive(box_size, "box_size", LENGTH)
        count, bias = tracer_count(box_size, number_density, grid), checks.positive(bias, "bias")
        given = seed if isinstance(seed, Sequence) else [seed]
        seeds = [checks.whole_number(part, "seed", least=0) for part in given]
        mesh = Mesh(np.full(3, float(box_size)), (grid,) * 3)
        rng = random_numbers(kind, seeds)
        record = {"kind": kind, "seed": seeds, "bias": bias, "grid": grid}
        if kind == "halos":
            record["smoothing"] = smoothing = checks.positive(smoothing, "smoothing", LENGTH)
            tracers = halo_tracers(linear, mesh, count, bias, smoothing, rng)
        elif kind == "peaks":
            tracers = peak_tracers(linear, mesh, count, bias, rng)
        elif kind == "nbody":
            from nobinxi.mocks.nbody import STEPS, gravitated  # the other kinds need no numba

            record["steps"] = STEPS
            tracers = gravitated(*initial_peaks(linear, mesh, count, bias, rng), mesh, threads)
        else:
            target = linear.scaled(bias=bias, damping=linear.smearing())
            at_rest = np.zeros((count, 3))
            tracers = Tracers(lognormal_positions(target, mesh, count, rng), at_rest, at_rest)
        origin = {"linear_power_sha256": linear.checksum, "redshift": linear.redshift}
        return cls(tracers, box_size, record | origin)

    def catalog(self, growth_rate: float = 0.0) -> Catalog:
        provenance: Provenance = {"mock": dict(self.record)}
        if growth_rate:
            provenance["mock"]["growth_rate"] = growth_rate
        positions = self.tracers.positions(growth_rate) % self.box_size
        sight = "z" if growth_rate else None
        return Catalog(positions, self.box_size, line_of_sight=sight, provenance=provenance)


def random_numbers(kind: str, seeds: Sequence[int]) -> np.random.Generator:
    """The generator that a box is drawn from."""
    stream = KINDS.index("peaks" if kind == "nbody" else kind)
    return np.random.default_rng([stream, len(seeds), *seeds])


def tracer_count(box_size: float, number_density: float, grid: int) -> int:
    """How many tracers a box has, once its size is known to be within the limits."""
    if checks.whole_number(grid, "grid", least=8, most=MOST_CELLS_PER_SIDE) % 2:
        raise InputError(f"grid must be even, not {grid}")
    side = checks.positive(box_size, "box_size", LENGTH)
    expected = checks.positive(number_density, "number_density", DENSITY) * side * side * side
    if not 2 <= expected <= MOST_TRACERS:
        raise InputError(
            f"this box and density give {expected:.3g} tracers, "
            f"outside the limits of 2 and {MOST_TRACERS:,}"
        )
    return round(expected)
