"""The line of sight that a pair's angle is measured from."""

from collections.abc import Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support import checks
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError

AXES = ("x", "y", "z")
FROM_ORIGIN = ("midpoint", "endpoint")
SIGHTS = (*AXES, *FROM_ORIGIN)


def settled_sight(
    catalogs: Sequence[Catalog], highest: int, given: str | None, *, on_mesh: bool = False
) -> str | None:
    """None for the monopole alone. By default, the axis that the velocities were added along, or
    else z in a box. A survey takes the midpoint, or on a mesh the endpoint."""
    if given is not None:
        checks.one_of(given, "line_of_sight", SIGHTS)
    if not highest:
        return None
    shifted = {catalog.line_of_sight for catalog in catalogs} - {None}
    if len(shifted) > 1:
        raise InputError("these catalogs have their velocities added along different axes")
    periodic, own = catalogs[0].sides is not None, next(iter(shifted), None)
    sight = given or own or ("z" if periodic else "endpoint" if on_mesh else "midpoint")
    if sight in FROM_ORIGIN:
        _check_observer(catalogs, sight)
    elif any(catalog.on_sky for catalog in catalogs):
        raise InputError(
            f"a catalog on the sky is seen from the origin, not along {sight}; "
            "leave line_of_sight out, or give midpoint"
        )
    elif not (periodic or own):
        doubt(
            "line-of-sight",
            f"a survey is seen from the origin, and not along {sight}; leave `line_of_sight` out",
        )
    if own and sight != own:
        doubt(
            "line-of-sight",
            f"the catalog is in redshift space along {own}, but the line of sight is {sight}; "
            "leave `line_of_sight` out",
        )
    return sight


def _check_observer(catalogs: Sequence[Catalog], sight: str) -> None:
    if catalogs[0].sides is not None:
        raise InputError(
            f"a periodic box has no observer, so line_of_sight must be x, y or z, not {sight}"
        )
    for catalog in catalogs:
        on_plane = np.flatnonzero(catalog.positions[:, 0] == 0)
        if (at_origin := on_plane[~catalog.positions[on_plane].any(axis=1)]).size:
            raise InputError(
                f"the point in row {at_origin[0]} (counting from 0) is at the origin, where "
                "the observer is, and has no line of sight; remove it, or move the catalog"
            )
