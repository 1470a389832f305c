"""Add tracers that share a volume into one catalog, which traces the matter better than any."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.copies import FEW_SHARED, codes_of, shared_share
from nobinxi.fields.sample import Sample
from nobinxi.support.arrays import Integers
from nobinxi.support.errors import InputError


class Combined(NamedTuple):
    catalog: Catalog
    randoms: Catalog | None
    bias: float
    """The mean of the galaxies', with their new weights."""


def combine(
    tracers: Sequence[Sample],
    biases: Sequence[float],
    used: Callable[[Catalog], Integers | slice] = lambda _: slice(None),
) -> Combined:
    """Each galaxy's weight is multiplied by its bias. Means are over the rows that are `used`.

    The scale of a catalog's weights means nothing, so all are first brought to one mean.
    """
    if len(tracers) == 1:
        return Combined(tracers[0].catalog, tracers[0].randoms, biases[0])
    galaxies = [tracer.catalog for tracer in tracers]
    if len({catalog.line_of_sight for catalog in galaxies} - {None}) > 1:
        raise InputError("these catalogs have different lines of sight; give them one")
    weights = [np.ones(len(c)) if c.weights is None else c.weights for c in galaxies]
    weights = [own[used(catalog)] for own, catalog in zip(weights, galaxies, strict=True)]
    counts = np.array([*map(len, weights)]) + 1e-9
    means = [
        own.mean() if own.any() else catalog.total_weight / len(catalog)
        for own, catalog in zip(weights, galaxies, strict=True)
    ]
    factors = np.divide(biases, means) * np.average(means, weights=counts)
    totals = factors * [catalog.total_weight for catalog in galaxies]
    randoms = [tracer.randoms for tracer in tracers if tracer.randoms]
    return Combined(
        _joined(galaxies, totals.tolist()),
        _joined(randoms, totals.tolist()) if randoms else None,
        float(np.average(biases, weights=counts * biases)),
    )


def _joined(catalogs: Sequence[Catalog], totals: Sequence[float]) -> Catalog:
    """Each catalog is scaled to its total weight. A point that several have takes their sum."""
    shared = shared_share(catalogs) > FEW_SHARED
    positions = np.vstack([catalog.positions for catalog in catalogs])
    weights = np.concatenate(
        [
            np.broadcast_to(1 if c.weights is None else c.weights, len(c))
            * (total / c.total_weight)
            for c, total in zip(catalogs, totals, strict=True)
        ]
    )
    if shared:
        _, first, places = np.unique(codes_of(positions), return_index=True, return_inverse=True)
        positions, weights = positions[first], np.bincount(places, weights)
    like = catalogs[0]
    positions.setflags(write=False)  # which spares their copy
    return Catalog(
        positions, like.sides, weights, line_of_sight=like.line_of_sight, on_sky=like.on_sky,
        expansion=like.expansion, provenance={"parts": [c.provenance for c in catalogs]},
    )  # fmt: skip
