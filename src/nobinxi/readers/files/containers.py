"""Arrays as tables: HDF5, FITS, Parquet and NumPy's formats. Nothing is ever unpickled."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from nobinxi.readers.files import units
from nobinxi.readers.files.gzipped import check_expansion, check_to_the_end, unpacked
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import Metadata, as_text, by_plain_key, is_note
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.limits import MOST_POINTS
from nobinxi.support.stored import open_to_read

_HEADERS = ("header", "parameters", "units", "cosmology")
"""Groups whose attributes are taken to apply to their parent group."""
_ASTROPY_NOTES = ".__table_column_meta__"
WIDEST_VECTOR = 100
_ROWS_AT_ONCE = 2**13
"""So many of a table's rows stay in the cache while each of their columns is copied."""


class Field(NamedTuple):
    """An array in a file, not yet read."""

    shape: tuple[int, ...]
    load: Callable[[], Any]
    metadata: Mapping[str, Any] = {}
    """What the file says of this array alone: its unit, or the value that marks a missing one."""
    inherited: Mapping[str, Any] = {}
    """What the groups above it say; it overrides what holds for the whole file."""


def table_of(
    source: str, fields: Mapping[str, Field], metadata: Mapping[str, Any], notes: str = ""
) -> Table:
    """One column for each list, and one for each part of an (N, k) or a (3, N) array.

    `notes` is free text from the file, which may state its box and its columns' units.
    """
    columns: list[tuple[str, str, Any]] = []
    for name, field in fields.items():
        if len(field.shape) == 1:
            columns.append((name, name, ...))
        elif len(field.shape) == 2 and field.shape[0] == 3 and field.shape[1] > 12:
            columns += [(f"{name}[{i}]", name, i) for i in range(3)]
        elif len(field.shape) == 2 and field.shape[1] <= WIDEST_VECTOR:
            columns += [(f"{name}[{i}]", name, (..., i)) for i in range(field.shape[1])]

    def read(indices: Sequence[int]) -> list[Vector]:
        wanted = [columns[index] for index in indices]
        loaded = {name: _numbers(source, name, fields[name]) for name in {w[1] for w in wanted}}
        stored = [loaded[name][part] for _, name, part in wanted]
        if len(lengths := {len(values) for values in stored}) > 1:
            raise InputError(f"{source}: {', '.join(loaded)} differ in length: {sorted(lengths)}")
        result = [np.empty(len(values)) for values in stored]
        for start in range(0, max(lengths, default=0), _ROWS_AT_ONCE):
            for column, values in zip(result, stored, strict=True):
                column[start : start + _ROWS_AT_ONCE] = values[start : start + _ROWS_AT_ONCE]
        return result

    of_file = units.by_plain_key(metadata)
    table = Table(
        source=source,
        names=[label for label, _, _ in columns],
        read=read,
        rows=max((max(fields[name].shape) for _, name, _ in columns), default=0),
        part_count=units.parts_in_metadata(of_file),
    )
    noted_units, noted_box = units.units_in_text(notes), units.box_in_text(notes)
    for index, (_, name, _) in enumerate(columns):
        own = units.by_plain_key(fields[name].metadata)
        table.facts[index] = stated = of_file | units.by_plain_key(fields[name].inherited) | own
        if unit := noted_units.get(name.rsplit("/")[-1]) or units.unit_in_metadata(own):
            table.units[index] = unit
        if box := units.box_in_metadata(stated) or noted_box:
            table.boxes[index] = box
    return table


def _numbers(source: str, name: str, field: Field) -> Any:
    """The array, with NaN wherever it holds the value that its file keeps for a missing one."""
    if max(field.shape) > MOST_POINTS:
        raise InputError(f"{source}: {name!r} has more rows than the limit of {MOST_POINTS:,}")
    values = field.load()
    if values.dtype.kind not in ("fiub" if name.endswith(".mask") else "fiu"):
        raise InputError(f"{source}: {name!r} holds {values.dtype}, not numbers")
    known = units.by_plain_key(field.metadata)
    null = units.number_in(known, "null", "fillvalue", "missingvalue")
    return values if null is None else np.where(values == null, np.nan, values)


