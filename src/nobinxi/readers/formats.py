"""Recognise a file's format by its content, and open it as a table."""

import contextlib
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from nobinxi.readers import containers, simulations
from nobinxi.readers.compaso import compaso
from nobinxi.readers.gzipped import is_gzipped, unpacked
from nobinxi.readers.hdf5_tables import open_hdf5
from nobinxi.readers.parts import ABACUS_FOF, COMPASO, QUIJOTE
from nobinxi.readers.table import Table
from nobinxi.readers.text import open_text
from nobinxi.support.errors import InputError
from nobinxi.support.stored import content_if_ours

_MAGIC = {
    b"\x89HDF": "hdf5",
    b"SIMPLE  =": "fits",
    b"PAR1": "parquet",
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    KeyError,
    TypeError,
    zlib.error,
    tarfile.TarError,
    zipfile.BadZipFile,
)


@contextlib.contextmanager
def reading(source: object) -> Iterator[None]:
    """Turn each library's own complaint about a file into one that names the file."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "File may have been truncated")  # astropy's
            yield
    except InputError:
        raise
    except (*_DAMAGE, UserWarning) as error:
        if isinstance(error, UserWarning) and "truncated" not in str(error):
            raise
        if isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError):
            raise InputError(f"cannot read {source}: {error.strerror or error}") from None
        raise InputError(
            f"cannot read {source}, which may be truncated or damaged: {error}"
        ) from None


def format_of(path: Path) -> str:
    with unpacked(path) as stream:
        start = stream.read(512)
    if start[257:262] == b"ustar":
        return "tar"
    with path.open("rb") as file:
        for after_user_block in (2**n for n in range(9, 21)):
            file.seek(after_user_block)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return "hdf5"
    kind = next((name for magic, name in _MAGIC.items() if start.startswith(magic)), "text")
    if kind not in ("text", "fits") and is_gzipped(path):
        raise InputError(f"{path} is a gzipped {kind} file; unpack it with gunzip")
    return kind


@contextlib.contextmanager
def open_table(
    path: Path, table: str | int | None = None, *, allow_nan: bool = False
) -> Iterator[Table]:
    """One file in a general format. `table` picks an HDF5 group or a FITS extension."""
    with reading(path):
        kind = format_of(path)
        if kind == "hdf5" and (content := content_if_ours(path)) not in (None, "catalog"):
            raise InputError(f"{path} holds nobinxi's saved {content}, not a catalog or a table")
        if table is not None and kind not in ("hdf5", "fits"):
            raise InputError(f"`table` picks a part of an HDF5 or FITS file, but {path} is {kind}")
        openers = {
            "hdf5": lambda: open_hdf5(path, str(path), None if table is None else str(table)),
            "fits": lambda: containers.open_fits(path, table),
            "parquet": lambda: containers.open_parquet(path),
            "npy": lambda: containers.open_npy(path),
            "npz": lambda: containers.open_npz(path),
        }
        if kind in openers:
            with openers[kind]() as opened:
                yield opened
        else:
            yield open_text(path, allow_nan=allow_nan)


def catalog_tables(
    paths: Sequence[Path], table: str | int | None, cleaned: bool | None
) -> Iterator[Table]:
    """Each part of a catalog in turn. A table can be read until the next is asked for."""
    if QUIJOTE.fullmatch(paths[0].name):
        yield from simulations.quijote_fof(paths)
    elif COMPASO.fullmatch(paths[0].name):
        yield compaso(paths, cleaned)
    elif ABACUS_FOF.fullmatch(paths[0].name):
        yield from simulations.abacus_fof(paths)
    else:
        for path in paths:
            with reading(path):
                if format_of(path) == "tar":
                    yield from simulations.abacus_archive(path)
                    continue
            with open_table(path, table) as opened:
                yield opened
