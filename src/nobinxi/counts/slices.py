"""Slices of a pair's separation along the line of sight, which w_p and wedges are made of."""

from typing import NamedTuple

import numpy as np

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support.arrays import Array, Matrix, Vector


class Slices(NamedTuple):
    cuts: Vector
    """The edges in |μ|, or in |π| if the separation is the `projected` r_p."""
    projected: bool

    def volumes(self, r: Array) -> Array:
        """The volume in a unit of separation, with a last axis for the slices."""
        return np.multiply.outer(4 * np.pi * r ** (1 if self.projected else 2), np.diff(self.cuts))

    def transform(self, index: int, r: float, across: Array, along: Array) -> Array:
        """The mean of a plane wave over one slice at this separation."""
        from scipy.special import j0

        low, high = self.cuts[index : index + 2]
        if self.projected:
            means = high * np.sinc(along * high / np.pi) - low * np.sinc(along * low / np.pi)
            return np.asarray(j0(across * r) * means / (high - low))
        mu, shares = gauss_rule(np.array([low, high]), 12)
        waves: list[Matrix] = [
            j0(across * r * np.sqrt(1 - m**2)) * np.cos(along * r * m) for m in mu
        ]
        return np.asarray(np.average(waves, axis=0, weights=shares))
