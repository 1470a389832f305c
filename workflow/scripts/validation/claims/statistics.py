"""The statistics that the claims share."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from nobinxi.distance.scale import ONE_SIGMA
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.linear_point import dips_and_peaks, find_linear_point
from nobinxi.estimates.multipoles import Multipoles
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.errors import NoLinearPointError
from validation.claims.verdicts import Measured


def point_of(estimate: Estimate, window: tuple[float, float]) -> Measured:
    try:
        point = find_linear_point(
            estimate.basis, estimate.amplitudes, estimate.amplitude_covariance, window
        )
    except NoLinearPointError:
        return Measured(math.nan)
    error = point.first_order_error  # the paper's equation 21
    return Measured(point.value, math.nan if error is None else error)


def points_with_errors(ensemble: Ensemble, groups: Integers, window: Sequence[float]) -> Matrix:
    """`point_of` the mean of each group at once, as a row of values and a row of errors."""
    basis, means = ensemble.basis, ensemble.amplitudes[groups].mean(axis=1)
    r = np.linspace(max(window[0], basis.r_min), min(window[1], basis.r_max), 513)
    slopes = basis.slopes()
    turns = dips_and_peaks(r, means @ slopes(r).T)
    first, second = (
        functions(np.nan_to_num(turns, nan=r[0]).ravel()).reshape(len(means), 2, -1)
        for functions in (slopes, slopes.derivative())
    )
    gradients = (first / (second @ means[..., None])).mean(axis=1)
    variances = ((gradients @ np.asarray(ensemble.amplitude_covariance)) * gradients).sum(axis=1)
    return np.array([turns.mean(axis=1), np.sqrt(variances / groups.shape[1])])


def mean_of(values: Vector) -> Measured:
    """The mean of independent values and its standard error, leaving out any NaN."""
    known = values[~np.isnan(values)]
    if len(known) < 2:
        return Measured(math.nan)
    return Measured(known.mean(), known.std(ddof=1) / math.sqrt(len(known)))


def chi2_about_mean(members: Sequence[Estimate | Multipoles]) -> Measured:
    """χ²/dof of the amplitudes about their mean, against the mean of their covariances."""
    amplitudes = np.array([member.amplitudes for member in members])
    covariance = np.mean([np.asarray(member.amplitude_covariance) for member in members], axis=0)
    offsets = amplitudes - amplitudes.mean(axis=0)
    solved = np.linalg.solve(covariance, offsets.T).T
    return mean_of((offsets * solved).mean(axis=1) * len(members) / (len(members) - 1))


def coverage(hits: Sequence[bool]) -> Measured:
    """The percentage of hits, with the binomial error of a share that should be 68.3%."""
    return Measured(
        100 * float(np.mean(hits)), 100 * math.sqrt(ONE_SIGMA * (1 - ONE_SIGMA) / len(hits))
    )


def width_of(values: Vector) -> float:
    """Half the range of the central 68%, which a few stray peaks do not inflate."""
    known = values[~np.isnan(values)]
    return float(np.ptp(np.percentile(known, [15.87, 84.13])) / 2) if len(known) > 1 else math.nan


def jackknifed(statistic: Callable[[Integers], float], boxes: int) -> Measured:
    """A statistic of all the boxes, with its error from leaving out each in turn."""
    everything = np.arange(boxes)
    samples = [statistic(np.delete(everything, box)) for box in everything]
    return Measured(statistic(everything), float(np.std(samples)) * math.sqrt(boxes - 1))


def difference(first: Ensemble, second: Ensemble, window: tuple[float, float]) -> Measured:
    """How far r_LP of the first mean lies above that of the second, for the same seeds."""

    def gap(group: Integers) -> float:
        return float(
            (first.linear_points([group], window) - second.linear_points([group], window))[0]
        )

    return jackknifed(gap, len(first))


def mocks_needed(size: int) -> int:
    """The N at which Hartlap's (N − 1) / (N − size − 2) falls to 1.1."""
    return 11 * (size + 2) - 10
