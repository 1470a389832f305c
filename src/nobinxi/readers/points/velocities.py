"""How far a peculiar velocity moves a point along the line of sight."""

import math
import re
from typing import Any

from nobinxi.readers.files.stated import scale_column_redshift
from nobinxi.readers.files.table import Table, plain_name
from nobinxi.readers.files.units import Metadata, as_text, number_in, redshift_in, scale_to
from nobinxi.support import checks
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.units import SPEED
from nobinxi.theory.astropy_models import is_model
from nobinxi.theory.background import HIGHEST_REDSHIFT, Background
from nobinxi.theory.cosmology import Cosmology
from nobinxi.theory.expansion import expansion_parameters

# A dataset's attributes in Gadget-4 and Arepo, in SWIFT, and in EAGLE.
_POWERS_OF_A = ("ascaling", "ascaleexponent", "aexpscaleexponent")
_TO_CGS = (
    "tocgs",
    "conversionfactortocgsnotincludingcosmologicalcorrections",
    "cgsconversionfactor",
)
_OF_PARTICLES = re.compile(r"(^|/)PartType\d/Velocit(y|ies)\b", re.IGNORECASE)
_W0 = ("w0", "w0fld", "w0de", "wde", "w")
_CURVATURE = ("omegak", "omegak0", "omegacurvature", "ok0", "omk", "ωk")


def shift_per_velocity(table: Table, column: int, redshift: float | None, omega_m: Any) -> float:
    """The shift that one unit of a velocity column causes.

    Parameters
    ----------
    table, column
        The table, and the index of its velocity along the line of sight.
    redshift
        The box's redshift, or None for the file's own.
    omega_m
        A name, a `Cosmology`, one of astropy's or Ω_m, or None for the file's own. With Ω_m
        alone, the dark energy and the curvature are the file's, if it gives them. It is not
        used if the header states the shift itself, as Abacus's does.

    Returns
    -------
    The shift in Mpc/h, which is (1 + z) / 100 E(z) for a velocity in km/s.

    Raises
    ------
    InputError
        If neither the caller nor the file gives the redshift or Ω_m.
    """
    facts = table.facts.get(column, {})
    stated = redshift_in(facts)
    stated = scale_column_redshift(table) if stated is None else stated
    in_km = _kilometres_per_second(table, column)
    box, across = number_in(facts, "boxsizehmpc", "boxsize"), number_in(facts, "velzspacetokms")
    if box and across and (redshift is None or _agree(redshift, stated)):
        return in_km * box / across  # Abacus states the velocity that crosses its whole box
    z = _settled(redshift, stated, table.source, "the redshift", "`redshift`")
    parameters = _expansion_parameters(omega_m, facts, table.source)
    epoch = max(z, 0.0) if redshift is None else z
    if is_model(omega_m):
        expansion = float(omega_m.efunc(checks.between(epoch, "redshift", 0, HIGHEST_REDSHIFT)))
    else:
        expansion = Background(redshift=epoch, **parameters).expansion
    peculiar = in_km / math.pow(1 + z, _power_of_a(table.names[column], facts))
    return peculiar * (1 + z) / (100 * expansion)


def _kilometres_per_second(table: Table, column: int) -> float:
    """The column's unit, apart from any power of the scale factor."""
    facts = table.facts.get(column, {})
    unit = table.unit_of(column, "velocity|velocities|vx|vz")
    if unit is not None:
        return scale_to(SPEED, unit, f"the velocity in {table.source}")
    length, time = number_in(facts, "unitlengthincgsul"), number_in(facts, "unittimeincgsut")
    general = length / time if length and time else number_in(facts, "unitvelocityincmpers")
    return (number_in(facts, *_TO_CGS) or general or 1e5) / 1e5


def _power_of_a(name: str, facts: Metadata) -> float:
    """The n for which the stored value times aⁿ is the peculiar velocity."""
    stated = number_in(facts, *_POWERS_OF_A)
    if stated is not None and number_in(facts, *_TO_CGS) != 0:  # all zeros mean "not filled in"
        return stated
    if plain_name(name).startswith("groupvel"):
        return -1.0
    return 0.5 if _OF_PARTICLES.search(name) and not _is_swift(facts) else 0.0


def _is_swift(facts: Metadata) -> bool:
    return "unitlengthincgsul" in facts or (as_text(facts.get("code")) or "").upper() == "SWIFT"


def _expansion_parameters(cosmology: Any, facts: Metadata, source: str) -> dict[str, float]:
    """The caller's values where there are any, and otherwise the header's."""
    given = {} if cosmology is None else expansion_parameters(cosmology)
    stated = number_in(facts, "omegam", "omega0", "om", "om0", "omegam0", "omegamatter", "ωm")
    dark = number_in(facts, "omegalambda", "omegade", "omegal", "ol", "ode0", "ωλ")
    h = number_in(facts, "h", "hubbleparam", "littleh", "h0", "hubble")
    h = h / 100 if h and h > 10 else h
    # Headers are read without case, so omega_m, which means Ω_m h², passes for Omega_m.
    doubtful = _remainder(stated, dark) != 0
    if stated and h and doubtful and stated < 0.18 and 0.24 < stated / h**2 < 0.4:
        if cosmology is None:
            message = (
                f"{source} gives Ω_m as {stated:g} beside h = {h:g}; if that is Ω_m h², give "
                f"`omega_m={stated / h**2:.4g}`"
            )
            doubt("cosmology", message)
        elif not _agree(given["omega_m"], stated):
            stated /= h**2
        dark = None
    found = {"omega_m": _settled(given.get("omega_m"), stated, source, "Ω_m", "`omega_m`")}
    w0, curvature = number_in(facts, *_W0), number_in(facts, *_CURVATURE)
    header = {
        "w0": w0 if w0 is not None and w0 < 0 else None,  # a positive w is a weight or a width
        "wa": number_in(facts, "wa", "wafld", "wade"),
        "omega_k": _remainder(stated, dark) if curvature is None else curvature,
    }
    whole = isinstance(cosmology, str | Cosmology) or is_model(cosmology)
    for name, value in header.items():
        if whole:
            found[name] = _settled(given.get(name, 0.0), value, source, name, "`cosmology`")
        elif value is not None:
            found[name] = value
    return found


def _remainder(omega_m: float | None, dark: float | None) -> float | None:
    """Ω_k from the other two. A small one is rounding, radiation or neutrinos."""
    if omega_m is None or dark is None:
        return None
    return 0.0 if abs(1 - omega_m - dark) < 0.005 else 1 - omega_m - dark


def _agree(given: Any, stated: float | None) -> bool:
    value = checks.finite_number(given, "the redshift")
    return stated is None or math.isclose(value, stated, rel_tol=0.02, abs_tol=0.005)


def _settled(given: Any, stated: float | None, source: str, name: str, option: str) -> float:
    if given is None:
        if stated is None:
            raise InputError(f"{source} does not give {name}, which velocities need; give {option}")
        return stated
    value = checks.finite_number(given, name)
    if not _agree(value, stated):
        doubt(
            "redshift" if name == "the redshift" else "cosmology",
            f"{source} gives {name} as {stated:.4g}, but its velocities would be scaled for "
            f"{value:g}; give {option} as the file has it",
        )
    return value
