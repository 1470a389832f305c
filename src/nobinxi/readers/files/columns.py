"""Decide which of a table's columns are the positions, the mass and the weights."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from nobinxi.readers.files import sky_columns
from nobinxi.readers.files.sky_columns import DEC_NAMES, RA_NAMES
from nobinxi.readers.files.table import Column, Table, as_list, plain_name
from nobinxi.support.errors import InputWarning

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
_BOSS_CORRECTIONS = ("weight_systot", "weight_cp", "weight_noz")


def position_columns(
    table: Table, columns: str | Sequence[Column] | None, sky: str | None
) -> list[int]:
    if columns is not None:
        found = table.resolve(columns, "`columns` (--columns)")
        if len(found) != 3 or len(set(found)) != 3:
            raise table.unclear(
                f"{columns!r} is not three different columns", "Give --columns x,y,z"
            )
    else:
        found = sky_columns.named_columns(table, sky) if sky else _cartesian_columns(table)
    names = [plain_name(table.names[index]) for index in found]
    if not sky and names[0] in RA_NAMES and names[1] in DEC_NAMES:
        raise table.unclear("RA and Dec are not x and y", "Give --sky redshift or --sky distance")
    if sky and names[0] in DEC_NAMES and names[1] in RA_NAMES:
        raise table.unclear("Dec is given before RA", "Give --columns in the order ra,dec")
    if sky and names[:2] == ["x", "y"]:
        raise table.unclear(
            "x and y are not RA and Dec",
            "Leave --sky out, or if they are angles, name them ra and dec",
        )
    for name in names if columns is not None and not sky else ():
        if re.fullmatch(r"v_?[xyz]|vel.*|id|mass|mvir|weight.*|ra|dec|redshift", name):
            message = (
                f"{table.source}: the column {name!r} is taken for a position, against its name"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    if sky:
        sky_columns.check_third(table, found[2], sky)
    return found


def _cartesian_columns(table: Table) -> list[int]:
    for pattern in _AXIS_NAMES:
        found = [table.find([pattern.format(axis)]) for axis in "xyz"]
        if all(len(matches) == 1 for matches in found):
            return [matches[0] for matches in found]
    if table.find(RA_NAMES) and table.find(DEC_NAMES):
        raise table.unclear(
            "it holds sky coordinates", "Give --sky redshift or --sky distance (`sky`)"
        )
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
    raise table.unclear(
        "it is not clear which columns are x, y and z", "Name them with --columns (`columns`)"
    )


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
        found = table.resolve(given, "`velocities` (--velocities)")
        if len(set(found)) != 3:
            raise table.unclear(f"{given!r} is not three columns", "Give --velocities vx,vy,vz")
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
            "Name them with --velocities (`velocities`)",
        )
    return vectors[0]


def _are_neighbours(table: Table, first: int, second: int) -> bool:
    return table.names[first].rpartition("/")[0] == table.names[second].rpartition("/")[0]


def mass_column(table: Table, given: Column | None, position: int = 0) -> int:
    if given is not None:
        return _single(table, given, "--mass-column")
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
    raise table.unclear(
        "it is not clear which column is the mass", "Name it with --mass-column (`mass_column`)"
    )


def weight_factors(table: Table, weights: str | Column | Sequence[Column]) -> list[list[int]]:
    """The columns of each factor. BOSS's two corrections for missed redshifts share one."""
    factors = []
    for name in as_list(weights):
        if str(name).lower() == "eboss":
            names = ("weight_fkp", *_BOSS_CORRECTIONS)
            factors += [[_single(table, column, "--weights")] for column in names]
            continue
        if str(name).lower() != "boss":
            factors.append([_single(table, name, "--weights")])
            continue
        factors.append([_single(table, "weight_fkp", "--weights")])
        if table.find(_BOSS_CORRECTIONS):  # its randoms have none
            systematic, *missed = (
                _single(table, column, "--weights") for column in _BOSS_CORRECTIONS
            )
            factors += [[systematic], missed]
    return factors


def _single(table: Table, column: Column, option: str) -> int:
    found = table.resolve([column], option)
    if len(found) != 1:
        raise table.unclear(f"{column!r} is {len(found)} columns", f"Give {option} a single one")
    return found[0]
