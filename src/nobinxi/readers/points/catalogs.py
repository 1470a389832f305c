"""Read a catalog from any known format, and select from it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nobinxi.catalogs.catalog import Catalog, box_sides
from nobinxi.catalogs.sky import sky_positions
from nobinxi.readers.files.columns import SKIES
from nobinxi.readers.files.formats import catalog_tables, open_table, reading, table_if_held
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.files.table import Column
from nobinxi.readers.files.units import LENGTH_UNITS
from nobinxi.readers.points.catalog_columns import Request, read_columns
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_THREADS
from nobinxi.support.provenance import file_checksum
from nobinxi.support.stored import content_if_ours
from nobinxi.support.units import DENSITY, LENGTH, MASS
from nobinxi.support.whole_files import PathLike
from nobinxi.theory.background import HIGHEST_REDSHIFT
from nobinxi.theory.expansion import expansion_parameters


def read_catalog(
    path: PathLike | Sequence[PathLike],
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
    observer: ArrayLike | None = None,
    cosmology: Any = None,
    omega_m: Any = None,
    redshift_range: tuple[float, float] | None = None,
    add_velocities: str | None = None,
    velocities: str | Sequence[Column] | None = None,
    redshift: float | None = None,
    threads: int = 1,
) -> Catalog:
    r"""Read a catalog, and select from it. docs/formats.md has the formats and more on each option.

    Columns go by name or by zero-based position. An option left at None is found from the file
    or is not applied.

    Parameters
    ----------
    path
        A file, a folder, a glob, or a list of the catalog's parts.
    box_size
        The side of the periodic box, or its three sides, in Mpc/h. It is needed unless the file
        holds it, `periodic` is False, or `sky` is given.
    columns
        The three columns of the coordinates.
    weights
        The column of weights, or several that multiply, or a survey's recipe such as "eboss".
        A file that has weights needs this, or "none".
    mass_column
        The column that `min_mass` and `number_density` select by.
    min_mass
        The lowest mass to keep, in Msun/h.
    number_density
        Keep the most massive points of a box, up to this density in (h/Mpc)³.
    subhalos
        Whether to keep subhalos. Default False.
    units
        The unit of the file's lengths, such as "kpc/h".
    table
        The group or extension to read, in a file that holds several tables.
    cleaned
        Whether to read AbacusSummit's cleaned halos.
    periodic
        False for a survey in Cartesian coordinates.
    sky
        "redshift", "distance" or "cz" in km/s, if the columns are RA and Dec in degrees and that.
    observer
        Where a Cartesian survey or light cone is seen from, in Mpc/h. It becomes the origin.
    cosmology
        What turns redshifts and velocities into lengths: "planck", "boss" or "desi", a
        `Cosmology`, one of astropy's, or Ω_m for flat ΛCDM.
    omega_m
        Ω_m for flat ΛCDM, or one of astropy's cosmologies, in place of `cosmology`.
    redshift_range
        With ``sky="redshift"``, keep the rows with low ≤ z < high. Rows with no z are cut too.
    add_velocities
        "x", "y" or "z": move the points into redshift space along this axis. It needs `redshift`
        and `cosmology`, unless the file has them.
    velocities
        The three columns of the velocities, in km/s unless the file gives another unit.
    redshift
        The redshift of the box, for `add_velocities`.
    threads
        For the files' checksums and the sky coordinates. Default 1.

    Returns
    -------
    The `Catalog`, in Mpc/h. With ``sky="redshift"`` its provenance has "fiducial", the "omega_m",
    "w0" and "wa" that made the distances, and "redshifts": the 1st and 99th percentiles of the kept
    rows as "low" and "high", and their weighted "mean". It has "redshift" if the file states one,
    and "redshift_space", True or False, if the file says which space its points are in.

    Raises
    ------
    InputError
        If a file cannot be read, the options contradict it or each other, or the selection
        leaves fewer than two rows.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "halos.txt")
    ...     _ = path.write_text("# x y z\n1 2 3\n40 50 60\n")
    ...     catalog = read_catalog(path, box_size=100)
    >>> catalog
    Catalog(2 points, box_size=100.0)
    """
    if omega_m is not None:
        if cosmology is not None:
            raise InputError("give `cosmology` or `omega_m`, not both")
        if isinstance(omega_m, str):
            raise InputError(
                f"Ω_m must be a finite number, not {omega_m!r}; give a name as `cosmology`"
            )
        cosmology = omega_m
    threads = checks.whole_number(threads, "threads", most=MOST_THREADS)
    fiducial = None if cosmology is None else expansion_parameters(cosmology)
    if units is not None:
        checks.one_of(units, "units", LENGTH_UNITS)
    if sky is not None:
        checks.one_of(sky, "sky", SKIES)
    if add_velocities is not None:
        checks.one_of(add_velocities, "add_velocities", ("x", "y", "z"))
        if sky:
            raise InputError("a sky catalog is in redshift space already; leave add_velocities out")
    elif velocities is not None or redshift is not None:
        raise InputError("`velocities` and `redshift` apply only with `add_velocities`")
    third, sky = sky, "redshift" if sky == "cz" else sky
    if sky != "redshift" and (
        redshift_range is not None or not (cosmology is None or add_velocities)
    ):
        given = "a cosmology" if omega_m is None and cosmology is not None else "Ω_m"
        raise InputError(f"{given} and a redshift range apply only with `sky=redshift`")
    if third == "cz" and redshift_range is not None and redshift_range[1] > HIGHEST_REDSHIFT:
        raise InputError("`redshift_range` is in z, not in km/s; divide it by 299,792")
    if min_mass is not None:
        min_mass = checks.positive(min_mass, "min_mass", MASS)
    if number_density is not None:
        number_density = checks.positive(number_density, "number_density", DENSITY)
    if observer is not None:
        observer, periodic = checks.finite_array(observer, "`observer`", LENGTH), periodic or False
        if sky or observer.shape != (3,):
            raise InputError("`observer` is the x, y and z of one place, for Cartesian positions")
    if (sky or periodic is False or observer is not None) and (box_size is not None or periodic):
        raise InputError("a survey has no periodic box; leave the box size out")
    paths = find_parts(path)
    source = str(path) if isinstance(path, str | os.PathLike) else " + ".join(map(str, path))
    own = Catalog.load(paths[0]) if content_if_ours(paths[0]) else None
    if own is not None:
        if add_velocities and (own.line_of_sight or own.provenance.get("redshift_space")):
            raise InputError(f"{source} is in redshift space already; leave `add_velocities` out")
        units = units or "Mpc/h"
        weights = "weights" if weights is None and own.weights is not None else weights
        periodic = own.sides is not None if periodic is None and box_size is None else periodic

    needs_mass = min_mass is not None or number_density is not None
    request = Request(
        columns=columns, weights=weights, mass_column=mass_column, subhalos=subhalos, units=units,
        cuts_by_mass=min_mass is not None, ranks_by_mass=number_density is not None, sky=third,
        add_velocities=add_velocities, velocities=velocities, redshift=redshift,
        omega_m=cosmology, redshift_range=redshift_range,
    )  # fmt: skip
    values, stored_box, stated = _read_parts(paths, table, cleaned, request, threads)
    sides = None if sky or periodic is False else _agreed_box(box_size, stored_box, source)

    rows = len(values["x"])
    keep = np.ones(rows, bool)
    if "parent" in values and (values["parent"] == -1).any():
        keep &= values["parent"] == -1
    if min_mass is not None:
        keep &= values["mass"] >= min_mass
        if 5 < min_mass < 20 and values["mass"].min(initial=np.inf) > 1e5:
            raise InputError(
                f"`min_mass={min_mass:g}` cuts nothing; give the mass, not its logarithm"
            )
    if redshift_range is not None:
        keep &= (values["z"] >= redshift_range[0]) & (values["z"] < redshift_range[1])
    if number_density is not None:
        keep = _most_massive(values["mass"], keep, number_density, sides, source)
    if np.count_nonzero(keep) < 2 <= rows:
        heaviest = f"; its masses reach {values['mass'].max():.3g}" if needs_mass else ""
        raise InputError(f"{source}: the selection leaves fewer than two of {rows} rows{heaviest}")

    if not keep.all():
        values = {name: values.pop(name)[keep] for name in [*values]}
    x, y, z = map(values.pop, "xyz")
    selection = {"min_mass": min_mass, "number_density": number_density, "subhalos": subhalos}
    if sides is None:  # a survey's line of sight is the caller's choice
        stated.pop("line_of_sight", None)
    provenance: dict[str, Any] = (_inherited(own, len(paths)) if own else stated) | {
        "files": _described(paths, threads),
        "rows": rows,
        "selection": selection | {"redshift_range": redshift_range, "sky": sky},
    }
    kept_weights = values.get("weights")
    try:
        if sky:
            positions = sky_positions(x, y, **{sky: z}, cosmology=cosmology, threads=threads)
            provenance["cosmology"] = None if cosmology is None else str(cosmology)
            if sky == "redshift":
                provenance |= {"fiducial": fiducial, "redshifts": _spread(z, kept_weights)}
        else:
            positions = np.column_stack([x, y, z])
            if observer is not None:
                positions -= observer
                provenance["observer"] = observer.tolist()
        del x, y, z
        if add_velocities:
            positions[:, "xyz".index(add_velocities)] += values["shift"]
            provenance["line_of_sight"] = add_velocities
        positions.setflags(write=False)  # which spares their copy
        return Catalog(
            positions, sides, kept_weights, line_of_sight=provenance.get("line_of_sight"),
            on_sky=bool(sky or (own and own.on_sky)), expansion=provenance.get("fiducial"),
            recon=own.recon if own else None, provenance=provenance,
        )  # fmt: skip
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _inherited(first: Catalog, parts: int) -> dict[str, Any]:
    """What a saved catalog knows of its points. Of several parts, only what they all share."""
    known = {"line_of_sight": first.line_of_sight, "fiducial": first.expansion}
    known["redshift_space"] = first.provenance.get("redshift_space")
    stated = {name: value for name, value in known.items() if value}
    return (first.provenance if parts == 1 else {}) | stated


def _spread(redshifts: Vector, weights: Vector | None) -> dict[str, float] | None:
    """Where the rows lie. `Catalog` is left to refuse an empty list and bad weights."""
    if not redshifts.size:
        return None
    usable = weights is not None and np.isfinite(weights).all() and weights.sum() > 0
    low, high = np.percentile(redshifts[:: len(redshifts) // 1_000_000 + 1], [1, 99])
    mean = (
        redshifts @ weights / weights.sum() if weights is not None and usable else redshifts.mean()
    )
    return {"low": float(low), "high": float(high), "mean": float(mean)}


def _described(paths: Sequence[Path], threads: int) -> list[dict[str, str]]:
    """Each part's name and checksum. Only empty parts may be alike."""
    checksums: dict[str, Path] = {}
    with ThreadPoolExecutor(threads) as pool:
        sums = zip(paths, pool.map(file_checksum, paths), strict=True)
        files = [{"file": part.name, "sha256": checksum} for part, checksum in sums]
    for part, entry in zip(paths, files, strict=True):
        twin = checksums.setdefault(entry["sha256"], part)
        if twin != part and _holds_points(part):
            raise InputError(f"{twin} and {part} are the same points, which would count twice")
    return files


