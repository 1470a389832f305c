"""The halo finders' own formats: Abacus Cosmos, AbacusSummit, Quijote, Gadget and Arepo."""

import contextlib
import io
import os
import re
import struct
import tarfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from nobinxi.readers.files.containers import Field, header_of, open_hdf5, table_of
from nobinxi.readers.files.gzipped import check_to_the_end, unpacked
from nobinxi.readers.files.parts import ABACUS_FOF, ABACUS_ROCKSTAR, check_numbering
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import (
    Metadata,
    by_plain_key,
    facts_in_text,
    number_in,
    redshift_in,
)
from nobinxi.support.doubts import warn
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require

_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_FOF_HEADER = struct.Struct("<QQ")
_FOF_RECORD = np.dtype(
    {
        "names": ["N", "pos", "vel"],
        "formats": ["<u4", ("<f4", 3), ("<f4", 3)],
        "offsets": [20, 40, 52],
        "itemsize": 160,
    }
)
_QUIJOTE_HEADER = struct.Struct("<iiiQI")
_QUIJOTE_BYTES_PER_GROUP = (84, 88)  # the second has a star formation rate at the end


def abacus_fof(paths: Sequence[Path]) -> Iterator[Table]:
    _check_fof_parts(paths[0].parent, len(paths))
    header = _text_of(paths[0].with_name("header"))
    for path in paths:
        yield _fof_part(path.read_bytes(), str(path), header)


def _fof_part(data: bytes, source: str, header: str | None) -> Table:
    if header is None:
        raise InputError(
            f"{source} needs the file `header` beside it, for its box and particle mass"
        )
    if re.search(r"^\s*hMpc\s*=\s*0\b", header, re.M):
        raise InputError(f"the header of {source} has hMpc = 0, but nobinxi works in Mpc/h")
    _check_size(data, _FOF_HEADER, [_FOF_RECORD.itemsize], source)
    records = np.frombuffer(data, _FOF_RECORD, offset=_FOF_HEADER.size)
    box_size, particle = (
        _header_value(header, key, source) for key in ("BoxSize", "ParticleMassHMsun")
    )
    return halo_table(
        source, records["pos"], records["N"] * particle, box_size,
        velocities=records["vel"], facts=facts_in_text(header),
    )  # fmt: skip


def _check_fof_parts(folder: Path, count: int) -> None:
    match = re.search(r"^\s*n_block\s*=\s*(\d+)", _text_of(folder / "fof.cfg") or "", re.M)
    if match and count < int(match[1]):
        raise InputError(f"{folder}: halos_{count} is missing, as fof.cfg has n_block = {match[1]}")


def _text_of(path: Path) -> str | None:
    return path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else None


def abacus_archive(path: Path) -> Iterator[Table]:
    """The parts inside `halos.tar.gz`. They are read in memory, so nothing is written anywhere."""
    header, names = _text_of(path.with_name("header")), []
    if header is None:
        inside = (data for name, data in _members(path, re.compile("header")))
        header = next((data.decode(errors="replace") for data in inside), None)
    for name, data in _members(path, re.compile(f"{ABACUS_FOF.pattern}|{ABACUS_ROCKSTAR.pattern}")):
        names.append(name)
        if ABACUS_FOF.fullmatch(name):
            yield _fof_part(data, f"{path}/{name}", header)
        else:
            with open_hdf5(io.BytesIO(data), f"{path}/{name}") as table:
                yield table
    if not names:
        raise InputError(
            f"{path} holds no Abacus parts, halos_N or halos_M.N.h5; unpack it yourself"
        )
    check_numbering(names, str(path), from_zero=True)
    if ABACUS_FOF.fullmatch(names[0]):
        _check_fof_parts(path.parent, len(names))


def _members(path: Path, pattern: re.Pattern[str]) -> Iterator[tuple[str, bytes]]:
    with unpacked(path) as stream:
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for member in archive:
                name = PurePosixPath(member.name).name
                if pattern.fullmatch(name) and not member.isdir():
                    content = archive.extractfile(member) if member.isfile() else None
                    if content is None:
                        raise InputError(f"{path}: {member.name} is a link, not a file")
                    yield name, content.read()
        check_to_the_end(stream)


