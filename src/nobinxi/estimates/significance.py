"""Whether a curve has an acoustic feature at all."""

import math
from statistics import NormalDist

import numpy as np

from nobinxi.estimates.response import Response
from nobinxi.support.arrays import Array, Matrix, Vector

DETECTION = 2.0
"""The significance, in σ, that counts as a detection. Pure noise reaches it once in 22 times."""
SMALL_SCALES = 50.0
"""A curve that ends at this separation, in Mpc/h, or below it cannot hold the feature."""
_BROADBAND_FROM = 10.0
"""Below this the smooth terms cannot follow ξ, and what they miss would pass for a peak."""
_BUMP_WIDTH = 0.09
"""The evolved peak's width, as a share of its separation."""


def smooth_curves(r: Vector, terms: int = 3) -> Matrix:
    """The broadband terms 1, 1/r, 1/r², …, which describe ξ apart from its acoustic feature."""
    return np.vander(r.mean() / r, terms, increasing=True)


def smooth_terms(size: int) -> int:
    """How many smooth terms to fit to `size` numbers: four where there are enough numbers.

    With only three, the broadband shape that they miss in precise data is mistaken for a peak.
    """
    return 4 if size >= 8 else 3


def whiten(smooth: Matrix, covariance: Matrix) -> Matrix:
    """The whitening matrix of `covariance`, with the broadband projected out.

    It turns the noise of the amplitudes into independent numbers of unit variance, and turns any
    combination of the columns of `smooth` into zero.
    """
    if not (np.diag(covariance) > 0).all():
        raise np.linalg.LinAlgError("a variance is not positive")
    scale = np.sqrt(np.diag(covariance))
    factor = np.linalg.cholesky(covariance / np.outer(scale, scale))
    if np.diag(factor).min() < 1e-6:
        raise np.linalg.LinAlgError("singular to rounding")
    whitening = np.linalg.inv(factor) / scale
    rows: Matrix = np.linalg.svd(whitening @ smooth)[0][:, smooth.shape[1] :].T @ whitening
    return rows


def sample_penalty(samples: int | None, spare: int) -> float:
    """What Δχ² shrinks by when the covariance comes from `samples` draws; 0 if they are too few.

    With `spare` more numbers than parameters, a noisy covariance both understates a fit's errors
    and adds to its scatter (Dodelson and Schneider 2013).
    """
    if samples is None:
        return 1.0
    if samples <= spare + 3:
        return 0.0
    return (samples - 1 - spare) * (samples - 2 - spare) / ((samples - 1) * (samples - 2))


def scan_significance(data: Vector, templates: Matrix) -> float:
    """The best match of whitened data to a smooth family of templates, one a row, in σ.

    Noise could match any one of the templates, which is the look-elsewhere effect. The result is
    corrected for it by Rice's formula, from the length of the path that the unit templates trace.
    """
    norms = np.linalg.norm(templates, axis=1)
    if not norms.any():
        return 0.0
    units = templates[norms > 0] / norms[norms > 0, None]
    best = max(float((units @ data).max()), 0.0)
    if best > 30:
        return best
    length = np.linalg.norm(np.diff(units, axis=0), axis=1).sum()
    chance = math.erfc(best / math.sqrt(2)) / 2 + length / (2 * np.pi) * math.exp(-(best**2) / 2)
    return abs(NormalDist().inv_cdf(min(chance, 1) / 2))


def bump_significance(
    amplitudes: Vector,
    covariance: Matrix | None,
    samples: int | None,
    response: Response,
    window: tuple[float, float],
) -> float | None:
    """The significance in σ of a bump anywhere in the window, or None if it cannot be tested."""
    known = ~np.isnan(amplitudes)
    terms = smooth_terms(int(known.sum()))
    spare = int(known.sum()) - terms - 1
    if covariance is None or spare < 0 or not (penalty := sample_penalty(samples, spare)):
        return None
    r, matrix = response.r, response.matrix[known]
    if r.min() < _BROADBAND_FROM or r.max() <= SMALL_SCALES:
        return None
    try:
        rows = whiten(matrix @ smooth_curves(r, terms), covariance[np.ix_(known, known)])
    except np.linalg.LinAlgError:
        return None
    peaks = np.linspace(max(window[0], window[1] / 10), window[1], 41)
    bumps: Array = np.exp(-(((r[:, None] / peaks - 1) / _BUMP_WIDTH) ** 2) / 2)
    return scan_significance(rows @ amplitudes[known] * penalty**0.5, (rows @ matrix @ bumps).T)


def why_undetected(significance: float | None, distance: str) -> str | None:
    if significance is None or significance >= DETECTION:
        return None
    shown = min(significance, DETECTION - 0.1)  # never rounded up to the threshold
    return (
        f"no acoustic feature was detected ({shown:.1f} sigma, where {DETECTION:g} is needed), "
        f"so {distance} may be noise"
    )
