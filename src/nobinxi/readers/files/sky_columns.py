"""A sky catalog's RA, Dec and third coordinate: which columns they are, and what they hold."""

import re

import numpy as np

from nobinxi.readers.files.table import Table, plain_name
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.notes import warn
from nobinxi.support.units import SPEED, factor, recognised
from nobinxi.theory.background import HUBBLE_DISTANCE

SKIES = ("redshift", "distance", "cz")
RA_NAMES = {"ra", "raj2000", "ra_icrs"}
DEC_NAMES = {"dec", "dej2000", "decj2000", "de_icrs"}
_FRAME = "(_?(cmb|hel|helio|lg|obs|rec))"
_NAMES = {
    "redshift": re.compile("z|redshift"),
    "distance": re.compile("distance|dist|comoving_distance|chi|r"),
    "cz": re.compile(f"(cz|v|vel|velocity|recession_velocity|hrv){_FRAME}?"),
}
_OTHER_REDSHIFTS = re.compile(r"redshift_?\w+|\w+_redshift|z_?(obs|observed|rsd|spec|cos\w*|true)")
_MEANINGS = {"redshift": "a redshift", "distance": "a distance", "cz": "a velocity cz"}
_CURE = "Give --columns (`columns`)"
_FARTHEST = 8000
"""In Mpc/h: past the highest redshift that is accepted."""


def named_columns(table: Table, sky: str) -> list[int]:
    ra, dec = table.only(RA_NAMES), table.only(DEC_NAMES)
    patterns = [_NAMES[sky]]
    if sky != "distance":
        patterns = [*patterns, _OTHER_REDSHIFTS, _NAMES["cz"], _NAMES["redshift"]]
    candidates = ([i for i in _matching(table, p) if not _is_cartesian(table, i)] for p in patterns)
    third = next(filter(None, candidates), [])
    if ra is not None and dec is not None and len(third) == 1:
        name = table.names[third[0]]
        if _OTHER_REDSHIFTS.fullmatch(plain_name(name)) and not _cartesian_z(table):
            raise table.unclear(f"{name!r} may not be the redshift that is wanted", _CURE)
        return [ra, dec, third[0]]
    cause = ", and z beside x and y is Cartesian" if _cartesian_z(table) else ""
    raise table.unclear(f"RA, Dec and {sky} are not all named{cause}", _CURE)


def check_third(table: Table, index: int, sky: str) -> None:
    """Redshifts and velocities are told apart by `redshift_scale`, but neither is a distance."""
    if _is_cartesian(table, index):
        raise table.unclear(
            "z beside x and y is a Cartesian coordinate", f"Give --columns the {sky}'s own"
        )
    held = _held(table, index)
    if held and (held == "distance") != (sky == "distance"):
        raise InputError(
            f"{table.source}: the column {table.names[index]!r} is {_MEANINGS[held]}, not "
            f"{_MEANINGS[sky]}; give --sky {held}, or another column, or rename it"
        )


def redshift_scale(table: Table, index: int, sky: str) -> float:
    """The redshift that one unit of the column stands for."""
    if sky != "cz" and _held(table, index) != "cz":
        return 1.0
    unit = table.unit_of(index)
    if sky != "cz":
        warn(f"{table.source}: {table.names[index]!r} is read as cz, in {unit or 'km/s'}")
    speed = factor(unit, SPEED, table.source) if unit and recognised(unit) else 1.0
    return speed / (100 * HUBBLE_DISTANCE)


def check_values(table: Table, columns: list[int], values: list[Vector], sky: str) -> None:
    """Tell of units that only the ranges give away. The values are in degrees, and z or Mpc/h."""
    ra, dec, third = (column[:: len(column) // 100_000 + 1] for column in values)
    if len(ra) < 100:
        return
    if sky == "cz" and np.nanmax(third) < 15 / (100 * HUBBLE_DISTANCE):
        raise InputError(f"{table.source}: these are redshifts, not km/s; give --sky redshift")
    if sky == "distance" and np.nanmax(third) < 100 and table.find(["z", "redshift"]):
        warn(
            f"{table.source}: the distances are under 100 Mpc/h; if they are magnitudes, "
            "give --sky redshift"
        )
    if sky == "distance" and np.nanmedian(third) > _FARTHEST:
        warn(f"{table.source}: most distances are past {_FARTHEST} Mpc/h; for km/s, give --sky cz")
    if table.unit_of(columns[0], "angles|ra(?:,| and|/) ?dec|ra"):
        return
    (low, high), height = (np.nanmin(ra), np.nanmax(ra)), np.nanmax(dec) - np.nanmin(dec)
    name, cure = table.names[columns[0]] or "ra", "to state the unit, name the"
    if -np.pi <= low and high <= 2 * np.pi and np.nanmax(np.abs(dec)) <= np.pi / 2:
        warn(
            f"{table.source}: RA and Dec are read as degrees, but their ranges are those of "
            f"radians; {cure} columns ra_rad and dec_rad, or ra_deg and dec_deg"
        )
    elif low >= 0 and high <= 24 and (height > 3 * (high - low) or high - low > 23.5):
        warn(
            f"{table.source}: {name} is read as degrees, but its range, {low:.3g} to {high:.3g}, "
            f"is that of hours; {cure} column ra_hours or ra_deg"
        )


def _matching(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(table.names) if pattern.fullmatch(plain_name(name))]


def _cartesian_z(table: Table) -> list[int]:
    """A lone z beside x and y. With both z and Z, as in some light cones, neither is ruled out."""
    found = table.find(["z"])
    return found if len(found) == 1 and table.find(["x"]) and table.find(["y"]) else []


def _is_cartesian(table: Table, index: int) -> bool:
    return index in _cartesian_z(table)


def _held(table: Table, index: int) -> str | None:
    """What the column's unit, or else its name, says that it holds."""
    unit, name = recognised(table.unit_of(index)), plain_name(table.names[index])
    if unit and unit.family in ("speed", "length"):
        return "cz" if unit.family == "speed" else "distance"
    return next((kind for kind, pattern in _NAMES.items() if pattern.fullmatch(name)), None)