def _holds_points(part: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"), open_table(part) as table:
            return bool(table.names) and len(table.read([len(table.names) - 1])[0]) > 0
    except InputError:
        return False


def _read_parts(
    paths: Sequence[Path],
    group: str | int | None,
    cleaned: bool | None,
    request: Request,
    threads: int,
) -> tuple[dict[str, Vector], Vector | None, dict[str, Any]]:
    """The joined columns, the box, and whatever the parts state without contradiction."""
    parts: list[dict[str, Vector]] = []
    statements: dict[str, list[Any]] = {}
    box = epoch = None
    wishes: dict[str, Any] = {"columns": request.columns, "subhalos": request.subhalos}
    wishes["allow_nan"] = request.redshift_range is not None
    with reading(paths[0]):
        for table in catalog_tables(
            paths, group, cleaned, velocities=bool(request.add_velocities), **wishes
        ):
            with reading(table.source):
                part, part_box, stated = read_columns(table, request)
            for name, value in stated.items():
                statements.setdefault(name, []).append(value)
            own = None if part_box is None else stated.get("redshift")
            if own is not None and epoch is not None and abs(own - epoch) > 1e-4:
                raise InputError(
                    f"{table.source} is at z = {own:.4g} and other parts at {epoch:.4g}, so they "
                    "are different snapshots; give the parts of only one"
                )
            epoch = epoch if own is None else own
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
    if not parts:
        raise InputError(f"{paths[0]} and the other parts hold no rows")
    with ThreadPoolExecutor(threads) as pool:
        names = [*parts[0]]
        columns = pool.map(lambda name: np.concatenate([part.pop(name) for part in parts]), names)
        joined = dict(zip(names, columns, strict=True))
    return joined, box, {name: said[0] for name, said in statements.items() if len(set(said)) == 1}


def _agreed_box(given: ArrayLike | None, stored: Vector | None, source: str) -> Vector:
    if given is None:
        if stored is None:
            raise InputError(
                f"{source} does not give its box size; give `box_size` in Mpc/h, or "
                "for a survey `randoms`, and read it with periodic=False"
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
    count = round(density * sides.prod())
    if count > (available := int(np.count_nonzero(allowed))):
        raise InputError(
            f"{source} has {available:,} halos, a density of {available / sides.prod():.3g}, "
            f"fewer than the {density:g} asked for"
        )
    keep = np.zeros(len(mass), bool)
    keep[np.argsort(np.where(allowed, -mass, np.inf), kind="stable")[:count]] = True
    return keep


def options_for(role: str, given: Mapping[str, Any], first_file: Path) -> dict[str, Any]:
    """Which columns, weights and table to read for "data", "other", or either one's randoms.

    An option such as `random_weights` or `other_columns` goes before the data's own. The data's
    table is read from another file only if that file has it.
    """
    prefixes = ["random_"] * ("randoms" in role) + ["other_"] * ("other" in role)
    options = {}
    for key in ("columns", "weights", "table"):
        own = next(filter(None, (given.get(prefix + key) for prefix in prefixes)), None)
        options[key] = own or given.get(key)
        if key == "table" and prefixes and not own:
            options[key] = table_if_held(first_file, options[key])
    return options
