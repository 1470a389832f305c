"""The columns that a catalog needs of one table, in the project's units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.catalogs.catalog import box_sides
from nobinxi.readers.files import columns as choose
from nobinxi.readers.files import units
from nobinxi.readers.files.columns import check_sky_values, redshift_scale
from nobinxi.readers.files.stated import is_in_real_space, redshift_of, shifted_already
from nobinxi.readers.files.table import Column, Table
from nobinxi.readers.points.simulations import is_group_catalog
from nobinxi.readers.points.velocities import shift_per_velocity
from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError
from nobinxi.support.units import has_h, recognised

LARGEST_PLAUSIBLE_BOX = 30_000
"""In Mpc/h. A larger one is in kpc/h, or wider than the observable universe."""
_FKP_POWER = 1e4
"""In (Mpc/h)³, as BOSS chose it."""
_LARGEST_PLAUSIBLE_GADGET_BOX = 5000
"""Its usual unit is kpc/h, and its older files do not say so."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the caller wants of each table. The fields are `read_catalog`'s options of those names.

    `cuts_by_mass` says that it was given `min_mass`, and `ranks_by_mass` `number_density`.
    """

    columns: str | Sequence[Column] | None
    weights: str | Column | Sequence[Column] | None
    mass_column: Column | None
    cuts_by_mass: bool
    ranks_by_mass: bool
    subhalos: bool
    units: str | None
    sky: str | None
    add_velocities: str | None
    velocities: str | Sequence[Column] | None
    redshift: float | None
    omega_m: Any
    """Ω_m, or a whole cosmology."""
    redshift_range: tuple[float, float] | None = None


def read_columns(
    table: Table, request: Request
) -> tuple[dict[str, Vector], Vector | None, dict[str, Any]]:
    """Read the needed columns of one table, and convert their units.

    Parameters
    ----------
    table
        One part of a catalog.
    request
        The caller's options.

    Returns
    -------
    The columns by role ("x", "y", "z", and as needed "mass", "shift", "parent" and "weights"),
    the box's sides in Mpc/h if the file gives them, and what it states for the provenance.

    Raises
    ------
    InputError
        If a column is missing or ambiguous, or its unit is unknown.
    """
    wanted = dict(
        zip("xyz", choose.position_columns(table, request.columns, request.sky), strict=True)
    )
    scales = _position_scales(table, wanted, request)
    stated = _stated(table, list(wanted.values()), request)
    if request.cuts_by_mass or request.ranks_by_mass:
        wanted["mass"] = choose.mass_column(table, request.mass_column, wanted["x"])
    if request.cuts_by_mass:
        scales["mass"] = units.mass_scale(
            _mass_unit(table, wanted["mass"]), request.units, table.source
        )
    if request.add_velocities:
        velocities = choose.velocity_columns(table, request.velocities, wanted["x"])
        wanted["shift"] = velocities["xyz".index(request.add_velocities)]
        scales["shift"] = shift_per_velocity(
            table, wanted["shift"], request.redshift, request.omega_m
        )
    if not request.subhalos and (parents := table.find(choose.PARENT_NAMES)):
        wanted["parent"] = parents[0]
    if not request.subhalos and table.hides_subhalos:
        raise InputError(
            f"{table.source} has no PID column, so its subhalos cannot be left out; add one with "
            "Rockstar's find_parents, or keep them with --subhalos, or `subhalos=True`"
        )
    factors = weight_factors(table, request.weights)

    indices = sorted({*wanted.values(), *(index for factor in factors for index in factor)})
    read = _whole_where_kept(table, indices, wanted["z"], scales.get("z", 1), request)
    values = {
        name: read[index] if scales.get(name, 1) == 1 else read[index] * scales[name]
        for name, index in wanted.items()
    }
    if factors:
        values["weights"] = _weights(table.source, factors, read)
    if request.sky:
        axes = [wanted[axis] for axis in "xyz"]
        check_sky_values(table, axes, [values[axis] for axis in "xyz"], request.sky)
    box = None if request.sky else _box(table, wanted["x"], scales["x"], request.units)
    return values, box, stated


def weight_factors(
    table: Table, weights: str | Column | Sequence[Column] | None
) -> list[list[int]]:
    """The columns of each factor of the weight. A file's weights are never left out unasked."""
    if weights is not None:
        return [] if str(weights).lower() == "none" else choose.weight_factors(table, weights)
    named = choose.weight_columns(table)
    if any(np.ptp(column) for column in (table.read(named) if named else ()) if len(column)):
        usual = table.find(["weight", "weight_fkp"]) or named
        hint = ",".join(table.names[index] for index in usual)
        if table.find(["weight_systot"]) and table.find(["weight_cp"]):
            hint = "eboss" if "eboss" in Path(table.source).name.lower() else "boss"
        raise InputError(
            f'{table.source} has weights; apply them with `weights="{hint}"`, or leave them out '
            'with `weights="none"`'
        )
    return []


