"""Find the files that make up one catalog."""

import glob
import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from nobinxi.support import checks
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_CATALOGS
from nobinxi.support.whole_files import PathLike, user_path

ABACUS_FOF = re.compile(r"halos_\d+")
ABACUS_ROCKSTAR = re.compile(r"halos_\d+\.\d+\.h5")
COMPASO = re.compile(r"halo_info_\d+\.asdf")
QUIJOTE = re.compile(r"group_tab_\d+\.\d+")
_SIMULATIONS = (ABACUS_FOF, ABACUS_ROCKSTAR, COMPASO, QUIJOTE)
_SNAPSHOT = re.compile(
    r"(?:(?P<whole>(?:out|hlist)_\d[\w.]*)\.list"
    r"|(?P<chunked>halos_\d+(?=\.\d+\.ascii)|(?:fof_(?:subhalo_)?tab|groups)_\d+)\.\d+\.\w+)(?:\.gz)?"
)
ROCKSTAR_CHUNK = re.compile(r"halos_\d+\.\d+\.ascii(\.gz)?")
_NUMBERS = re.compile(r"\[(\d{1,9})-(\d{2,9})\]|[\[{](\d{1,9})\.\.(\d{1,9})[\]}]")
_NO_RANGE = re.compile(r"\[[\d-]*[:,][\d:,-]*\d\d[\d:,-]*\]|\[\d\d+[:,][\d:,-]*\]")
_NOT_DATA = re.compile(r"\..*|_.*|header|readme.*|.*\.(md|crc32|log|png|pdf)", re.IGNORECASE)


def find_parts(location: PathLike | Sequence[PathLike]) -> list[Path]:
    """A file, a folder's files or a glob's, in order. One part of a simulation brings the rest.

    A list of these is joined, in its own order.
    """
    if isinstance(location, str | os.PathLike):
        return _parts_at(location)
    if not isinstance(location, Sequence) or isinstance(location, bytes) or not location:
        raise InputError(f"expected the name of a file, or a list of names, not {location!r}")
    groups = [find_parts(member) for member in location]
    parts = {part.resolve(): part for group in groups for part in group}
    of_simulation = any(family.fullmatch(groups[0][0].name) for family in _SIMULATIONS)
    if of_simulation and len(parts) > len(groups[0]):
        raise InputError(f"{location[0]} is a simulation's part, and cannot be joined to others")
    if not of_simulation and len(parts) < sum(map(len, groups)):
        raise InputError(f"a file is listed twice in {', '.join(map(str, location))}")
    _check_one_snapshot(list(parts.values()), ", ".join(map(str, location)))
    return list(parts.values())


def _check_one_snapshot(paths: Sequence[Path], source: str) -> None:
    found = (_SNAPSHOT.fullmatch(path.name) for path in sorted(paths))
    firsts = {match["whole"] or match["chunked"]: match[0] for match in found if match}
    if len(snapshots := list(firsts.values())) > 1:
        raise InputError(
            f"{source}: {snapshots[0]} and {snapshots[1]} are different snapshots, not parts of "
            "one catalog; name one, or for its parts a glob such as 'halos_0.*.ascii'"
        )


def matching(pattern: str) -> list[Path]:
    """The paths that a glob matches. [0-17] and {0..17} stand for the numbers from 0 to 17."""
    if unclear := _NO_RANGE.search(pattern):
        raise InputError(f"{unclear[0]} would match single digits; write a range as in [0-17]")
    if (span := _NUMBERS.search(pattern)) is None:
        return [*map(Path, glob.glob(pattern))]  # noqa: PTH207
    first, last = filter(None, span.groups())
    width = len(first) if first.startswith("0") else 0
    numbers = range(int(first), int(last) + 1)
    checks.whole_number(len(numbers), f"the count of numbers in {span[0]}", most=MOST_CATALOGS)
    before, after = pattern[: span.start()], pattern[span.end() :]
    if _NUMBERS.search(after):
        raise InputError(f"{pattern} has two ranges of numbers; write * in place of one")
    found = {(name := f"{before}{n:0{width}}{after}"): matching(name) for n in numbers}
    if any(found.values()) and (missing := [name for name, paths in found.items() if not paths]):
        raise InputError(f"{missing[0]} does not exist; narrow the range {span[0]}")
    return [path for paths in found.values() for path in paths]


