"""The validation's sets of boxes, and the bases in which each box's ξ is kept.

Those bases are fine enough that a projection on any basis of the claims needs no pairs again.
"""

from typing import Any

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.bases.local import Tophat, piecewise_polynomials
from nobinxi.distance.scale_fit import template_basis
from nobinxi.numerics.quadrature import refined

REAL, REDSHIFT, RECONSTRUCTED = "real", "redshift", "reconstructed"
"""The main kind's boxes in real space, in redshift space, and after field reconstruction."""
CONTROL = "control"
FINEST_BINS = 240


def twins_of(name: str) -> str:
    return f"{name}_twins"


def bins_of(name: str) -> str:
    return f"{name}_bins"


def stored_basis(name: str, settings: dict[str, Any]) -> Basis:
    """The basis of a set, or of its twins or its bins."""
    low, high = settings["range"]
    if name.endswith("_bins"):
        grids = [np.linspace(low, high, bins + 1) for bins in (FINEST_BINS, settings["bins"])]
        return Tophat(np.unique(np.concatenate(grids).round(12)))
    if name.startswith(RECONSTRUCTED):  # a mesh's estimate belongs to its own basis
        return template_basis(*settings["alpha_range"])
    scanned = name in (REAL, twins_of(REAL), CONTROL)
    marks = [settings["range"], settings["alpha_range"], *(settings["ranges"] if scanned else [])]
    if name.endswith("_twins"):
        marks.append(settings["twin_range"])
    edges = refined(np.unique(marks).astype(float), (high - low) / 6)
    return piecewise_polynomials(edges, 12 if scanned else 8)
