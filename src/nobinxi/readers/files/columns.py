"""Decide which of a table's columns are the positions, the mass and the weights."""

import re
from collections.abc import Sequence

import numpy as np

from nobinxi.readers.files.table import Column, Table, as_list, plain_name
from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError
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
_CURE = "Give `columns`"
_FARTHEST = 8000
"""In Mpc/h: past the highest redshift that is accepted."""
PARENT_NAMES = ("pid", "upid", "parent_id", "halo_pid", "halo_upid")
_AXIS_NAMES = ("{}", "pos_{}", "pos{}", "{}_pos", "{}pos", "position_{}", "halo_{}", "p{}")
_VECTOR_NAMES = {
    "pos",
    "position",
    "positions",
    "coordinates",
    "coords",
    "xyz",
    "x_l2com",
    "halo_pos",
    "grouppos",
    "subhalopos",
}
_OTHER_QUANTITIES = re.compile(
    r".*vel.*|v|v_?[xyz]|ra|dec|redshift|id|.*mass|m|m(vir|\d00\w?)|w|weight.*|[xyz]"
    r"|theta|phi|g?lon\w*|g?lat\w*|r|radius|dist\w*|.*spin|j_?[xyz]|k|xi"
)
_VELOCITY_AXES = ("v{}", "v_{}", "vel_{}", "vel{}", "velocity_{}", "halo_v{}")
_VELOCITY_VECTORS = {"v", "vel", "velocity", "velocities", "v_l2com", "groupvel", "subhalovel"}
_WEIGHT = re.compile(r"w|wt|wgt|(w_?)?fkp|w_?(tot|sys|comp|cp|noz|zfail)\w*|\w*weight(?!ed)\w*")
_BOSS_CORRECTIONS = ("weight_systot", "weight_cp", "weight_noz")


def position_columns(
    table: Table, columns: str | Sequence[Column] | None, sky: str | None
) -> list[int]:
    if columns is not None:
        found = table.resolve(columns, "`columns`")
        if len(found) != 3 or len(set(found)) != 3:
            raise table.unclear(
                f"{columns!r} is not three different columns", "Give `columns=x,y,z`"
            )
    else:
        found = named_columns(table, sky) if sky else _cartesian_columns(table)
    names = [plain_name(table.names[index]) for index in found]
    if not sky and names[0] in RA_NAMES and names[1] in DEC_NAMES:
        raise table.unclear("RA and Dec are not x and y", "Give `sky=redshift` or `sky=distance`")
    if sky and names[0] in DEC_NAMES and names[1] in RA_NAMES:
        raise table.unclear("Dec is given before RA", "Give `columns` in the order ra,dec")
    if sky and names[:2] == ["x", "y"]:
        raise table.unclear(
            "x and y are not RA and Dec",
            "Leave `sky` out, or if they are angles, name them ra and dec",
        )
    for name in names if columns is not None and not sky else ():
        if re.fullmatch(r"v_?[xyz]|vel.*|id|mass|mvir|weight.*|ra|dec|redshift", name):
            doubt(
                "columns",
                f"{table.source}: the column {name!r} is by its name no position; choose the "
                "positions with `columns`",
            )
    if sky:
        check_third(table, found[2], sky)
    return found


def _cartesian_columns(table: Table) -> list[int]:
    for pattern in _AXIS_NAMES:
        found = [table.find([pattern.format(axis)]) for axis in "xyz"]
        if all(len(matches) == 1 for matches in found):
            return [matches[0] for matches in found]
    if table.find(RA_NAMES) and table.find(DEC_NAMES):
        raise table.unclear("it holds sky coordinates", "Give `sky=redshift` or `sky=distance`")
    triples = {name: parts for name, parts in table.vectors().items() if len(parts) == 3}
    named = [parts for name, parts in triples.items() if plain_name(name) in _VECTOR_NAMES]
    others = [p for name, p in triples.items() if not _OTHER_QUANTITIES.fullmatch(plain_name(name))]
    possible = named if _VECTOR_NAMES.intersection(map(plain_name, table.vectors())) else others
    if len(possible) == 1:
        return possible[0]
    if not triples and not any(_OTHER_QUANTITIES.fullmatch(plain_name(n)) for n in table.names):
        if len(table.names) == 3:
            return [0, 1, 2]
        if len(table.names) == 4 and starts_with_index(table):
            return [1, 2, 3]
    raise table.unclear("it is not clear which columns are x, y and z", "Name them with `columns`")


def starts_with_index(table: Table) -> bool:
    """Whether the first column has no name, or an index's, and counts the rows."""
    if plain_name(table.names[0]) not in ("", "index", "unnamed:_0", "row", "#"):
        return False
    (first,) = table.read([0])
    return len(first) > 1 and first[0] in (0, 1) and bool((np.diff(first) == 1).all())


def data_columns(table: Table) -> list[int]:
    """All the columns but a row index, such as an unnamed first column among named ones."""
    indexed = len(table.names) > 2 and (
        starts_with_index(table) if table.names[0] else any(table.names)
    )
    return list(range(indexed, len(table.names)))


