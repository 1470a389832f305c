"""The memory that one cap of a survey will take. It serves both a refusal and a job's request."""

import math
from typing import NamedTuple

import numpy as np

from nobinxi.analysis.settings import Settings
from nobinxi.catalogs.catalog import Catalog, bounds_of
from nobinxi.catalogs.sky import bin_rows
from nobinxi.counts.tiles import LARGEST_TILE
from nobinxi.estimates.pair_counts import needed_cell
from nobinxi.fields.reconstruction import MESHES, reconstruction_meshes

_AT_REST, _MARGIN = 0.4e9, 1.1
_POINT = 32
"""The bytes of a position and its weight."""


class Need(NamedTuple):
    """A stage's peak in bytes, and the settings of a survey's file that would lower it."""

    memory: float
    stage: str
    cure: str


def peak_memory(
    settings: Settings, galaxies: Catalog | None, rows: float, held: float, parts: int = 1
) -> Need:
    """`rows` counts the galaxies and randoms of all the `parts` of a combined tracer.

    `held` is the largest file, in bytes. Without the `galaxies`, the meshes' sizes are not known.
    """
    fewer, points = "give fewer files of `randoms`", _POINT * rows
    stages = [Need(max(points + held, points * (2.1 if parts == 1 else 2.6)), "reading", fewer)]
    flow, cells, share = 0.0, float(LARGEST_TILE), 1.0
    if galaxies is not None and settings.recon:
        frames = reconstruction_meshes([galaxies], settings.recon, meshes=0).frames
        flow = 4 * sum(math.prod(frame.shape) for frame in frames)
        cure = "give `recon` a larger `radius`, or a narrower `redshift_range`"
        stages.append(Need(points + MESHES * flow, "reconstructing", cure))
    if galaxies is not None:
        cuts = [
            own for own in bin_rows(galaxies, settings.bins or (), settings.background) if len(own)
        ]
        cell = needed_cell(settings.bases_to_count()) if settings.on_mesh else 7
        sides = [
            np.ptp(bounds_of(galaxies.positions[own]), axis=0) + settings.reach[1] for own in cuts
        ]
        cells = max([1.15 * (own / cell).prod() for own in sides], default=0)
        share = max(map(len, cuts), default=0) / len(galaxies)
    whole = settings.errors == "jackknife" and settings.on_mesh
    meshes = 4 * max(4.5 * min(cells, LARGEST_TILE), 3 * cells if whole else 0)
    copies = 1.3 if settings.on_mesh and not whole else 4
    cure = f"{fewer}, or narrower `bins`" + ", or `errors: gaussian`" * bool(whole)
    stages.append(Need(points * (1 + copies * share) + 3 * flow + meshes, "counting", cure))
    need = max(stages)
    return need._replace(memory=_MARGIN * (_AT_REST + need.memory))
