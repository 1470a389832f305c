"""Whether a spectrum is what it is taken for: linear, in h units, and at the data's redshift."""

import math
import weakref
from typing import NamedTuple

import numpy as np

from nobinxi.numerics.hankel import WAVENUMBERS, hankel
from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError
from nobinxi.theory.background import Background
from nobinxi.theory.power import PowerSpectrum

_WIGGLES = (0.04, 0.2)
"""In h/Mpc: where the wiggles carry most of the distance."""
_WIDEST_STEP = 0.0165
"""In h/Mpc. Their period is 0.06, so this is about four points to a wiggle."""
_PEAK_IN_H_UNITS = (70.0, 130.0)
"""In Mpc/h, for any h from 0.5 to 0.85. In Mpc the peak lies near 150."""
_MOST_SMALL_SCALE_POWER = 0.015
"""P(k = 2) / P(k = 0.2). Linear spectra have under 0.01, and halofit's more than 0.02 to z = 2."""
_USUAL_SIGMA_8, _POSSIBLE_SIGMA_8 = (0.7, 0.93), (0.35, 1.35)
"""Today. The first holds the usual cosmologies, and tells a spectrum of z = 0 from one of 0.3."""
_JUDGED: weakref.WeakKeyDictionary[PowerSpectrum, "Faults"] = weakref.WeakKeyDictionary()


class Faults(NamedTuple):
    """Each is a message, or None."""

    units: str | None
    spacing: str | None
    shape: str | None


def check_linear(linear: PowerSpectrum, *, wiggles: bool = True) -> None:
    """Refuse a spectrum that is not linear, not in h units, or too coarse for its `wiggles`."""
    if words := linear.provenance.get("nonlinear"):
        raise InputError(
            f"{_name(linear)} says that it is not linear ({words}); give the linear spectrum"
        )
    if linear not in _JUDGED:
        _JUDGED[linear] = Faults(_units(linear), _spacing(linear), _shape(linear))
    units, spacing, shape = _JUDGED[linear]
    for fault in filter(None, [units, wiggles and spacing, shape]):
        doubt("spectrum", str(fault))


def at_redshift(linear: PowerSpectrum, background: Background) -> PowerSpectrum:
    """Scaled by the growth factor if it states another redshift, and with its height checked."""
    check_linear(linear)
    z, stated = background.redshift, linear.redshift
    if stated is not None and not same_redshift(stated, z):
        own = Background(**vars(background) | {"redshift": stated})
        growth = background.growth_factor / own.growth_factor
        warn(
            f"{_name(linear)} is at z = {stated:g}, so it is scaled to z = {z:g} by the square of "
            f"the growth factor, {growth**2:.4g}"
        )
        linear = PowerSpectrum(
            linear.k, growth**2 * linear.values,
            redshift=z, cosmology=linear.cosmology, provenance=linear.provenance | {"redshift": z},
        )  # fmt: skip
    today = sigma_8(linear) / background.growth_factor
    low, high = _USUAL_SIGMA_8 if stated is None else _POSSIBLE_SIGMA_8
    if not linear.cosmology and not low <= today <= high:
        doubt(
            "spectrum",
            f"the height of {_name(linear)}, taken at z = {z:g}, means σ₈ = {today:.2f} today, "
            "where about 0.8 is usual; it must be the matter's P_lin in (Mpc/h)³"
            + ", and state its redshift, as with a first line '# z = 0'"
            * (stated is None),
        )
    return linear


def same_redshift(one: float, two: float, tolerance: float = 0.01) -> bool:
    """Up to the rounding of a nominal redshift, as in 0.5 for 0.5061."""
    return abs(math.log((1 + one) / (1 + two))) < tolerance


def sigma_8(power: PowerSpectrum) -> float:
    k, weights = gauss_rule(power.k[power.k < 5], 3)
    window = 3 * (np.sin(8 * k) - 8 * k * np.cos(8 * k)) / (8 * k) ** 3
    return math.sqrt(max(float(weights @ (k**2 * power(k) * window**2)), 0) / (2 * math.pi**2))


def _name(linear: PowerSpectrum) -> str:
    return str(linear.provenance.get("file", "the linear spectrum"))


def _units(linear: PowerSpectrum) -> str | None:
    """A message if the most prominent bump of r²ξ is not where h units put the acoustic peak."""
    r = np.arange(40.0, 260, 2)
    damped = linear(WAVENUMBERS) * np.exp(
        -((3 * WAVENUMBERS) ** 2)
    )  # so that a cut end cannot ring
    curve = r**2 * hankel(damped[:, None], 0, r)[:, 0]
    rises = curve - np.minimum.accumulate(curve)
    peaks = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] > curve[2:])) + 1
    bumps = [peak for peak in peaks if curve[peak] > 0 and rises[peak] > 0.1 * np.abs(curve).max()]
    if not bumps:
        return None
    place = r[max(bumps, key=lambda peak: rises[peak])]
    if _PEAK_IN_H_UNITS[0] <= place <= _PEAK_IN_H_UNITS[1]:
        return None
    return (
        f"{_name(linear)} has its acoustic peak at {place:g}, where h units put it near 100 Mpc/h; "
        "give k in h/Mpc and P in (Mpc/h)³"
    )


def _spacing(linear: PowerSpectrum) -> str | None:
    inside = (linear.k[1:] > _WIGGLES[0]) & (linear.k[:-1] < _WIGGLES[1])
    if (step := np.diff(linear.k)[inside].max(initial=0)) <= _WIDEST_STEP:
        return None
    return (
        f"the k of {_name(linear)} are too far apart for the baryon wiggles: up to {step:.2g} "
        f"h/Mpc, which biases α. Tabulate it in steps of 0.01 or less below k = {_WIGGLES[1]:g}"
    )


def _shape(linear: PowerSpectrum) -> str | None:
    large, small = linear([0.2, 2.0])
    if small <= _MOST_SMALL_SCALE_POWER * large:
        return None
    return (
        f"{_name(linear)} has {small / large:.2g} of its power at k = 0.2 left at k = 2 h/Mpc, and "
        "a linear spectrum under 0.01; give the linear spectrum, and not a non-linear one"
    )
