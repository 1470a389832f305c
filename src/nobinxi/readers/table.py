"""What every format is reduced to: named columns, read only when they are asked for."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from nobinxi.readers.units import Box
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError

Column: TypeAlias = str | int

_UNIT = re.compile(r"[\[(]([^\])]*)[\])]")


@dataclass(kw_only=True)
class Table:
    source: str
    names: list[str]
    """One for each column, empty where the file has none. A vector's are name[0], name[1], …"""
    read: Callable[[Sequence[int]], list[Vector]]
    units: dict[int, str] = field(default_factory=dict)
    boxes: dict[int, Box] = field(default_factory=dict)
    """The box that the file states for each column."""
    part_count: int | None = None
    """How many files make up the catalog, if this one says."""
    hides_subhalos: bool = False
    """Whether the file is known to hold subhalos without saying which they are."""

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
            if match := re.fullmatch(r"(.*)\[\d+\]", name):
                groups.setdefault(match[1], []).append(index)
        return groups

    def unit_of(self, index: int) -> str | None:
        """As the file's metadata gives it, or its name in brackets."""
        bracketed = [text for text in _UNIT.findall(self.names[index]) if not text.isdigit()]
        return self.units.get(index) or next(iter(bracketed), None)

    def unclear(self, problem: str, cure: str) -> InputError:
        listed = [f"{i}: {name or '(no name)'}" for i, name in enumerate(self.names[:100])]
        return InputError(f"{self.source}: {problem}. Its columns are {', '.join(listed)}. {cure}")

    def _resolve(self, column: Column, option: str) -> list[int]:
        text = str(column).strip()
        if re.fullmatch(r"-?\d+", text):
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
    return [columns] if isinstance(columns, int) else list(columns)


def plain_name(name: str) -> str:
    """`X [Mpc/h]`, `x(17)`, `3:x` and `halos/x` are all `x`; a vector's part keeps its number."""
    part = re.search(r"\[\d+\]$", name)
    bare = re.split(r"[\[(]", re.sub(r"^\d+:", "", name))[0].strip().lower()
    if bare not in ("k/h", "r/h"):
        bare = bare.rsplit("/", 1)[-1]
    return re.sub(r"[\s-]+", "_", bare) + (part[0] if part else "")
