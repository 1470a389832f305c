"""Single functions. The modules that once held them still offer them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.counts.sight import settled_sight
from nobinxi.estimates.counting import check_random_pairs
from nobinxi.estimates.response import Binning, Response, joint_response_with, response_with
from nobinxi.fields.window import Window, survey_shape
from nobinxi.mocks.halos import halo_tracers
from nobinxi.mocks.peaks import peak_tracers
from nobinxi.mocks.zeldovich import displaced
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.provenance import Provenance
from nobinxi.theory.power import PowerSpectrum


def joint_response(
    basis: Basis, orders: Sequence[int], provenance: Provenance
) -> tuple[Vector, dict[int, Matrix]]:
    """`joint_response_with` the binning that an estimate's provenance records."""
    return joint_response_with(basis, orders, Binning.recorded_in(provenance))


def response_of(basis: Basis, provenance: Provenance) -> Response:
    """`response_with` the binning that an estimate's provenance records."""
    return response_with(basis, Binning.recorded_in(provenance))


def survey_window(
    randoms: Catalog, r_range: tuple[float, float], highest: int, sight: str | None
) -> Window:
    return survey_shape(randoms, r_range, highest, sight).window()


def check_serves(
    random_pairs: PairMoments,
    bases: Sequence[Basis],
    multipoles: Sequence[int] | None,
    options: dict[str, Any],
) -> None:
    """`check_random_pairs`, for options that are given as a dictionary."""
    asked = CountOptions(
        multipoles=multipoles,
        method=options.get("method") or random_pairs.method,
        line_of_sight=options.get("line_of_sight"),
    )
    check_random_pairs(random_pairs, bases, asked)


def with_sight(
    data: Sequence[Catalog], multipoles: Sequence[int] | None, options: dict[str, Any]
) -> dict[str, Any]:
    """The options, with the line of sight that the data settle and their randoms must share."""
    if multipoles is None:
        return options
    highest = checks.multipoles(multipoles)[-1]
    return options | {"line_of_sight": settled_sight(data, highest, options.get("line_of_sight"))}


def peak_positions(
    linear: PowerSpectrum,
    mesh: Mesh,
    count: int,
    bias: float,
    rng: np.random.Generator,
    growth_rate: float = 0.0,
) -> Matrix:
    return peak_tracers(linear, mesh, count, bias, rng).positions(growth_rate)


def halo_positions(
    linear: PowerSpectrum,
    mesh: Mesh,
    count: int,
    bias: float,
    smoothing: float,
    rng: np.random.Generator,
    growth_rate: float = 0.0,
) -> Matrix:
    return halo_tracers(linear, mesh, count, bias, smoothing, rng).positions(growth_rate)


def displace(positions: Matrix, modes: Field, mesh: Mesh, growth_rate: float) -> None:
    """Move `positions` in place as `displaced` does, and into redshift space along z."""
    positions[:] = displaced(positions, modes, mesh).positions(growth_rate)