def _whole_where_kept(
    table: Table, indices: list[int], third: int, scale: float, request: Request
) -> dict[int, Vector]:
    """Values may be missing only in the rows that a range of redshift cuts."""
    read, kept = dict(zip(indices, table.read(indices), strict=True)), None
    if span := request.redshift_range:
        redshifts = read[third] * scale
        kept = (redshifts >= span[0]) & (redshifts < span[1])
        if lacking := np.count_nonzero(~np.isfinite(redshifts)):
            warn(f"{table.source}: {lacking:,} rows have no redshift, and are cut")
    for index, column in read.items():
        cuts = index == third and request.sky in ("redshift", "cz")
        table.check_whole(index, column, kept, "; `redshift_range` cuts such rows" * cuts)
    return read


def _stated(table: Table, positions: list[int], request: Request) -> dict[str, Any]:
    redshift = redshift_of(table, positions[0])
    stated: dict[str, Any] = {} if redshift is None else {"redshift": max(redshift, 0.0)}
    if request.sky:
        return stated
    if not (shifted := shifted_already(table, positions)):
        real = not request.add_velocities and is_in_real_space(table, positions[0])
        return stated | ({"redshift_space": False} if real else {})
    if request.add_velocities:
        message = (
            f"{table.source} is in redshift space already, by {shifted.words}, and velocities "
            "shift it twice; leave `add_velocities` out"
        )
        if shifted.by_name:
            raise InputError(f"{message}, or give real-space positions with `columns`")
        doubt("space", message)
    stated["redshift_space"] = True
    return stated | ({"line_of_sight": shifted.axis} if shifted.axis else {})


def _position_scales(table: Table, wanted: dict[str, int], request: Request) -> dict[str, float]:
    scales = {}
    for axis, index in wanted.items():
        if request.sky and axis != "z":
            unit = table.unit_of(
                index, "angles|ra(?:,| and|/) ?dec|" + ("ra" if axis == "x" else "dec")
            )
            scales[axis] = units.angle_scale(
                unit, f"{table.names[index] or index} in {table.source}"
            )
        elif request.sky in ("redshift", "cz"):
            scales[axis] = redshift_scale(table, index, request.sky)
        else:
            subjects = (
                "distances?"
                if request.sky
                else "positions?|coordinates|lengths?|(?:x[ /,]*y[ /,]*)?z|x|units?"
            )
            unit = table.unit_of(index) or _general_length(table, index, subjects)
            scales[axis] = units.length_scale(unit, request.units, table.source)
    return scales


def _general_length(table: Table, index: int, subjects: str) -> str | None:
    """The unit of length that the whole file states, ignoring any unit of another quantity."""
    unit = units.unit_in_metadata(table.facts.get(index, {})) or table.unit_of(index, subjects)
    found = recognised(unit)
    if unit and found and found.family != "length":
        length = re.search(r"(h\S{0,4}1 ?)?[kMG]pc( ?/ ?h)?", unit)
        return length[0] if length else None
    return unit


def _mass_unit(table: Table, index: int) -> str | None:
    facts = table.facts.get(index, {})
    unit = table.unit_of(index, "mass(?:es)?") or units.mass_unit_in_metadata(facts)
    if unit is None and is_group_catalog(facts):
        warn(f"{table.source} gives no unit of mass, so Gadget's usual 1e10 Msun/h is assumed")
        return "1e10 Msun/h"
    return None if "log" in table.names[index].lower() else unit


def _weights(source: str, factors: list[list[int]], read: dict[int, Vector]) -> Vector:
    product = np.ones(len(read[factors[0][0]]))
    for factor in factors:
        first, *_ = missed = [read[index] for index in factor]
        if len(factor) == 1:
            product *= 1 / (1 + _FKP_POWER * first) if isinstance(factor, choose.Density) else first
            continue
        product *= np.sum(missed, axis=0) - (len(missed) - 1)
        # BOSS moves whole galaxies to a neighbour; eBOSS's corrections are fractions near 1.
        fractions = np.concatenate([w[w != w.round()] for w in missed])
        named = "eboss" in Path(source).name.lower() and not (np.array(missed) == 2).all(0).any()
        if named or (fractions.size and np.median(fractions) < 2):
            doubt(
                "weights",
                f'{source} looks like eBOSS, whose four weights multiply; use `weights="eboss"`',
            )
    return product


def _box(table: Table, column: int, scale: float, given: str | None) -> Vector | None:
    box, facts = table.boxes.get(column), table.facts.get(column, {})
    if box is None:
        return None
    if box.unit is not None:
        scale = units.length_scale(box.unit, None if has_h(box.unit) else given, table.source)
    sides = box_sides(np.asarray(box.sides, float)) * scale
    of_gadget = is_group_catalog(facts) and units.unit_in_metadata(facts) is None
    largest = _LARGEST_PLAUSIBLE_GADGET_BOX if of_gadget else LARGEST_PLAUSIBLE_BOX
    if sides.max() > largest and given is None and box.unit is None:
        raise InputError(f"{table.source} gives a box of {sides.max():g} but no unit; give `units`")
    return sides
