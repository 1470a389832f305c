"""Bring mocks' results into the bases of the data's, so that their scatter is its error."""

from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.result import DistanceResult
from nobinxi.bases.basis import Basis
from nobinxi.bases.integrals import reprojection
from nobinxi.estimates.multipoles import Curves, Multipoles
from nobinxi.support.arrays import block_diagonal
from nobinxi.support.errors import InputError

_MOST_SMEARING_CHANGE = 0.1
"""Up to this share, two smeared bases span nearly the same curves."""


def narrow_curves(mock: Curves | DistanceResult, like: Curves) -> Curves:
    """After field reconstruction each mock's own density changes its basis a little."""
    curves = mock.estimate if isinstance(mock, DistanceResult) else mock
    own, wanted = _bases(curves), _bases(like)
    if own.keys() != wanted.keys() or not _differ_by_density(curves.basis, like.basis):
        return curves
    matrix = block_diagonal([reprojection(own[order], wanted[order]) for order in own])
    return replace(like, amplitudes=matrix @ curves.amplitudes, provenance=curves.provenance)


def wide_curves(mock: Curves | DistanceResult, like: Curves) -> Curves:
    """The mock in the wide basis that α is fitted in."""
    amplitudes: Any
    if isinstance(mock, DistanceResult):
        amplitudes, provenance = mock.wide and mock.wide.amplitudes, mock.estimate.provenance
        ends = mock.wide and [mock.wide.basis.r_min, mock.wide.basis.r_max]
    else:
        provenance, record = mock.provenance, mock.provenance.get("analysis", {})
        amplitudes, ends = (
            record.get("wide_amplitudes"),
            (record.get("template_fit") or {}).get("r"),
        )
    low, high = like.basis.r_min, like.basis.r_max
    if ends and not np.allclose([ends[0], ends[-1]], [low, high]):
        raise InputError(
            f"a mock's α was fitted on {ends[0]:g} to {ends[-1]:g} Mpc/h, and the data's is on "
            f"{low:g} to {high:g}; measure each mock with the data's --alpha-range"
        )
    if amplitudes is None or len(amplitudes) != len(like.amplitudes):
        raise InputError(
            "for the error of alpha, measure each mock with the same --redshift, "
            "--multipoles and --alpha-range"
        )
    return replace(like, amplitudes=np.array(amplitudes), provenance=provenance)


def _bases(curves: Curves) -> dict[int, Basis]:
    return dict(curves.bases) if isinstance(curves, Multipoles) else {0: curves.basis}


def _differ_by_density(first: Basis, second: Basis) -> bool:
    one, two = first.evolution, second.evolution
    if not (one and two and one.recon and two.recon):
        return False
    rest = [
        (
            type(basis),
            basis.parameters | {"smearing": None},
            replace(recon, number_density=None),
            (model.bias, model.growth_rate, model.blur, model.linear.checksum),
        )
        for basis, model, recon in [(first, one, one.recon), (second, two, two.recon)]
    ]
    return rest[0] == rest[1] and abs(one.smearing / two.smearing - 1) < _MOST_SMEARING_CHANGE