def quijote_fof(paths: Sequence[Path]) -> Iterator[Table]:
    groups = 0
    for path in paths:
        data = path.read_bytes()
        count, total, _, _, files = _check_size(
            data, _QUIJOTE_HEADER, _QUIJOTE_BYTES_PER_GROUP, str(path)
        )
        if files != len(paths):
            missing = (
                f"{path.with_suffix(f'.{len(paths)}')} is missing: " if files > len(paths) else ""
            )
            raise InputError(f"{missing}{path} is one of {files} parts, but there are {len(paths)}")
        mass = np.frombuffer(data, "<f4", count, _QUIJOTE_HEADER.size + 8 * count)
        positions = np.frombuffer(data, "<f4", 3 * count, _QUIJOTE_HEADER.size + 12 * count)
        velocities = np.frombuffer(data, "<f4", 3 * count, _QUIJOTE_HEADER.size + 24 * count)
        groups += count
        yield halo_table(
            str(path), positions.reshape(-1, 3), mass.astype(float) * 1e10, None, "kpc/h",
            velocities=velocities.reshape(-1, 3), velocity_name="GroupVel",
        )  # fmt: skip
    if groups != total:
        raise InputError(f"{paths[0]} promises {total} groups in all, but its parts hold {groups}")


def halo_table(
    source: str,
    positions: Any,
    mass: Any,
    box_size: Any,
    unit: str = "Mpc/h",
    *,
    velocities: Any = None,
    velocity_name: str = "vel",
    facts: Metadata | None = None,
) -> Table:
    """Make a table of halos from their arrays.

    For Gadget's group velocities, keep Gadget's column name, "GroupVel", as `velocity_name`. That
    name tells the reader to apply Gadget's convention, in which they are divided by a.
    """
    fields = {
        "pos": Field(positions.shape, lambda: positions, {"unit": unit}),
        "mass": Field(mass.shape, lambda: mass),
    }
    if velocities is not None:
        fields[velocity_name] = Field(velocities.shape, lambda: velocities)
    epoch = {
        key: value
        for key, value in (facts or {}).items()
        if key in ("redshift", "omegam", "omegade", "omegak", "w0", "wa", "velzspacetokms")
    }
    return table_of(source, fields, {"BoxSizeHMpc": box_size, **epoch})


def _check_size(
    data: bytes, header: struct.Struct, records: Sequence[int], source: str
) -> tuple[int, ...]:
    """The header's numbers, of which the first is the number of records."""
    numbers = header.unpack_from(data) if len(data) >= header.size else (0,)
    if len(data) not in (expected := [header.size + numbers[0] * size for size in records]):
        raise InputError(
            f"{source} is truncated or damaged: it ends at byte {len(data)}, not {expected[0]}"
        )
    return numbers


def _header_value(header: str, key: str, source: str) -> float:
    match = re.search(
        rf"^\s*{key}\s*=\s*\"?(\d+\.?\d*(?:[eE][+-]?\d+)?)\"?\s*(#.*)?$", header, re.M
    )
    if match is None:
        raise InputError(f"the header of {source} gives no number for {key}")
    return float(match[1])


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
            warn(message)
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


def is_group_catalog(header: Metadata) -> bool:
    return "ngroupsthisfile" in header


def gadget_parts(paths: Sequence[Path], group: str | None, *, subhalos: bool) -> Iterator[Table]:
    """The parts that hold any groups, or any subhalos. An empty part has no datasets at all."""
    kinds = ("nsubhalos", "nsubgroups") if subhalos else ("ngroups",)
    headers = [header_of(path) for path in paths]
    if len({redshift_in(header) for header in headers}) > 1:
        raise InputError(
            f"{paths[0]} and the files with it are different snapshots; give the parts of only one"
        )
    parts = number_in(headers[0], "numfiles") or 1
    if parts > len(paths):
        raise InputError(
            f"{paths[0]} is one of {parts:.0f} parts, not of {len(paths)}; "
            "name their folder, or a glob for them all"
        )
    counts = [number_in(header, *(f"{kind}thisfile" for kind in kinds)) or 0 for header in headers]
    total = number_in(headers[0], *(f"{kind}total" for kind in kinds))
    name = "subhalos" if subhalos else "groups"
    if total not in (None, sum(counts)):
        raise InputError(
            f"{paths[0]} promises {total:.0f} {name}, but its parts hold {sum(counts):.0f}"
        )
    if not any(counts):
        raise InputError(f"{paths[0]} holds no {name}")
    for path, count in zip(paths, counts, strict=True):
        if count:
            with open_hdf5(path, str(path), group) as table:
                yield table
