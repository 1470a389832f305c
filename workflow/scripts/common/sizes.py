"""Estimate a catalog's size from its files, for the memory that a job asks for."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nobinxi.readers.files.parts import ABACUS_FOF, ABACUS_ROCKSTAR, COMPASO, QUIJOTE

_UNKNOWN_ROWS = 1e7
_LARGE_BOX = 2000
"""The side assumed where only the files know it. A retry asks for more memory."""
_BYTES_PER_HALO = {COMPASO: 160, ABACUS_FOF: 160, ABACUS_ROCKSTAR: 200, QUIJOTE: 84}
_LEAST_BYTES_PER_ROW = 12


def estimated_rows(files: Sequence[Path]) -> float:
    """Estimate the rows from the files' sizes, leaving out a simulation's particle files."""
    if not all(file.exists() for file in files):
        return _UNKNOWN_ROWS  # still to be downloaded
    for family, size in _BYTES_PER_HALO.items():
        if parts := [file for file in files if family.fullmatch(file.name)]:
            return sum(part.stat().st_size for part in parts) / size
    if archives := [file for file in files if file.name == "halos.tar.gz"]:
        return sum(archive.stat().st_size for archive in archives) / 100
    return sum(file.stat().st_size / _bytes_per_row(file) for file in files)


def estimated_points(rows: float, read: dict[str, Any]) -> float:
    if "number_density" not in read:
        return rows
    side = read.get("box_size", _LARGE_BOX)
    volume = math.prod(side) if isinstance(side, list) else side**3
    return float(min(rows, read["number_density"] * volume))


def _bytes_per_row(file: Path) -> float:
    """The length of a line of text, or the least that three numbers take."""
    try:
        with file.open("rb") as stream:
            stream.seek(file.stat().st_size // 2)
            sample = stream.read(2**16)
    except OSError:  # the job that reads it will say so
        return _LEAST_BYTES_PER_ROW
    is_text = sample.isascii() and b"\0" not in sample and b"\n" in sample
    return len(sample) / sample.count(b"\n") if is_text else _LEAST_BYTES_PER_ROW
