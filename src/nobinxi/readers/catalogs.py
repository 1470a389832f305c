"""Read a catalog from any known format, and select from it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nobinxi.catalogs.catalog import Catalog, box_sides
from nobinxi.catalogs.sky import sky_positions
from nobinxi.readers import columns as choose
from nobinxi.readers.formats import catalog_tables, reading
from nobinxi.readers.parts import find_parts
from nobinxi.readers.table import Column, Table
from nobinxi.readers.units import LENGTH_UNITS, angle_scale, has_h, length_scale
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.provenance import file_checksum
from nobinxi.support.stored import content_if_ours
from nobinxi.support.whole_files import PathLike

LARGEST_PLAUSIBLE_BOX = 30_000
"""In Mpc/h. A larger one is in kpc/h, or wider than the observable universe."""


@dataclass(frozen=True)
class _Request:
    columns: str | Sequence[Column] | None
    weights: str | Column | Sequence[Column] | None
    mass_column: Column | None
    needs_mass: bool
    subhalos: bool
    units: str | None
    sky: str | None


def read_catalog(
    path: PathLike,
    box_size: ArrayLike | None = None,
    *,
    columns: str | Sequence[Column] | None = None,
    weights: str | Column | Sequence[Column] | None = None,
    mass_column: Column | None = None,
    min_mass: float | None = None,
    number_density: float | None = None,
    subhalos: bool = False,
    units: str | None = None,
    table: str | int | None = None,
    cleaned: bool | None = None,
    periodic: bool | None = None,
    sky: str | None = None,
    omega_m: Any = None,
    redshift_range: tuple[float, float] | None = None,
) -> Catalog:
    """Read a file, a folder or a glob of parts. docs/formats.md describes each option.

    Columns go by name or by zero-based position, and several `weights` multiply. `box_size` is in
    Mpc/h, and needed unless the file holds it, `periodic` is False, or `sky` is "redshift" (with
    `omega_m` or an astropy cosmology) or "distance". `number_density` keeps the most massive.
    """
    if units is not None:
        checks.one_of(units, "units", LENGTH_UNITS)
    if sky is not None:
        checks.one_of(sky, "sky", ("redshift", "distance"))
    if sky != "redshift" and (omega_m is not None or redshift_range is not None):
        raise InputError("Ω_m and a redshift range apply only with --sky redshift")
    if (sky or periodic is False) and (box_size is not None or periodic):
        raise InputError("a survey has no periodic box; leave the box size out")
    paths = find_parts(path)
    own = Catalog.load(paths[0]) if len(paths) == 1 and content_if_ours(paths[0]) else None
    if own is not None:
        units = units or "Mpc/h"
        weights = "weights" if weights is None and own.weights is not None else weights
        periodic = own.sides is not None if periodic is None and box_size is None else periodic

    needs_mass = min_mass is not None or number_density is not None
    request = _Request(columns, weights, mass_column, needs_mass, subhalos, units, sky)
    values, stored_box = _read_parts(paths, table, cleaned, request)
    sides = None if sky or periodic is False else _agreed_box(box_size, stored_box, str(path))

    rows = len(values["x"])
    keep = np.ones(rows, bool)
    if "parent" in values and (values["parent"] == -1).any():
        keep &= values["parent"] == -1
    if min_mass is not None:
        keep &= values["mass"] >= checks.positive(min_mass, "min_mass")
        if 5 < min_mass < 20 and values["mass"].min(initial=np.inf) > 1e5:
            message = f"min_mass = {min_mass:g} cuts nothing; give the mass, not its logarithm"
            warnings.warn(message, InputWarning, stacklevel=2)
    if redshift_range is not None:
        keep &= (values["z"] >= redshift_range[0]) & (values["z"] < redshift_range[1])
    if number_density is not None:
        keep = _most_massive(values["mass"], keep, number_density, sides, str(path))
    if np.count_nonzero(keep) < 2 <= rows:
        heaviest = f"; its masses reach {values['mass'].max():.3g}" if needs_mass else ""
        raise InputError(f"{path}: the selection leaves fewer than two of {rows} rows{heaviest}")

    x, y, z = (values.pop(axis)[keep] for axis in "xyz")
    selection = {"min_mass": min_mass, "number_density": number_density, "subhalos": subhalos}
    provenance = (own.provenance if own else {}) | {
        "files": [{"file": part.name, "sha256": file_checksum(part)} for part in paths],
        "rows": rows,
        "selection": selection | {"redshift_range": redshift_range, "sky": sky},
    }
    try:
        if sky:
            positions = sky_positions(x, y, **{sky: z}, cosmology=omega_m)
            provenance["cosmology"] = None if omega_m is None else str(omega_m)
        else:
            positions = np.column_stack([x, y, z])
        del x, y, z
        kept_weights = values["weights"][keep] if "weights" in values else None
        return Catalog(positions, sides, kept_weights, provenance=provenance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_parts(
    paths: Sequence[Path], group: str | int | None, cleaned: bool | None, request: _Request
) -> tuple[dict[str, Vector], Vector | None]:
    parts: list[dict[str, Vector]] = []
    box = None
    with reading(paths[0]):
        for table in catalog_tables(paths, group, cleaned):
            with reading(table.source):
                part, part_box = _read_table(table, request)
            if part_box is not None and box is not None and not np.allclose(part_box, box):
                raise InputError(
                    f"{table.source} has a box of {part_box[0]:g}, other parts {box[0]:g}"
                )
            if (table.part_count or 0) > len(paths):
                raise InputError(
                    f"{table.source} is one of {table.part_count} parts, not of {len(paths)}; "
                    "name their folder, or a glob for them all"
                )
            if parts and part.keys() != parts[0].keys():
                raise InputError(
                    f"{table.source} does not have the same columns as the other parts"
                )
            parts.append(part)
            box = box if part_box is None else part_box
    return {
        name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])
    }, box


def _read_table(table: Table, request: _Request) -> tuple[dict[str, Vector], Vector | None]:
    """The needed columns, in Mpc/h, and the box if the file gives one."""
    wanted = dict(
        zip("xyz", choose.position_columns(table, request.columns, request.sky), strict=True)
    )
    if request.needs_mass:
        wanted["mass"] = choose.mass_column(table, request.mass_column)
    if not request.subhalos and (parents := table.find(choose.PARENT_NAMES)):
        wanted["parent"] = parents[0]
    if not request.subhalos and table.hides_subhalos:
        _warn(f"{table.source} has no PID column, so its subhalos cannot be left out")
    if request.weights is None and (unused := table.find(["w", "weight", "weights", "weight_fkp"])):
        _warn(f"{table.source}: {table.names[unused[0]]!r} is not used; --weights would apply it")
    factors = [] if request.weights is None else choose.weight_factors(table, request.weights)

    indices = sorted({*wanted.values(), *(index for factor in factors for index in factor)})
    read = dict(zip(indices, table.read(indices), strict=True))
    for index, column in read.items():
        if not np.isfinite(column).all():
            row = int(np.argmin(np.isfinite(column)))
            raise InputError(
                f"{table.source}: {table.names[index]} is {column[row]} in row {row} (from 0)"
            )
    values = {name: read[index] for name, index in wanted.items()}
    if factors:
        values["weights"] = np.prod(
            [np.sum([read[i] for i in f], axis=0) - (len(f) - 1) for f in factors], axis=0
        )
    scale = 1.0
    for axis in {None: "xyz", "distance": "xyz", "redshift": "xy"}[request.sky]:
        unit = table.unit_of(wanted[axis])
        is_angle = request.sky and axis != "z"
        scale = angle_scale(unit) if is_angle else length_scale(unit, request.units, table.source)
        values[axis] = values[axis] if scale == 1 else values[axis] * scale
    box = None if request.sky else table.boxes.get(wanted["x"])
    if box is None:
        return values, None
    if box.unit is not None:
        scale = length_scale(box.unit, None if has_h(box.unit) else request.units, table.source)
    sides = box_sides(np.asarray(box.sides, float)) * scale
    if sides.max() > LARGEST_PLAUSIBLE_BOX and request.units is None and box.unit is None:
        raise InputError(
            f"{table.source} gives a box of {sides.max():g} but no unit; give --units (`units`)"
        )
    return values, sides


def _agreed_box(given: ArrayLike | None, stored: Vector | None, source: str) -> Vector:
    if given is None:
        if stored is None:
            raise InputError(
                f"{source} does not give its box size; give --box-size (`box_size`) in Mpc/h, or "
                "for a survey --randoms (`periodic=False`)"
            )
        return stored
    sides = box_sides(given)
    if stored is not None and not np.allclose(sides, stored, rtol=1e-6):
        raise InputError(f"{source} has a box of {stored.max():g} Mpc/h, not {sides.max():g}")
    return sides


def _most_massive(
    mass: Vector, allowed: NDArray[np.bool_], density: float, sides: Vector | None, source: str
) -> NDArray[np.bool_]:
    if sides is None:
        raise InputError("a number density needs a periodic box; select by mass instead")
    count = round(checks.positive(density, "number_density") * sides.prod())
    if count > (available := int(np.count_nonzero(allowed))):
        raise InputError(
            f"{source} has {available:,} halos, a density of {available / sides.prod():.3g}, "
            f"fewer than the {density:g} asked for"
        )
    keep = np.zeros(len(mass), bool)
    keep[np.argsort(np.where(allowed, -mass, np.inf), kind="stable")[:count]] = True
    return keep


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)