@contextlib.contextmanager
def open_fits(path: Path, extension: str | int | None = None) -> Iterator[Table]:
    fits = require("astropy.io.fits", "astropy", f"reading the FITS file {path}")
    with unpacked(path) as stream:
        check_to_the_end(stream)  # astropy would take a cut gzip stream for the file's end
    with fits.open(path) as parts:
        filled = [i for i, part in enumerate(parts) if part.header.get("NAXIS", 0) == 2]
        names = {i: parts[i].name for i in filled}
        if not filled:
            raise InputError(f"{path} holds no table; it may be truncated")
        if extension is not None:
            filled = [i for i in filled if str(extension).upper() in (str(i), names[i].upper())]
        if len(filled) != 1:
            raise InputError(f"{path} has the tables {names}; choose one with `table`")
        part = parts[filled[0]]
        if part.is_image:
            stated = {"unit": part.header.get("BUNIT")}  # astropy turns BLANK into NaN
            fields = {"": Field(part.data.shape, lambda: part.data, stated)}
        else:
            fields = {
                name: field._replace(metadata=_of_fits_column(part.columns[name]))
                for name, field in record_fields(part.data).items()
            }
        if isinstance(part, fits.TableHDU):
            fields = {
                name: field._replace(load=functools.partial(_with_ascii_nulls, part, name))
                for name, field in fields.items()
            }
        yield table_of(str(path), fields, {**parts[0].header, **part.header})


@contextlib.contextmanager
def open_parquet(path: Path) -> Iterator[Table]:
    parquet = require("pyarrow.parquet", "parquet", f"reading the Parquet file {path}")
    with parquet.ParquetFile(path) as file:

        def field(name: str) -> Field:
            def load() -> Any:
                values = file.read([name]).column(0).combine_chunks()
                if not listed:
                    return values.to_numpy(zero_copy_only=False)
                if values.null_count:
                    row = values.is_null().index(True).as_py()
                    raise InputError(f"{path}: {name} is missing in row {row} (from 0)")
                if set(values.value_lengths().unique().to_pylist()) - {shape[1]}:
                    raise InputError(f"{path}: the lists in {name!r} differ in length")
                return values.flatten().to_numpy(zero_copy_only=False).reshape(shape)

            shape: tuple[int, ...] = (file.metadata.num_rows,)
            column = file.schema_arrow.field(name)
            listed = "list" in str(column.type).split("<")[0]
            if listed:
                batch = next(file.iter_batches(1, columns=[name]), None)
                shape += (len(batch[0][0].as_py() or ()) if batch else 3,)
            return Field(shape, load, _decoded(column.metadata))

        metadata = _decoded(file.schema_arrow.metadata)
        notes = "\n".join(metadata.get(key, "") for key in ("table_meta_yaml", "PANDAS_ATTRS"))
        fields = {name: field(name) for name in file.schema_arrow.names}
        yield table_of(str(path), fields, metadata, notes)


@contextlib.contextmanager
def open_npy(path: Path) -> Iterator[Table]:
    with path.open("rb") as file:
        if _npy_header(file)[1].hasobject:
            raise pickle_refusal(path)
    yield table_of(str(path), _array_fields(np.load(path, "r", allow_pickle=False), ""), {})


@contextlib.contextmanager
def open_npz(path: Path) -> Iterator[Table]:
    with np.load(path, allow_pickle=False) as archive:
        fields: dict[str, Field] = {}
        metadata = {}
        size = sum(member.file_size for member in archive.zip.infolist())
        check_expansion(path, size, path.stat().st_size)
        for name in archive.files:
            with archive.zip.open(f"{name}.npy") as member:
                shape, dtype = _npy_header(member)
            if units.is_note(name, shape):
                metadata[name] = None if dtype.hasobject else archive[name]
            elif dtype.hasobject:
                fields[name] = Field(shape or (1,), functools.partial(_refuse_pickle, path))
            elif dtype.names:
                fields |= _array_fields(archive[name], f"{name}/")
            else:
                fields[name] = Field(shape, _getter(archive, name))
        if {"data", "mask"} <= fields.keys() and fields["data"].shape == fields["mask"].shape:
            fields["data.mask"] = fields.pop("mask")  # the two parts of a masked array
        yield table_of(str(path), fields, metadata)


