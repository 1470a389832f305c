"""AbacusSummit's CompaSO halos, through their owners' reader."""

import contextlib
import io
import os
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import by_plain_key
from nobinxi.readers.points.simulations import halo_table
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.extras import require

_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def compaso(paths: Sequence[Path], cleaned: bool | None, *, velocities: bool = False) -> Table:
    """`cleaned` None means: if the cleaning files are there. Merged halos are left out."""
    named = Path(os.path.normpath(paths[0].absolute().parent))
    with_cleaning = [
        folder
        for folder in (named, named.resolve())
        if any((parent / "cleaning").is_dir() for parent in folder.parents)
    ]
    folder = next(iter(with_cleaning), named)
    _check_listing(folder / "checksums.crc32")
    if cleaned is None:
        cleaned = bool(with_cleaning)
        if not cleaned:
            message = f"{folder} has no `cleaning` folder above it, so its halos are not cleaned"
            warnings.warn(message, InputWarning, stacklevel=2)
    reader = require("abacusnbody.data.compaso_halo_catalog", "abacus", "reading CompaSO halos")
    fields = ["N", "x_L2com", *(["v_L2com"] if velocities else [])]
    parts = [folder / path.name for path in paths]
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            catalog = reader.CompaSOHaloCatalog(parts, cleaned=cleaned, fields=fields)
    except MemoryError:
        raise
    except Exception as error:  # YAML, ASDF and Blosc each have their own
        suspects = "a part or its cleaning file" if cleaned else "a part"
        raise InputError(
            f"cannot read {folder}, where {suspects} is missing or damaged: {error}"
        ) from None
    halos, header = catalog.halos[catalog.halos["N"] > 0], catalog.header
    mass = np.asarray(halos["N"], float) * header["ParticleMassHMsun"]
    return halo_table(
        str(folder), np.asarray(halos["x_L2com"]), mass, header["BoxSizeHMpc"],
        velocities=np.asarray(halos["v_L2com"]) if velocities else None, facts=by_plain_key(header),
    )  # fmt: skip


def _check_listing(listing: Path) -> None:
    for line in listing.read_text().splitlines() if listing.is_file() else []:
        checksum, size, name = line.split() if len(line.split()) == 3 else ("", "", "")
        part = listing.parent / Path(name).name
        if not name.startswith("halo_info_"):
            continue
        if not part.is_file() or part.stat().st_size != int(size):
            raise InputError(f"{part} is missing or truncated: {listing.name} lists {size} bytes")
        if _posix_checksum(part) != int(checksum):
            raise InputError(f"{part} is damaged: it does not match {listing.name}")


def _posix_checksum(path: Path) -> int:
    """What `cksum` prints: zlib's CRC with every bit mirrored, over the file and its length."""
    crc, size = 0xFFFFFFFF, path.stat().st_size
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            crc = zlib.crc32(chunk.translate(_MIRRORED_BYTES), crc)
    length = size.to_bytes(8, "little").rstrip(b"\0")
    return int(f"{zlib.crc32(length.translate(_MIRRORED_BYTES), crc):032b}"[::-1], 2)