def _parts_at(location: PathLike) -> list[Path]:
    path = user_path(location)
    matches = [path] if path.exists() else matching(str(path))
    if not matches:
        raise InputError(f"{location} does not exist")
    if folders := [match for match in matches if match.is_dir()]:
        if len(matches) > 1:
            raise InputError(
                f"{location} matches {len(matches)} paths, some of them folders; name one"
            )
        matches = _in_folder(folders[0])
    if pipes := [match for match in matches if not match.is_file()]:
        raise InputError(f"{pipes[0]} is not a regular file; save the stream to a file first")
    _check_one_snapshot(matches, str(location))
    family = next((f for f in _SIMULATIONS if all(f.fullmatch(m.name) for m in matches)), None)
    if family:
        if len({match.parent for match in matches}) > 1:
            raise InputError(
                f"{location} matches parts of several simulations; give each by itself"
            )
        series = matches[0].stem + "." if family is QUIJOTE else ""
        siblings = matches[0].parent.iterdir()
        matches = list(
            {
                *matches,
                *(s for s in siblings if family.fullmatch(s.name) and s.name.startswith(series)),
            }
        )
    names = [match.name for match in matches]
    if (
        family or folders or not re.search(r"[\[{].+[\]}]", path.name)
    ):  # or the user chose these parts
        check_numbering(names, str(location), from_zero=bool(family), whole=bool(folders))
    if len(matches) == 1 and ROCKSTAR_CHUNK.fullmatch(names[0]):
        chunks = re.sub(r"\.\d+\.", ".*.", names[0])
        if len(list(matches[0].parent.glob(chunks))) > 1:
            message = f"{location} is only one chunk of its snapshot; '{chunks}' reads them all"
            doubt("box", message)
    return sorted(matches, key=lambda match: (_numbers(match.name), match))


def check_numbering(
    names: Sequence[str], source: str, *, from_zero: bool, whole: bool = True
) -> None:
    """Refuse numbered parts with a gap in their numbers. If `whole`, they must start at 0 or 1."""
    if len({re.sub(r"\d+", "#", name) for name in names}) > 1:
        return
    numbers = [_numbers(name) for name in names]
    if from_zero and len(set(numbers)) < len(numbers):
        raise InputError(f"{source} holds the same part twice")
    places = range(len(numbers[0]))
    counting = [place for place in places if len({n[place] for n in numbers}) > 1]
    for place in {*counting, places[-1]} if from_zero else counting[-1:]:
        for prefix in {n[:place] for n in numbers}:
            present = {n[place] for n in numbers if n[:place] == prefix}
            first = 0 if from_zero else min(*present, 1) if whole else min(present)
            gap = next(number for number in itertools.count(first) if number not in present)
            if gap < max(present):
                raise InputError(f"{source}: part {gap} is missing from the series of {min(names)}")


def _numbers(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", re.sub(r"\.(h5|hdf5|bz2)$", "", name))))


def _in_folder(folder: Path) -> list[Path]:
    if (folder / "halo_info").is_dir():
        folder = folder / "halo_info"
    files = [p for p in folder.iterdir() if p.is_file() and not _NOT_DATA.fullmatch(p.name)]
    # The archive comes first, since its unpacking may have been cut short.
    for family in (re.compile(r"halos\.tar\.gz"), *_SIMULATIONS):
        if found := [file for file in files if family.fullmatch(file.name)]:
            return found
    below = [p for p in folder.iterdir() if p.is_dir() and not p.name.startswith(".")]
    below = [p for p in below if p.name != "cleaning"]
    if not files and len(below) == 1:
        return _in_folder(below[0])
    if len({re.sub(r"\d+", "#", file.name) for file in files}) != 1:
        listed = ", ".join(sorted(p.name for p in [*files, *below])[:8]) or "nothing"
        raise InputError(
            f"{folder} is not the parts of one catalog: it holds {listed}; name the file"
        )
    return files
