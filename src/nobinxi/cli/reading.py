"""Read the catalogs that `nobinxi measure` names, each with its own options."""

import re
from argparse import Namespace
from pathlib import Path

from nobinxi.catalogs.catalog import Catalog
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.points.catalogs import options_for, read_catalog
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_if_ours

_SHARED = ("box_size", "units", "sky", "observer", "omega_m", "cosmology", "redshift_range")
_SELECTION = ("min_mass", "number_density", "mass_column", "subhalos", "cleaned")


def read_as(role: str, names: str | list[str], options: Namespace) -> Catalog:
    name = names[0] if isinstance(names, list) and len(names) == 1 else names
    ours = options.shifted_randoms and isinstance(name, str) and content_if_ours(name)
    # A file from --save-moved is already converted and selected, so the reading flags are skipped.
    if ours == Catalog.content and (saved := Catalog.load(str(name))).recon:
        cut = saved.provenance.get("selection", {}).get("redshift_range")
        if options.redshift_range and [*options.redshift_range] != [*(cut or ())]:
            raise InputError(
                f"{name} holds moved points, whose observed redshifts are not kept, so "
                "--redshift-range cannot cut them as it cuts the randoms; give the range that "
                "they were saved with, or start from the original catalog"
            )
        return saved
    is_random = "randoms" in role
    reading = {key: getattr(options, key) for key in _SHARED + (() if is_random else _SELECTION)}
    reading |= options_for(role, vars(options), find_parts(name)[0])
    if options.add_velocities and not is_random:
        own = options.add_velocities
        reading["add_velocities"] = (options.line_of_sight or "z") if own is True else own
        reading |= {"velocities": options.velocities, "redshift": options.redshift}
    elif options.sky in (None, "distance") and (
        options.redshift is not None or options.add_velocities
    ):
        del reading["omega_m"], reading["cosmology"]  # they serve the model or the velocities alone
    periodic = bool(options.box_size) or not options.randoms
    try:
        return read_catalog(name, periodic=periodic, **reading)
    except InputError as error:
        if role == "data":
            raise
        prefix = "random_" if is_random else "other_"
        shared = "weights|columns" + "|table" * is_random
        raise type(error)(re.sub(f"`(?=({shared})[`=])", f"`{prefix}", str(error))) from None


def check_names(options: Namespace) -> None:
    if len({Path(name).resolve() for name in options.files}) < len(options.files):
        raise InputError("a catalog is listed twice, which would make the mean look too precise")
    for role in ("randoms", "other_randoms", "shifted_randoms", "other"):
        series = {_series(name) for name in getattr(options, role) or []}
        strays = [
            name
            for name in options.files
            if _series(name) in series
            or (series and role != "other" and "rand" in Path(name).name.lower())
        ]
        if 0 < len(strays) < len(options.files):
            flag = "--" + role.replace("_", "-")
            raise InputError(
                f"{strays[0]} would be measured as data, but seems to belong to {flag}, which "
                f"takes one name; quote the glob, or repeat {flag} for each file"
            )


def _series(name: str) -> str:
    return re.sub(r"\d+", "#", str(Path(name)))
