"""The tracers' linear bias, from the height of their ξ or P(k), kept within the model's range."""

from collections.abc import Callable

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import box_power
from nobinxi.distance.scale_fit import FIT_RANGE, fitted_data
from nobinxi.estimates.multipoles import Curves, monopole_of
from nobinxi.estimates.significance import whiten
from nobinxi.support.doubts import unchecked
from nobinxi.support.errors import InputError
from nobinxi.theory.evolution import BIASES, Evolution
from nobinxi.theory.power import PowerSpectrum

BIAS_CELL = 14.0
"""In Mpc/h. The bias is taken below k = 0.1 h/Mpc, under half of this mesh's Nyquist frequency."""
_SURE, _DENSE_ENOUGH = 5.0, 5e-4
"""In σ, and in (h/Mpc)³, where shot noise no longer matters at these k."""
_LINEAR_K = (0.02, 0.1)
"""In h/Mpc. Below it a survey's window matters, and above it gravity is no longer linear."""


def fit_bias(
    estimate: Curves,
    evolution_for: Callable[[float], Evolution],
    r_range: tuple[float, float] = FIT_RANGE,
) -> float:
    """Fit the bias b by matching the model's ξ, plus a free constant, to the measured monopole."""
    data = fitted_data(monopole_of(estimate), r_range)
    matrix, unweighted = data.responses[0], np.eye(len(data.values))
    offset = matrix.sum(axis=1, keepdims=True)
    try:
        # Weigh all the numbers equally if the covariance is too noisy, from too few samples.
        many = data.samples is None or data.samples >= 5 * len(data.values)
        exact = many and data.covariance is not None
        rows = whiten(offset, np.asarray(data.covariance) if exact else unweighted)
    except np.linalg.LinAlgError:
        rows = whiten(offset, unweighted)
    curve = np.polynomial.Chebyshev.interpolate
    bias = 2.0
    for _ in range(30):
        model = rows @ matrix @ curve(evolution_for(bias).xi, 47, data.r[[0, -1]])(data.r)
        wanted = bias * np.sqrt(max(model @ rows @ data.values / (model @ model), 0))
        bias, before = float(np.clip(wanted, *BIASES)), bias
        if abs(bias - before) < 1e-4:
            break
    return bias


def bias_from_power(power: PowerSpectrum, linear: PowerSpectrum, growth_rate: float) -> float:
    """The b for which Kaiser's (b² + 2bf/3 + f²/5) P_lin is as high as the measured monopole."""
    used = (power.k > _LINEAR_K[0]) & (power.k < _LINEAR_K[1])
    if not used.any():
        raise InputError("this volume is too small to show the tracers' bias; give the bias")
    k = power.k[used]
    boost = float(k**2 @ power.values[used] / (k**2 @ linear(k)))
    bias = np.sqrt(max(boost - 4 / 45 * growth_rate**2, 0)) - growth_rate / 3
    return float(np.clip(bias, *BIASES))


def space_from_quadrupole(
    box: Catalog, linear: PowerSpectrum, growth_rate: float
) -> tuple[str | None, str | None]:
    """The space of a box and the axis of its velocities, if its P₂ plainly shows them."""
    assert box.sides is not None and box.volume is not None
    every = slice(None, None, int(len(box) / box.volume / _DENSE_ENOUGH) + 1)
    weights = None if box.weights is None else box.weights[every]
    with unchecked():
        thinned = Catalog(box.positions[every], box.sides, weights)
    grid = int(np.clip(2 * round(box.sides.max() / BIAS_CELL / 2), 8, 256))
    spectra = [box_power(thinned, grid=grid, line_of_sight=axis) for axis in "xyz"]
    k, monopole = spectra[0].k, spectra[0].values
    if not (used := (k > _LINEAR_K[0]) & (k < _LINEAR_K[1]) & (monopole > 0)).any():
        return None, None
    modes = box.volume * k**2 * (2 * np.pi / box.sides.min()) / (2 * np.pi**2)
    variances = 10 * (monopole + box.volume / thinned.effective_count) ** 2
    weights = (monopole * modes)[used] / variances[used]
    error = (weights @ monopole[used]) ** -0.5
    ratios = [weights @ power.multipoles[2][used] * error**2 for power in spectra]
    beta = growth_rate / bias_from_power(spectra[0], linear, growth_rate)
    kaiser = (4 * beta / 3 + 4 * beta**2 / 7) / (1 + 2 * beta / 3 + beta**2 / 5)
    if max(ratios) > max(_SURE * error, 0.4 * kaiser):
        return "redshift", "xyz"[int(np.argmax(ratios))]
    return ("real" if max(ratios) < min(kaiser - _SURE * error, 0.4 * kaiser) else None), None
