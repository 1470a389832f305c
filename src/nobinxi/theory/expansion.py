"""The expansion history that turns a catalog's redshifts and velocities into lengths."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.theory import astropy_models
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology, as_cosmology


def expansion_parameters(cosmology: Any) -> dict[str, float]:
    """The numbers that set a cosmology's distances in Mpc/h.

    Parameters
    ----------
    cosmology
        A name, a `Cosmology`, any of astropy's cosmologies, or Ω_m for flat ΛCDM.

    Returns
    -------
    The arguments of `Background` other than the redshift: "omega_m", "w0" and "wa", and
    "omega_k" for a curved one of astropy's.

    Raises
    ------
    InputError
        If the name is unknown, or Ω_m is not above 0 and at most 1.
    """
    if astropy_models.is_model(cosmology):
        return astropy_models.expansion_parameters(cosmology)
    if isinstance(cosmology, str | Cosmology):
        own = as_cosmology(cosmology)
        return {"omega_m": own.omega_m, "w0": float(own.w0), "wa": float(own.wa)}
    if (omega_m := checks.positive(cosmology, "Ω_m")) > 1:
        raise InputError(f"Ω_m must be at most 1, not {cosmology}")
    return {"omega_m": omega_m, "w0": -1.0, "wa": 0.0}


def distance_function(highest: float, cosmology: Any) -> Callable[[Vector], Vector]:
    """From redshifts up to the `highest` to comoving distances in Mpc/h, good to 1e-10.

    Astropy's cosmologies compute their own distances, with radiation.
    """
    from scipy.interpolate import CubicSpline

    nodes = np.expm1(np.linspace(0, np.log1p(highest), 400))
    if astropy_models.is_model(cosmology):
        distances = cosmology.comoving_distance(nodes).to_value("Mpc") * cosmology.h
    else:
        parameters = expansion_parameters(cosmology)
        distances = [
            Background(redshift=z, **parameters).comoving_distance for z in nodes.clip(0, highest)
        ]
    series, step = CubicSpline(nodes, distances).c, np.log1p(highest) / (len(nodes) - 1)

    def at(redshifts: Vector) -> Vector:
        """The spline would search for each redshift's interval, which is known."""
        index = (np.log1p(redshifts) / step).astype(np.intp).clip(max=len(nodes) - 2)
        offset, (a, b, c, d) = redshifts - nodes.take(index), series.take(index, axis=1)
        return np.asarray(((a * offset + b) * offset + c) * offset + d)

    return at
