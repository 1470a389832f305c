"""Read a fiducial cosmology from its name or from a small YAML file."""

import difflib
import os
from dataclasses import fields
from typing import Any

from nobinxi.readers.files.yaml_files import read_yaml
from nobinxi.support import checks
from nobinxi.support.doubts import about
from nobinxi.support.errors import InputError
from nobinxi.support.limits import LARGEST_COSMOLOGY
from nobinxi.support.whole_files import PathLike, user_path
from nobinxi.theory.cosmology import NAMED, Cosmology
from nobinxi.theory.early_universe import NEUTRINO_MASS_PER_DENSITY

_KEYS = {field.name: field.name for field in fields(Cosmology)} | {
    "h": "h", "Omega_m": "Omega_m", "Omega_b": "Omega_b", "Omega_c": "Omega_c",
    "Omega_cdm": "Omega_c", "omega_cdm": "omega_c", "ombh2": "omega_b", "omch2": "omega_c",
    "ns": "n_s", "sigma8": "sigma_8", "Neff": "N_eff", "nnu": "N_eff", "mnu": "m_nu",
    "w": "w0", "w_0": "w0", "w_a": "wa", "Omega_k": "Omega_k", "omk": "Omega_k",
}  # fmt: skip
"""Each spelling and its meaning. Case matters: Omega_b is Ω_b, and omega_b is Ω_b h²."""
_SETS = {"h": "H0", "Omega_b": "omega_b", "Omega_c": "omega_c", "Omega_m": "omega_c"}
"""The field that each of the other parameters decides."""


def read_cosmology(name_or_path: PathLike) -> Cosmology:
    """Find a cosmology by its name, or read it from a YAML file.

    Parameters
    ----------
    name_or_path
        "planck", "boss" or "desi", or a file of lines such as ``H0: 67.6``. Its keys are the
        fields of `Cosmology`, whose defaults fill the gaps. It may give `h` for `H0`, `Omega_b`
        for `omega_b`, `Omega_m` or `Omega_c` for `omega_c`, and `mnu` for `m_nu`. A capital O
        means Ω without h², and `Omega_m` includes the neutrinos.

    Returns
    -------
    The `Cosmology`.

    Raises
    ------
    InputError
        If there is no such name or file, a key is unknown or repeated, or a value is not a
        number in its range.

    Examples
    --------
    >>> read_cosmology("boss").H0
    67.6
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"a cosmology is read from a name or a path, not from {name_or_path!r}")
    path = user_path(name_or_path)
    # A name goes first, so that a file or folder called "boss" changes nothing.
    if str(name_or_path).lower() in NAMED:
        return NAMED[str(name_or_path).lower()]
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"the cosmology {str(path)!r} is not one of {', '.join(NAMED)}, or a file")
    with about(str(path)):
        return _from_values(_values_in(read_yaml(path, LARGEST_COSMOLOGY)))


def _values_in(given: dict[Any, Any]) -> dict[str, float]:
    values: dict[str, float] = {}
    setters: dict[str, str] = {}
    for key, text in given.items():
        if key not in _KEYS:
            raise InputError(f"it has the unknown key {key!r}; {_advice(str(key))}")
        field = _SETS.get(_KEYS[key], _KEYS[key])
        if setters.setdefault(field, key) != key:
            raise InputError(f"{setters[field]} and {key} both set {field}; keep one of them")
        try:
            values[_KEYS[key]] = checks.finite_number(float(text), key)
        except (TypeError, ValueError):
            shown = (
                repr(text) if isinstance(text, str) else "nothing, or with anything nested in it"
            )
            raise InputError(f"{key} must be a plain number such as 0.31, not {shown}") from None
    return values


def _advice(key: str) -> str:
    if key.lower() in ("omega_m", "omegam", "om", "om0"):
        return "write Omega_m for Ω_m, or omega_c for Ω_c h²"
    if key.lower() in ("a_s", "as", "loga"):
        return "give the amplitude as sigma_8"
    alike = [known for known in _KEYS if known.lower() == key.lower()]
    if alike := alike or difflib.get_close_matches(key, _KEYS, 1, 0.7):
        return f"did you mean {' or '.join(alike)}?"
    return f"the keys are {', '.join(dict.fromkeys(_KEYS.values()))}"


def _from_values(values: dict[str, float]) -> Cosmology:
    if curvature := values.pop("Omega_k", 0):
        raise InputError(f"a fiducial cosmology must be flat, but this has Ω_k = {curvature:g}")
    if "h" in values:
        h = checks.between(values.pop("h"), "h", 0.2, 1.5, " (H0 is in km/s/Mpc)")
        values["H0"] = round(100 * h, 12)
    h = values.get("H0", Cosmology.H0) / 100
    for name in ("Omega_b", "Omega_c"):
        if name in values:
            values[name.lower()] = checks.between(values.pop(name), name, 0.001, 1) * h**2
    if "Omega_m" in values:
        matter = checks.between(values.pop("Omega_m"), "Omega_m", 0.01, 1)
        neutrinos = values.get("m_nu", Cosmology.m_nu) / NEUTRINO_MASS_PER_DENSITY
        values["omega_c"] = matter * h**2 - values.get("omega_b", Cosmology.omega_b) - neutrinos
        if values["omega_c"] <= 0:
            raise InputError(
                f"Omega_m = {matter:g} at H0 = {100 * h:g} km/s/Mpc leaves no cold dark matter "
                "beside the baryons and neutrinos"
            )
    return Cosmology(**values)
