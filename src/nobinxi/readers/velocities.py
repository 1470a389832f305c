"""How far a peculiar velocity moves a point along the line of sight."""

import math
import warnings
from typing import Any

from nobinxi.readers.table import Table, plain_name
from nobinxi.readers.units import number_in, redshift_in, scale_to
from nobinxi.support import checks
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.units import SPEED
from nobinxi.theory.background import Background


def shift_per_velocity(table: Table, column: int, redshift: float | None, omega_m: Any) -> float:
    """In Mpc/h for each unit of the column: (1 + z) / 100 E(z) for a velocity in km/s."""
    facts = table.facts.get(column, {})
    stated = redshift_in(facts)
    if stated is None and (scale := table.only(["scale"])) is not None:  # Consistent-trees' a
        stated = redshift_in({"a": table.read([scale])[0][:1]})
    z = _settled(redshift, stated, table.source, "the redshift", "--redshift (`redshift`)")
    matter = _settled(
        getattr(omega_m, "Om0", omega_m),
        number_in(facts, "omegam", "omega0", "om", "om0", "omegamatter"),
        table.source, "Ω_m", "--omega-m (`omega_m`)",
    )  # fmt: skip
    expansion = Background(matter, max(z, 0.0) if redshift is None else z).expansion
    if hasattr(omega_m, "efunc"):
        expansion = float(omega_m.efunc(z))
    unit = table.unit_of(column, "velocity|velocities|vx|vz")
    in_km = scale_to(SPEED, unit, f"the velocity in {table.source}")
    if unit is None:
        in_km = (number_in(facts, "unitvelocityincmpers") or 1e5) / 1e5
    if plain_name(table.names[column]).startswith("groupvel"):  # Gadget stores a · v for groups
        in_km *= 1 + z
    return in_km * (1 + z) / (100 * expansion)


def _settled(given: Any, stated: float | None, source: str, name: str, option: str) -> float:
    if given is None:
        if stated is None:
            raise InputError(f"{source} does not give {name}, which velocities need; give {option}")
        return stated
    value = checks.finite_number(given, name)
    if stated is not None and not math.isclose(value, stated, rel_tol=0.02, abs_tol=0.005):
        message = (
            f"{source} gives {name} as {stated:.4g}, but its velocities are scaled for {value:g}"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return value
