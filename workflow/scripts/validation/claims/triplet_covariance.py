"""The Gaussian covariance of a box's triplets (Slepian and Eisenstein 2015, section 6).

It only ranks the bases in the claim, which also tests it on the boxes.
"""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy.special import spherical_jn

from nobinxi.bases.basis import Basis
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector

K_STEP, K_MAX = 0.004, 2.5


def gaussian_covariance(
    basis: Basis, highest: int, power: Callable[[Vector], Vector], density: float, volume: float
) -> Matrix:
    """Of the amplitudes of ℓ = 0 to `highest`. The `power` has no shot noise."""
    k = np.arange(K_STEP / 2, K_MAX, K_STEP)
    modes, orders = k**2 * K_STEP / (2 * np.pi**2), range(highest + 1)
    clustered, total = modes * power(k), modes * (power(k) + 1 / density)
    sides, shares = shell_rule(refined(basis.panels, 2.5), 6)
    shell = shares.sum()
    functions = basis.probes(sides) * shares[:, None] / shell
    windows = [spherical_jn(order, np.outer(k, sides)) @ functions for order in orders]

    # r is the distance between the points at which two triplets' sides meet. Some mixtures of
    # the amplitudes have almost no variance, so the rules must be fine.
    r, shells = shell_rule(np.union1d(np.arange(0, 3 * basis.r_max, 2.5), basis.breaks), 6)
    waves = [spherical_jn(order, np.outer(r, k)) for order in range(2 * highest + 1)]
    inside = basis.probes(r.clip(basis.r_min, basis.r_max))
    inside *= ((r > basis.r_min) & (r < basis.r_max))[:, None] / (density * shell)
    point_point = waves[0] @ clustered
    point_side = [waves[order] * clustered @ windows[order] + inside for order in orders]

    (j, n), units = np.triu_indices(basis.size), np.eye(highest + 1)
    blocks = np.zeros((len(orders), len(j), len(orders), len(j)))
    for one, two in itertools.product(orders, repeat=2):
        both = windows[one][:, :, None] * windows[two][:, None]
        ends = point_side[one][:, :, None] * point_side[two][:, None]
        terms = np.zeros((basis.size,) * 4)
        shares_of = legendre.legmul(units[one], units[two])
        for order in range(abs(one - two), one + two + 1, 2):
            side_side = np.tensordot(waves[order] * total, both, 1)
            sign = (-1) ** (one + two + (one + two + order) // 2)
            others = point_point[:, None, None] * side_side / 2 + sign * ends
            terms += shares_of[order] * np.tensordot(others.T * shells, side_side, 1).swapaxes(0, 1)
        if one == two:  # the shot noise of the point itself
            at_zero = np.tensordot(clustered, both, 1) + np.eye(basis.size) / (density * shell)
            terms += np.multiply.outer(at_zero, at_zero) / (2 * density * (2 * one + 1))
        # The axes are (j, j′, k, k′), and each triplet's two sides can change places.
        terms = terms + terms.transpose(2, 1, 0, 3)
        terms = terms + terms.transpose(0, 3, 2, 1)
        blocks[one, :, two] = (2 * one + 1) * (2 * two + 1) * terms[j, :, n][:, j, n] / volume
    return blocks.reshape(len(orders) * len(j), -1)
