"""How many rows a file has, without reading them."""

import contextlib
import gzip
from pathlib import Path
from typing import NamedTuple

from nobinxi.readers.files.formats import format_of, open_table, reading
from nobinxi.readers.files.gzipped import is_gzipped
from nobinxi.support.extras import require

_SAMPLE = 2**20


class Size(NamedTuple):
    rows: float
    held: float = 0
    """The bytes of the file that are in memory while it is read."""


def size_of(path: Path) -> Size:
    """From a binary file's header. For text, from the lines in its first megabyte."""
    with reading(path):
        if (kind := format_of(path)) == "fits":
            fits, tables = require("astropy.io.fits", "astropy", f"reading {path}"), []
            with fits.open(path) as parts, contextlib.suppress(IndexError):
                # To look past a packed table would unpack it.
                for index in range(2 if is_gzipped(path) else len(parts)):
                    tables.append([parts[index].header.get(f"NAXIS{n}", 0) for n in (2, 1)])
            rows, width = max(tables)
            return Size(rows, rows * width)
        if kind != "text":
            with open_table(path) as table:
                return Size(table.rows, path.stat().st_size * (kind == "npy"))
        with path.open("rb") as file:
            lines = (gzip.GzipFile(fileobj=file) if is_gzipped(path) else file).read(_SAMPLE)
            return Size(max(map(lines.count, b"\n\r")) * path.stat().st_size / max(file.tell(), 1))
