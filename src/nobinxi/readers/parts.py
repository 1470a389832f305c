"""Find the files that make up one catalog."""

import glob
import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike

ABACUS_FOF = re.compile(r"halos_\d+")
ABACUS_ROCKSTAR = re.compile(r"halos_\d+\.\d+\.h5")
COMPASO = re.compile(r"halo_info_\d+\.asdf")
QUIJOTE = re.compile(r"group_tab_\d+\.\d+")
_SIMULATIONS = (ABACUS_FOF, ABACUS_ROCKSTAR, COMPASO, QUIJOTE)
_SNAPSHOT = re.compile(r"(out|hlist)_\d[\w.]*\.list(\.gz)?")
_NOT_DATA = re.compile(r"\..*|_.*|header|readme.*|.*\.(md|crc32|log|png|pdf)", re.IGNORECASE)


def find_parts(location: PathLike) -> list[Path]:
    """A file, a folder's files or a glob's, in order. One part of a simulation brings the rest."""
    path = Path(location).expanduser()
    matches = [path] if path.exists() else [Path(m) for m in glob.glob(str(path))]  # noqa: PTH207
    if not matches:
        raise InputError(f"{location} does not exist")
    if folders := [match for match in matches if match.is_dir()]:
        if len(matches) > 1:
            raise InputError(
                f"{location} matches {len(matches)} paths, some of them folders; name one"
            )
        matches = _in_folder(folders[0])
    if len(snapshots := sorted(m.name for m in matches if _SNAPSHOT.fullmatch(m.name))) > 1:
        raise InputError(
            f"{location}: {snapshots[0]} and {snapshots[1]} are different snapshots, not parts of "
            "one catalog; name one"
        )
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
    check_numbering([match.name for match in matches], str(location), from_zero=family is not None)
    return sorted(matches, key=lambda match: (_numbers(match.name), match))


def check_numbering(names: Sequence[str], source: str, *, from_zero: bool) -> None:
    """Parts that differ only in a number must have no gap in it."""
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
            first = 0 if from_zero else min(*present, 1)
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
