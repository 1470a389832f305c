"""The parameters of astropy's cosmologies, in this package's terms. It imports no astropy."""

import math
from typing import Any

from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.theory.early_universe import CMB_TEMPERATURE, NEUTRINO_MASS_PER_DENSITY

_IN_META = {"n_s": ("n", "ns", "n_s"), "sigma_8": ("sigma8", "sigma_8")}


def is_model(value: Any) -> bool:
    """Recognise one of astropy's cosmologies.

    Parameters
    ----------
    value
        Anything.

    Returns
    -------
    True for a cosmology, and False for anything else, even a class of cosmologies.
    """
    return not isinstance(value, type) and hasattr(value, "efunc") and hasattr(value, "Om0")


def expansion_parameters(model: Any) -> dict[str, float]:
    """The numbers that set a model's distances.

    Parameters
    ----------
    model
        Any of astropy's cosmologies.

    Returns
    -------
    "omega_m", with the massive neutrinos that astropy's `Om0` leaves out; "w0" and "wa", which
    match its dark energy at z = 0 and 1; and "omega_k" if it is curved.
    """
    neutrinos = _neutrino_mass(model) / NEUTRINO_MASS_PER_DENSITY / float(model.h) ** 2
    w0 = float(model.w(0))
    wa = round(2 * (float(model.w(1)) - w0), 12)
    found = {"omega_m": float(model.Om0) + neutrinos, "w0": w0, "wa": wa}
    return found | ({"omega_k": float(model.Ok0)} if abs(model.Ok0) > _flatness(model) else {})


def parameters(model: Any) -> dict[str, float]:
    """The arguments of the `Cosmology` that matches a model.

    Parameters
    ----------
    model
        One of astropy's flat cosmologies, with baryons.

    Returns
    -------
    The fields by name. "n_s" and "sigma_8" are there only if the model's `meta` has them.

    Raises
    ------
    InputError
        If the model is curved, has no baryons, or has dark energy of another form than w0 and wa.
    """
    late = expansion_parameters(model)
    if "omega_k" in late:
        raise InputError(f"a fiducial cosmology must be flat, but this has Ω_k = {model.Ok0:.3g}")
    if not model.Ob0:
        raise InputError(
            "astropy's cosmology has no baryons, so it has no acoustic scale; give it Ob0, "
            "such as Ob0=0.049"
        )
    if not math.isclose(model.w(3), late["w0"] + 0.75 * late["wa"], abs_tol=1e-8):
        raise InputError(
            f"the dark energy of {type(model).__name__} is not of the form w0 + wa (1 − a); "
            "use Flatw0waCDM"
        )
    kelvin = model.Tcmb0.to_value("K")  # Astropy's default, 0, means that radiation is left out.
    if kelvin and not math.isclose(kelvin, CMB_TEMPERATURE, rel_tol=1e-3):
        doubt(
            "cosmology",
            f"Tcmb0 is {kelvin:g} K, but r_d and P(k) are computed for {CMB_TEMPERATURE} K; give "
            "the model that temperature",
        )
    h = float(model.h)
    found = {
        "H0": float(model.H0.value),
        "omega_b": float(model.Ob0) * h**2,
        "omega_c": float(model.Om0 - model.Ob0) * h**2,
        "N_eff": float(model.Neff),
        "m_nu": _neutrino_mass(model),
        "w0": late["w0"],
        "wa": late["wa"],
    }
    meta = model.meta or {}
    return found | {own: meta[key] for own, keys in _IN_META.items() for key in keys if key in meta}


def _neutrino_mass(model: Any) -> float:
    return 0.0 if model.m_nu is None else float(model.m_nu.to_value("eV").sum())


def _flatness(model: Any) -> float:
    """Where Om0 + Ode0 = 1, astropy still balances the radiation with a little curvature."""
    return 1e-6 + min(float(model.Ogamma0 + model.Onu0), 2e-4)
