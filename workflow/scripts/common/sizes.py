"""Estimate a catalog's size from its files, for the memory that a job asks for."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nobinxi.readers.files.parts import ABACUS_FOF, ABACUS_ROCKSTAR, COMPASO, QUIJOTE
from nobinxi.support.errors import InputError

_UNKNOWN_ROWS = 1e7
_LARGE_BOX = 2000
"""The side assumed where only the files know it. A retry asks for more memory."""
_BYTES_PER_HALO = {COMPASO: 160, ABACUS_FOF: 160, ABACUS_ROCKSTAR: 200, QUIJOTE: 84}


def estimated_rows(files: Sequence[Path]) -> float:
    """From the files' headers or sizes, leaving out a simulation's particle files."""
    if not all(file.exists() for file in files):
        return _UNKNOWN_ROWS  # still to be downloaded
    for family, size in _BYTES_PER_HALO.items():
        if parts := [file for file in files if family.fullmatch(file.name)]:
            return sum(part.stat().st_size for part in parts) / size
    if archives := [file for file in files if file.name == "halos.tar.gz"]:
        return sum(archive.stat().st_size for archive in archives) / 100
    from nobinxi.readers.files.sizes import size_of  # few runs need its imports

    try:
        return sum(size_of(file).rows for file in files)
    except InputError:  # the job that reads them will say why
        return _UNKNOWN_ROWS


def estimated_points(rows: float, read: dict[str, Any]) -> float:
    if "number_density" not in read:
        return rows
    side = read.get("box_size", _LARGE_BOX)
    volume = math.prod(side) if isinstance(side, list) else side**3
    return float(min(rows, read["number_density"] * volume))
