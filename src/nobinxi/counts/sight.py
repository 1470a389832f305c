"""The line of sight that a pair's angle is measured from."""

import warnings
from collections.abc import Sequence

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support import checks
from nobinxi.support.errors import InputError, InputWarning

AXES = ("x", "y", "z")


def settled_sight(catalogs: Sequence[Catalog], highest: int, given: str | None) -> str | None:
    """None for the monopole alone. By default, the axis that the velocities were added along,
    or else z in a box and the midpoint in a survey."""
    if given is not None:
        checks.one_of(given, "line_of_sight", (*AXES, "midpoint"))
    if not highest:
        return None
    shifted = {catalog.provenance.get("line_of_sight") for catalog in catalogs} - {None}
    if len(shifted) > 1:
        raise InputError("these catalogs have their velocities added along different axes")
    periodic, own = catalogs[0].sides is not None, next(iter(shifted), None)
    sight = given or own or ("z" if periodic else "midpoint")
    if sight == "midpoint":
        _check_midpoint(catalogs, periodic)
    elif any(catalog.provenance.get("selection", {}).get("sky") for catalog in catalogs):
        raise InputError(
            f"a catalog on the sky is seen from the origin, not along {sight}; "
            "leave line_of_sight out, or give midpoint"
        )
    elif not (periodic or own):
        _warn(f"a survey is usually seen from the origin, by line_of_sight midpoint, not {sight}")
    if own and sight != own:
        _warn(f"the velocities were added along {own}, but the line of sight is {sight}")
    return sight


def _check_midpoint(catalogs: Sequence[Catalog], periodic: bool) -> None:
    if periodic:
        raise InputError(
            "a periodic box has no observer, so line_of_sight must be x, y or z, not midpoint"
        )
    for catalog in catalogs:
        if (at_origin := ~catalog.positions.any(axis=1)).any():
            raise InputError(
                f"the point in row {at_origin.argmax()} (counting from 0) is at the origin, where "
                "the observer is, and has no line of sight; remove it, or move the catalog"
            )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
