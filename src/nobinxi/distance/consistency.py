"""Refuse an estimate and a model that do not belong together."""

import math
from collections.abc import Mapping

import numpy as np

from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.provenance import Provenance
from nobinxi.theory.evolution import BIASES, Evolution
from nobinxi.theory.linear_checks import same_redshift

_SURE = 5.0
"""How many σ a quadrupole must lie below the model's before its sign is called wrong."""
_LEAST_REVERSED = 0.1
"""The least negative quadrupole, as a share of the model's, that counts as reversed.

For comparison, a line of sight at right angles to the true one gives −0.5 times the quadrupole.
"""


def check_model(provenance: Provenance, evolution: Evolution, redshift: float | None) -> None:
    """Compare the model with what the measured catalog said of itself."""
    stated = evolution.linear.redshift
    if stated is not None and redshift is not None and not same_redshift(stated, redshift):
        doubt(
            "redshift",
            f"the linear spectrum is at z = {stated:g}, but the tracers at z = {redshift:g}; build "
            "the Evolution from a spectrum at their redshift",
        )
    record = provenance.get("members", [provenance])[0]
    catalog = record.get("catalogs", [record.get("table", {})])[0]
    own, assumed = record.get("table", {}).get("redshift"), stated if redshift is None else redshift
    if own is not None and assumed is not None and not same_redshift(own, assumed):
        doubt("redshift", f"the table is at z = {own:g}, and not {assumed:g}; fit it at its own")
    moved, modelled = catalog.get("recon"), evolution.recon
    known = (moved or {}).get("convention")
    if moved is not None and (not modelled or known not in (None, modelled.convention)):
        doubt(
            "space",
            f"the catalog was moved by field reconstruction ({known or 'by its name'}), but the "
            "model is not for that; give the Evolution the field's `recon`",
        )
    if (
        catalog.get("line_of_sight") or catalog.get("redshift_space")
    ) and not evolution.growth_rate:
        doubt(
            "space",
            "the catalog is in redshift space, but the model is for real space; give it a growth "
            'rate, or `space="redshift"`',
        )


def check_quadrupole(
    values: Vector,
    covariance: Matrix,
    r: Vector,
    responses: Mapping[int, Matrix],
    evolution: Evolution,
) -> None:
    """Refuse a quadrupole of the wrong sign, which the fit's free amplitude would hide."""
    boosted = evolution.growth_rate and not (
        evolution.recon and evolution.recon.convention == "reciso"
    )
    if 2 not in responses or not boosted or evolution.bias == BIASES[0]:  # or nothing clusters
        return
    rows = slice(len(values) // 2, None)
    curve = np.polynomial.Chebyshev.interpolate(evolution.xi, 31, r[[0, -1]], args=(2,))
    expected = (responses[2] @ curve(r))[rows]
    weights = np.linalg.solve(covariance[rows, rows], expected)
    precision = float(weights @ expected)
    height = float(weights @ values[rows]) / precision
    error = 1 / math.sqrt(precision)
    if height < -max(2 * error, _LEAST_REVERSED) and 1 - height > _SURE * error:
        doubt(
            "line-of-sight",
            f"the quadrupole has the wrong sign: it is {height:.2f} times what redshift space "
            "gives. Check the `line_of_sight`, and that the table holds ξ₂ and not −ξ₂",
        )
