"""The intervals that a box's pairs are counted on."""

from typing import Any

import numpy as np

from nobinxi.support.arrays import Vector


def counted_edges(pairs: dict[str, Any]) -> Vector:
    """The configured bins, and out to `alpha_range` intervals of about the same width."""
    edges = np.linspace(pairs["r_min"], pairs["r_max"], pairs["bins"] + 1)
    low, high = pairs["alpha_range"] or edges[[0, -1]]
    width = edges[1] - edges[0]
    below, above = (
        np.linspace(start, stop, max(int((stop - start) / width + 1e-9), stop > start) + 1)
        for start, stop in [(low, edges[0]), (edges[-1], high)]
    )
    return np.concatenate([below[:-1], edges, above[1:]])
