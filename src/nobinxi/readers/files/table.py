"""What every format is reduced to: named columns, read only when they are asked for."""

import functools
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from nobinxi.readers.files.units import Box, Metadata, unit_in_comments
from nobinxi.support.arrays import Mask, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_TABLE_COLUMNS

Column: TypeAlias = str | int

_ARGUMENT = re.compile(r"[\[(](\d+|[krsz](, ?[^()]{1,20})?|z ?=[^()]{1,9})[\])]", re.IGNORECASE)
"""In `x(17)`, `pos[0]` or `P(k)`, the brackets hold no unit."""
_UNIT_SUFFIX = re.compile(
    r"(?<=[^\s_])[_ ](?:in[_ ])?(?P<unit>(?:1e\d+_?)?"
    r"(?:(?:h|hinv|h-1|1|inv|per)[_/ ]?(?:over_|per_)?)?"
    r"(?:[cp]?[kmg]?pc|m_?sun|msol)\^?-?\d?(?:[_/ ]?(?:over_|per_)?h(?:inv|\^?-?\d)?)?"
    r"|deg(?:rees?)?|rad(?:ians?)?|h(?:ou)?rs?|arcmin|arcsec|km[_/]?s)$",
    re.IGNORECASE,
)


@dataclass(kw_only=True)
class Table:
    source: str
    names: list[str]
    """One for each column, empty where the file has none. A vector's are name[0], name[1], …"""
    read: Callable[[Sequence[int]], list[Vector]]
    rows: int = 0
    """As the file's header gives them, if it does."""
    units: dict[int, str] = field(default_factory=dict)
    """What the file's metadata give as a column's own unit."""
    facts: dict[int, Metadata] = field(default_factory=dict)
    """What the headers above each column say: general units, the redshift and the like."""
    comments: str = ""
    names_may_be_prose: bool = False
    boxes: dict[int, Box] = field(default_factory=dict)
    """The box that the file states for each column."""
    part_count: int | None = None
    """How many files make up the catalog, if this one says."""
    hides_subhalos: bool = False
    """Whether the file is known to hold subhalos without saying which they are."""

    def __post_init__(self) -> None:
        if len(self.names) > MOST_TABLE_COLUMNS:
            raise InputError(
                f"{self.source} has {len(self.names):,} columns, past the limit of "
                f"{MOST_TABLE_COLUMNS:,}; give each point a row"
            )
        if masks := mask_columns(self.names):
            self.read = functools.partial(_read_masked, self.read, masks)

    def read_whole(self, columns: Sequence[int]) -> list[Vector]:
        """Columns in which no value may be missing."""
        values = self.read(columns)
        for index, column in zip(columns, values, strict=True):
            self.check_whole(index, column)
        return values

    def check_whole(
        self, index: int, column: Vector, rows: Mask | None = None, cure: str = ""
    ) -> None:
        missing = ~np.isfinite(column) if rows is None else ~np.isfinite(column) & rows
        if missing.any():
            row = int(np.argmax(missing))
            state = "missing (masked, null or nan)" if np.isnan(column[row]) else column[row]
            name = self.names[index] or index
            raise InputError(f"{self.source}: {name} is {state} in row {row} (from 0){cure}")

    def find(self, aliases: Collection[str]) -> list[int]:
        """The columns with one of these plain names."""
        return [i for i, name in enumerate(self.names) if plain_name(name) in aliases]

    def only(self, aliases: Collection[str]) -> int | None:
        found = self.find(aliases)
        return found[0] if len(found) == 1 else None

    def resolve(self, columns: str | Column | Sequence[Column], option: str) -> list[int]:
        """Names in any case, or zero-based positions. A vector's name gives all its columns."""
        return [index for column in as_list(columns) for index in self._resolve(column, option)]

    def vectors(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            if match := re.fullmatch(r"(.*)(?<!\.mask)\[\d+\]", name):
                groups.setdefault(match[1], []).append(index)
        return groups

    def unit_of(self, index: int, subjects: str | None = None) -> str | None:
        """As the metadata give it, or the name, or a comment on one of the `subjects`."""
        own = self.units.get(index) or unit_in_name(self.names[index])
        return own or (unit_in_comments(self.comments, subjects) if subjects else None)

    def unclear(self, problem: str, cure: str) -> InputError:
        listed = [f"{i}: {name[:60] or '(no name)'}" for i, name in enumerate(self.names[:100])]
        return InputError(f"{self.source}: {problem}. Its columns are {', '.join(listed)}. {cure}")

    def _resolve(self, column: Column, option: str) -> list[int]:
        text = str(column).strip()
        if re.fullmatch(r"-?\d{1,9}", text):
            found = [int(text)] if 0 <= int(text) < len(self.names) else []
        else:
            groups = self.vectors()
            vectors = [v for name, v in groups.items() if name == text] or [
                v for name, v in groups.items() if plain_name(name) == text.lower()
            ]
            if len(vectors) == 1:
                return vectors[0]
            found = (
                [i for i, name in enumerate(self.names) if name == text]
                or [i for i, name in enumerate(self.names) if name.lower() == text.lower()]
                or self.find([plain_name(text)])
            )
        if len(found) != 1:
            problem = f"{len(found) or 'no'} columns match {text!r}"
            cure = f"Give {option} a name or a position; a number is always a position, from 0"
            raise self.unclear(problem, cure)
        return found


def as_list(columns: str | Column | Sequence[Column]) -> list[Column]:
    if isinstance(columns, str):
        return list(columns.split(","))
    return [columns] if isinstance(columns, int | np.integer) else list(columns)


@functools.lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """`X [Mpc/h]`, `x_Mpc`, `x(17)`, `3:x` and `halos/x` are `x`; `pos[0]` keeps its number."""
    name = name[-200:]
    part = re.search(r"\[\d+\]$", name)
    bare = re.split(r"[\[(]", re.sub(r"^\d+:", "", name))[0].strip().lower()
    bare = _UNIT_SUFFIX.sub("", bare)
    if bare not in ("k/h", "r/h"):
        bare = bare.rsplit("/", 1)[-1]
    return re.sub(r"[\s-]+", "_", bare) + (part[0] if part else "")


def unit_in_name(name: str) -> str | None:
    """From `x [Mpc/h]`, `P(k) (Mpc/h)^3` or `x_kpc_h`."""
    name = _ARGUMENT.sub("", name[:200]).strip()
    if bracket := re.search(r"[\[(]", name):
        return re.sub(r"^[\[(]([^()]*)\)$|^\[(.*)\]$", r"\1\2", name[bracket.start() :]).strip()
    suffix = _UNIT_SUFFIX.search(name)
    return suffix["unit"] if suffix else None


def mask_columns(names: Sequence[str]) -> dict[int, int]:
    """Astropy marks the missing values of `x` in a column `x.mask`."""
    places = {name: index for index, name in enumerate(names)}
    masked = {
        re.sub(r"\.mask(?=(\[\d+\])?$)", "", name): i
        for name, i in places.items()
        if ".mask" in name
    }
    return {places[name]: i for name, i in masked.items() if places.get(name, i) != i}


def _read_masked(
    read: Callable[[Sequence[int]], list[Vector]], masks: dict[int, int], columns: Sequence[int]
) -> list[Vector]:
    flagged = [place for place, column in enumerate(columns) if column in masks]
    values = read([*columns, *(masks[columns[place]] for place in flagged)])
    for place, mask in zip(flagged, values[len(columns) :], strict=True):
        values[place][mask != 0] = np.nan
    return values[: len(columns)]
