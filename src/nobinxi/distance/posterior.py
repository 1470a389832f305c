"""The posterior of one or two parameters under flat priors, on a grid that zooms in on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector

Chi2 = Callable[[Sequence[Vector]], Array]
"""Takes the values of each parameter, and returns χ² on their grid."""
Bounds = Sequence[tuple[float, float]]

_NEGLIGIBLE = 30.0
"""The Δχ² from the best fit beyond which the posterior is taken to be negligible."""


def minimum(chi2: Chi2, bounds: Bounds) -> tuple[list[float], float]:
    """The best parameters, and their χ²."""
    for points in (161, 21, 21, 21, 21, 21, 21):
        axes = [np.linspace(*ends, points) for ends in bounds]
        values = chi2(axes)
        best = [int(at) for at in np.unravel_index(values.argmin(), values.shape)]
        bounds = [
            (axis[max(at - 3, 0)], axis[min(at + 3, points - 1)])
            for axis, at in zip(axes, best, strict=True)
        ]
    return [float(axis[at]) for axis, at in zip(axes, best, strict=True)], float(values.min())


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of one or two parameters under flat priors, on a grid.

    Attributes
    ----------
    axes
        The values of each parameter along the grid. In a `Scale` they are those of α, and then
        those of α_AP if it was fitted.
    probability
        The probability of each point of the grid, with an axis for each parameter. It sums to 1.
    """

    axes: list[Vector]
    probability: Array

    @classmethod
    def of(cls, chi2: Chi2, bounds: Bounds) -> "Posterior":
        """Evaluate exp(−χ²/2) on a grid, which is narrowed to where the probability lies.

        Parameters
        ----------
        chi2
            A function that takes a list with the values of each parameter, and returns χ² on their
            grid.
        bounds
            The low and the high end of each parameter's flat prior.

        Returns
        -------
        The `Posterior`.
        """
        points = 1601 if len(bounds) == 1 else 161
        for _ in range(12):
            axes = [np.linspace(*ends, points) for ends in bounds]
            excess = (values := chi2(axes)) - values.min()
            held = np.nonzero(excess < _NEGLIGIBLE)
            if min(np.ptp(indices) for indices in held) > points / 2:
                break
            bounds = [
                (axis[max(indices.min() - 2, 0)], axis[min(indices.max() + 2, points - 1)])
                for axis, indices in zip(axes, held, strict=True)
            ]
        probability = np.exp(-excess / 2)
        return cls(axes, probability / probability.sum())

    def marginal(self, parameter: int) -> Vector:
        """Sum the probability over the other parameter.

        Parameters
        ----------
        parameter
            The position in `axes`, from 0, of the one that is kept.

        Returns
        -------
        The probability of each of its values.
        """
        along = np.moveaxis(self.probability, parameter, 0)
        marginal: Vector = along.reshape(len(along), -1).sum(axis=1)
        return marginal

    def interval(self, parameter: int, level: float) -> tuple[float, float]:
        """Find the central interval of one parameter, marginalised over the other.

        Parameters
        ----------
        parameter
            Its position in `axes`, from 0.
        level
            The probability that the interval holds, between 0 and 1.

        Returns
        -------
        The low and the high end.

        Raises
        ------
        InputError
            If the level is out of range.
        """
        tail = (1 - checks.level(level)) / 2
        marginal = self.marginal(parameter)
        below = np.append(0, np.cumsum(marginal[1:] + marginal[:-1]))
        low, high = np.interp([tail, 1 - tail], below / below[-1], self.axes[parameter])
        return float(low), float(high)

    def _region(self, level: float) -> Matrix:
        """Points, a row for each parameter, that fill and outline the region of Δχ² ≤ n².

        n is the level in σ. By Wilks's theorem, the extent of that region in any one quantity
        holds the truth that often.
        """
        sigmas = np.sqrt(-2 * np.log(self.probability / self.probability.max() + 1e-300))
        excess = sigmas - NormalDist().inv_cdf((1 + checks.level(level)) / 2)
        places = np.array(np.meshgrid(*self.axes, indexing="ij"))
        points = [places[:, excess <= 0]]
        for axis in range(excess.ndim):
            own, at = np.moveaxis(excess, axis, 0), np.moveaxis(places, axis + 1, 1)
            crossed = (own[1:] > 0) != (own[:-1] > 0)
            share = own[:-1][crossed] / (own[:-1] - own[1:])[crossed]
            points.append(at[:, :-1][:, crossed] + share * np.diff(at, axis=1)[:, crossed])
        return np.hstack(points)
