"""The group catalogs of Gadget-4 and Arepo."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from nobinxi.readers.files.hdf5_tables import header_of, open_hdf5
from nobinxi.readers.files.table import Table
from nobinxi.readers.files.units import Metadata, number_in, redshift_in
from nobinxi.support.errors import InputError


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
