"""The tracers' linear bias, from the height of their ξ."""

import warnings
from collections.abc import Callable

import numpy as np

from nobinxi.distance.scale_fit import fitted_data
from nobinxi.estimates.multipoles import Curves, monopole_of
from nobinxi.estimates.significance import beyond
from nobinxi.support.errors import InputWarning
from nobinxi.theory.evolution import BIASES, Evolution


def fit_bias(estimate: Curves, evolution_for: Callable[[float], Evolution]) -> float:
    """The b whose evolved ξ, with a free offset, is as high as the estimate's monopole."""
    data = fitted_data(monopole_of(estimate))
    matrix, unweighted = data.readings[0], np.eye(len(data.values))
    offset = matrix.sum(axis=1, keepdims=True)
    try:
        # A covariance from few samples would add more noise than its weights remove.
        exact = data.samples is None and data.covariance is not None
        rows = beyond(offset, np.asarray(data.covariance) if exact else unweighted)
    except np.linalg.LinAlgError:
        rows = beyond(offset, unweighted)
    curve = np.polynomial.Chebyshev.interpolate
    bias = wanted = 2.0
    for _ in range(30):
        model = rows @ matrix @ curve(evolution_for(bias).xi, 47, data.r[[0, -1]])(data.r)
        wanted = bias * np.sqrt(max(model @ rows @ data.values / (model @ model), 0))
        bias, before = float(np.clip(wanted, *BIASES)), bias
        if abs(bias - before) < 1e-4:
            break
    if wanted != bias:
        warnings.warn(
            f"the height of ξ gives a bias of {wanted:.2g}, outside the model's {BIASES[0]:g} to "
            f"{BIASES[1]:g}, so {bias:g} is used; check the redshift, or give the bias",
            InputWarning,
            stacklevel=2,
        )
    return bias