def _npy_header(file: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    old = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def pickle_refusal(path: Path) -> InputError:
    return InputError(
        f"{path} holds a Python pickle, which could run any code, and so is never opened. Export "
        "it as text; for pycorr, TwoPointCorrelationFunction.load(name).save_txt('xi.txt', "
        "ells=(0, 2))"
    )


def _refuse_pickle(path: Path) -> None:
    raise pickle_refusal(path)


def _with_ascii_nulls(part: Any, name: str) -> Any:
    """Astropy reads an ASCII table's nulls and blanks as 0."""
    values, null = part.data[name], part.columns[name].null
    if values.dtype.kind not in "fiu":
        return values
    text = np.char.strip(np.ndarray.view(part.data, np.ndarray)[name])
    return np.where(np.isin(text, [b"", str(null).strip().encode()]), np.nan, values)


def _array_fields(array: Any, name: str) -> dict[str, Field]:
    if array.dtype.names:
        return record_fields(array, name)
    return {name: Field(array.shape, lambda: array)}


def record_fields(records: Any, prefix: str = "") -> dict[str, Field]:
    return {
        prefix + name: Field(records.shape + records.dtype[name].shape, _getter(records, name))
        for name in records.dtype.names
    }


def _getter(container: Any, name: str) -> Callable[[], Any]:
    return lambda: container[name]


def _of_fits_column(column: Any) -> dict[str, Any]:
    """TNULL is a stored value, which TSCAL and TZERO then change like any other."""
    null = column.null
    scaled = null * (column.bscale or 1) + (column.bzero or 0) if isinstance(null, int) else None
    return {"unit": column.unit} | ({} if scaled is None else {"null": scaled})


def _decoded(metadata: Mapping[bytes, bytes] | None) -> dict[str, str]:
    pairs = (metadata or {}).items()
    return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in pairs}


@contextlib.contextmanager
def open_hdf5(file: Path | IO[bytes], source: str, group: str | None = None) -> Iterator[Table]:
    with open_to_read(file) as root:
        if group is not None and root.get(group) is None:
            raise InputError(f"{source} has no group or dataset {group!r}, only {', '.join(root)}")
        steps = [step for step in (group or "").split("/") if step]
        inherited: dict[str, Any] = {}
        for depth in range(len(steps)):
            inherited |= _metadata(root["/".join(["", *steps[:depth]]) or "/"])
        fields: dict[str, Field] = {}
        notes = []
        for path, dataset, metadata in _datasets(root[group or "/"], steps, inherited, set()):
            if path + _ASTROPY_NOTES in root:
                notes += [as_text(line) or "" for line in root[path + _ASTROPY_NOTES][()]]
            if dataset.dtype.names:
                found = record_fields(dataset, f"{path}/")
            else:
                found = {
                    path: Field(dataset.shape or (), functools.partial(dataset.__getitem__, ()))
                }
            for name, field in found.items():
                load = functools.partial(_load_whole, field, dataset, source)
                own = {} if dataset.dtype.names else dict(dataset.attrs)
                fields[name] = Field(field.shape, load, own, metadata)
        yield table_of(source, fields, _metadata(root), "\n".join(notes))


def header_of(path: Path) -> Metadata:
    with open_to_read(path) as root:
        return by_plain_key(_metadata(root))


def _datasets(
    node: Any, steps: list[str], inherited: dict[str, Any], seen: set[Any]
) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each dataset once, through links too, with the attributes of all that is above it."""
    if node is None or node in seen:
        return
    seen.add(node)
    metadata = inherited | _metadata(node)
    if _is_group(node):
        for name in node:
            yield from _datasets(node.get(name), [*steps, name], metadata, seen)
    elif hasattr(node, "shape") and not (
        is_note(steps[-1], node.shape) or _ASTROPY_NOTES in steps[-1]
    ):
        yield "/".join(steps), node, metadata


def _metadata(node: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in node if _is_group(node) else ():
        child = node.get(name)
        if _is_group(child) and name.lower() in _HEADERS:
            found |= _metadata(child)
        elif is_note(name, getattr(child, "shape", None)):
            found[name] = child[()]
    return found | dict(node.attrs)


def _is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def _load_whole(field: Field, dataset: Any, source: str) -> Any:
    """Load a dataset, but refuse a virtual one with a missing file, which HDF5 reads as zeros."""
    for part in dataset.virtual_sources() if dataset.is_virtual else ():
        places = Path(dataset.file.filename).parent / part.file_name, Path(part.file_name)
        if not any(place.exists() for place in places):
            raise InputError(f"{part.file_name} is missing, and {source} takes rows from it")
    return field.load()
