"""Other people's HDF5 files, whose units and box may sit on any group above the data."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from nobinxi.readers.files.containers import Field, record_fields, table_of
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import Metadata, as_text, by_plain_key, is_note
from nobinxi.support.errors import InputError
from nobinxi.support.stored import open_to_read

_HEADERS = ("header", "parameters", "units", "cosmology")
"""Groups whose attributes are taken to apply to their parent group."""
_ASTROPY_NOTES = ".__table_column_meta__"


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
