"""Recognise a file's format by its content, and open it as a table."""

import contextlib
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from nobinxi.readers.files import containers
from nobinxi.readers.files.containers import header_of, open_hdf5
from nobinxi.readers.files.gzipped import is_gzipped, unpacked
from nobinxi.readers.files.parts import ABACUS_FOF, COMPASO, QUIJOTE, ROCKSTAR_CHUNK
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.text import open_text
from nobinxi.readers.files.text_layout import is_content
from nobinxi.readers.files.text_lines import first_lines
from nobinxi.readers.points import simulations
from nobinxi.readers.points.simulations import compaso, gadget_parts, is_group_catalog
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
    if start.startswith(b"#ASDF") or path.name == "lc_halo_info.asdf":
        raise InputError(
            f"{path} is an ASDF file, of which nobinxi reads only AbacusSummit's periodic "
            "halo_info_NNN.asdf. Read a light cone with abacusutils, save its positions as a "
            "table, and give randoms"
        )
    if start.startswith((b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")):
        raise InputError(f"{path} is packed with bzip2, xz or zstd; unpack it, or use gzip")
    if start.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise containers.pickle_refusal(path)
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
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not a regular file; save the stream to a file first")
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


def table_if_held(path: Path, table: str | int | None) -> str | int | None:
    """A table that was named for the data applies to their randoms only if that file has it."""
    if table is None:
        return None
    try:
        with warnings.catch_warnings(action="ignore"), open_table(path, table):
            return table
    except InputError:
        return None


def catalog_tables(
    paths: Sequence[Path],
    table: str | int | None,
    cleaned: bool | None,
    *,
    columns: object = None,
    subhalos: bool = False,
    velocities: bool = False,
    allow_nan: bool = False,
) -> Iterator[Table]:
    """Each part of a catalog in turn. A table can be read until the next is asked for.

    Some formats must know beforehand what will be read of them.
    """
    if QUIJOTE.fullmatch(paths[0].name):
        yield from simulations.quijote_fof(paths)
    elif COMPASO.fullmatch(paths[0].name):
        yield compaso(paths, cleaned, velocities=velocities)
    elif ABACUS_FOF.fullmatch(paths[0].name):
        yield from simulations.abacus_fof(paths)
    elif format_of(paths[0]) == "hdf5" and is_group_catalog(header_of(paths[0])):
        if table is None and columns is None:
            table = "Subhalo" if subhalos else "Group"
        group = None if table is None else str(table)
        yield from gadget_parts(paths, group, subhalos="subhalo" in f"{table}{columns}".lower())
    else:
        for path in paths:
            with reading(path):
                if len(paths) > 1 and _is_empty_chunk(path):
                    continue
                if format_of(path) == "tar":
                    yield from simulations.abacus_archive(path)
                    continue
            with open_table(path, table, allow_nan=allow_nan) as opened:
                yield opened


def _is_empty_chunk(path: Path) -> bool:
    """Rockstar writes the header even where it has found no halo."""
    lines = first_lines(path) if ROCKSTAR_CHUNK.fullmatch(path.name) else []
    return bool(lines) and lines[0].startswith("#id ") and not any(map(is_content, lines))