def velocity_columns(
    table: Table, given: str | Sequence[Column] | None, position: int
) -> list[int]:
    """The velocity columns. Of several sets, take the one in the same group as `position`."""
    if given is not None:
        found = table.resolve(given, "`velocities`")
        if len(set(found)) != 3:
            raise table.unclear(f"{given!r} is not three columns", "Give `velocities=vx,vy,vz`")
        return found
    for pattern in _VELOCITY_AXES:
        matches = [table.find([pattern.format(axis)]) for axis in "xyz"]
        if all(len(match) == 1 for match in matches):
            return [match[0] for match in matches]
    vectors = [
        parts
        for name, parts in table.vectors().items()
        if plain_name(name) in _VELOCITY_VECTORS and len(parts) == 3
    ]
    if len(vectors) > 1:
        vectors = [parts for parts in vectors if _are_neighbours(table, parts[0], position)]
    if len(vectors) != 1:
        raise table.unclear(
            "it is not clear which columns are the velocities",
            "Name them with `velocities`",
        )
    return vectors[0]


def _are_neighbours(table: Table, first: int, second: int) -> bool:
    return table.names[first].rpartition("/")[0] == table.names[second].rpartition("/")[0]


def mass_column(table: Table, given: Column | None, position: int = 0) -> int:
    if given is not None:
        return _single(table, given, "`mass_column`")
    if table.names[:2] in (["ID", "DescID"], ["id", "num_p"]):
        return 2  # Rockstar names it after the run's definition of mass
    for index in table.find(["groupmass", "subhalomass"]):
        if _are_neighbours(table, index, position):
            return index
    for aliases in (
        ["mass"],
        ["m"],
        ["mvir"],
        ["halo_mass", "halo_mvir", "m200", "m200b", "m200c", "m200m"],
    ):
        if (named := table.only(aliases)) is not None:
            return named
    raise table.unclear("it is not clear which column is the mass", "Name it with `mass_column`")


def weight_columns(table: Table) -> list[int]:
    """Those whose names say that they hold weights."""
    return [i for i, name in enumerate(table.names) if _WEIGHT.fullmatch(plain_name(name))]


class Density(list[int]):
    """A column of n̄, whose factor is FKP's 1 / (1 + n̄P₀)."""


def weight_factors(table: Table, weights: str | Column | Sequence[Column]) -> list[list[int]]:
    """The columns of each factor. BOSS's two corrections for missed redshifts share one."""
    factors: list[list[int]] = []
    for name in as_list(weights):
        if str(name).lower() == "patchy":
            if (width := len(table.names)) not in (7, 8):
                raise table.unclear(
                    "Patchy's mocks have 8 columns, and their randoms 7", "Give others as `weights`"
                )
            # The last four are n̄, the bias, the veto flag and the weight for fibre collisions.
            factors += [Density([width - 4]), [width - 2], [width - 1]]
            continue
        if str(name).lower() == "eboss":
            names = ("weight_fkp", *_BOSS_CORRECTIONS)
            factors += [[_single(table, column, "`weights`")] for column in names]
            continue
        if str(name).lower() != "boss":
            factors.append([_single(table, name, "`weights`")])
            continue
        factors.append([_single(table, "weight_fkp", "`weights`")])
        if table.find(_BOSS_CORRECTIONS):  # its randoms have none
            systematic, *missed = (
                _single(table, column, "`weights`") for column in _BOSS_CORRECTIONS
            )
            factors += [[systematic], missed]
    return factors


def _single(table: Table, column: Column, option: str) -> int:
    found = table.resolve([column], option)
    if len(found) != 1:
        raise table.unclear(f"{column!r} is {len(found)} columns", f"Give {option} a single one")
    return found[0]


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
            "z beside x and y is a Cartesian coordinate", f"Give `columns` the {sky}'s own"
        )
    held = _held(table, index)
    if held and (held == "distance") != (sky == "distance"):
        raise InputError(
            f"{table.source}: the column {table.names[index]!r} is {_MEANINGS[held]}, not "
            f"{_MEANINGS[sky]}; give `sky={held}`, or another column, or rename it"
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


def check_sky_values(table: Table, columns: list[int], values: list[Vector], sky: str) -> None:
    """Refuse units that only the ranges give away. The values are in degrees, and z or Mpc/h."""
    ra, dec, third = (column[:: len(column) // 100_000 + 1] for column in values)
    if len(ra) < 100:
        return
    if sky == "cz" and np.nanmax(third) < 15 / (100 * HUBBLE_DISTANCE):
        raise InputError(f"{table.source}: these are redshifts, not km/s; give `sky=redshift`")
    if sky == "distance" and np.nanmax(third) < 100 and table.find(["z", "redshift"]):
        doubt(
            "units",
            f"{table.source}: the distances are under 100 Mpc/h; if they are magnitudes, "
            "give `sky=redshift`",
        )
    if sky == "distance" and np.nanmedian(third) > _FARTHEST:
        doubt(
            "units",
            f'{table.source}: most distances are past {_FARTHEST} Mpc/h; for km/s, give `sky="cz"`',
        )
    if table.unit_of(columns[0], "angles|ra(?:,| and|/) ?dec|ra"):
        return
    (low, high), height = (np.nanmin(ra), np.nanmax(ra)), np.nanmax(dec) - np.nanmin(dec)
    name, cure = table.names[columns[0]] or "ra", "to state the unit, name the"
    if -np.pi <= low and high <= 2 * np.pi and np.nanmax(np.abs(dec)) <= np.pi / 2:
        doubt(
            "units",
            f"{table.source}: RA and Dec should be in degrees, but their ranges are those of "
            f"radians; {cure} columns ra_rad and dec_rad, or ra_deg and dec_deg",
        )
    elif low >= 0 and high <= 24 and (height > 3 * (high - low) or high - low > 23.5):
        doubt(
            "units",
            f"{table.source}: {name} should be in degrees, but its range, {low:.3g} to {high:.3g}, "
            f"is that of hours; {cure} column ra_hours or ra_deg",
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
