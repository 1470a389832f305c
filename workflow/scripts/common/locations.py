"""Where the config's catalogs are: on disk, or behind a URL."""

import contextlib
import fnmatch
import glob
import hashlib
import math
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from common.configuration import Config, ConfigError
from nobinxi.support.limits import MOST_CATALOGS

DOWNLOADS = "downloads"
_RANGE = re.compile(r"\{(\d+)\.\.(\d+)\}")


class Locations:
    """The local path of each catalog, and the downloads that some of those paths wait for."""

    def __init__(self, config: Config) -> None:
        self.downloads: dict[str, Config] = {}
        _expanded(entry["url"] for entry in config["downloads"])
        for entry in config["downloads"]:
            urls = expand_ranges(entry["url"])
            names = expand_ranges(entry["to"]) if "to" in entry else map(_name_for, urls)
            self._add(urls, list(names), entry.get("sha256"))
        for location in (config["linear_power"], config["basis"]["table"]):
            self.optional(location)
        files = config["files"]
        self.catalogs = {
            role: [self.local(path) for path in _expanded(listed)]
            for role, listed in [
                ("box", files["paths"]),
                ("other", files["other"]),
                ("randoms", [files["randoms"]]),
                ("other_randoms", [files["other_randoms"]]),
            ]
        }
        if len(self.catalogs["other"]) not in (0, len(self.catalogs["box"])):
            raise ConfigError("files.other must list one catalog for each of files.paths")

    def local(self, location: str) -> str:
        if not re.match("https?://", location):
            return _without_braces(str(Path(location).expanduser()))
        for path, entry in self.downloads.items():
            if entry["url"] == location:
                return path
        return self._add([location], [_name_for(location)], None)

    def optional(self, location: str | None) -> list[str]:
        return [as_input(self.local(location))] if location else []

    def files_of(self, path: str) -> list[str]:
        """Every file that a catalog is read from, so that a change in any of them is noticed."""
        if path in self.downloads or Path(path).is_file():
            return [path]
        awaited = [
            target
            for target in self.downloads
            if fnmatch.fnmatch(target, path) or fnmatch.fnmatch(target, f"{path}/*")
        ]
        matches = [Path(path)] if Path(path).exists() else map(Path, glob.glob(path))  # noqa: PTH207
        found = [file for match in matches for file in (match, *match.rglob("*")) if file.is_file()]
        present = [str(file) for file in found if not file.name.startswith(".")]
        return sorted({*awaited, *map(_without_braces, present)}) or [path]

    def _add(self, urls: list[str], names: list[str], sha256: str | None) -> str:
        if len(urls) != len(names) or (sha256 and len(urls) > 1):
            raise ConfigError(
                f"downloads: {urls[0]} stands for {len(urls)} files, so `to` needs the same "
                "range, and one sha256 cannot serve them all"
            )
        for url, name in zip(urls, names, strict=True):
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
                raise ConfigError(f"downloads: `to` must stay inside {DOWNLOADS}/, unlike {name!r}")
            if "<" in name:
                raise ConfigError(f"downloads: Snakemake cannot write a name with <, as {name!r}")
            path = _without_braces(str(PurePosixPath(DOWNLOADS, name)))
            if self.downloads.setdefault(path, {"url": url, "sha256": sha256})["url"] != url:
                raise ConfigError(f"downloads: two URLs would both be saved as {path}")
        return path


def expand_ranges(text: str) -> list[str]:
    """box{08..10} is box08, box09 and box10. A range that recurs takes the same value."""
    ranges = {match[0]: match for match in _RANGE.finditer(text)}
    sizes = [int(match[2][:20]) - int(match[1][:20]) + 1 for match in ranges.values()]
    if min(sizes, default=1) < 1 or math.prod(sizes) > MOST_CATALOGS:
        raise ConfigError(
            f"the ranges in {text[:200]!r} must rise, and hold at most {MOST_CATALOGS:,} numbers"
        )
    texts = [text]
    for spelt, match in ranges.items():
        numbers = [str(n).zfill(len(match[1])) for n in range(int(match[1]), int(match[2]) + 1)]
        texts = [each.replace(spelt, number) for each in texts for number in numbers]
    return texts


def _expanded(entries: Iterable[str | None]) -> list[str]:
    paths: list[str] = []
    for entry in filter(None, entries):
        paths += expand_ranges(entry)
        if len(paths) > MOST_CATALOGS:
            raise ConfigError(f"the config names too many files: the limit is {MOST_CATALOGS:,}")
    return paths


def as_input(path: str) -> str:
    """Snakemake takes <name> in a path for a variable, so such a file is reached by a link."""
    if "<" not in path:
        return path
    target = Path(path).absolute()
    folder = Path(".snakemake", "links", hashlib.sha256(bytes(target)).hexdigest()[:16])
    folder.mkdir(parents=True, exist_ok=True)
    link = folder / target.name.replace("<", "_")
    with contextlib.suppress(FileExistsError):
        link.symlink_to(target)
    return str(link)


def _without_braces(path: str) -> str:
    if "{" in path:
        raise ConfigError(
            f"Snakemake would take the braces in {path!r} for a wildcard; rename the file, or "
            "write a range of catalogs as {0..19}"
        )
    return path


def _name_for(url: str) -> str:
    """The file's own name, in a folder that keeps it apart from namesakes elsewhere."""
    parts = urlsplit(url)
    folder, _, name = parts.path.rpartition("/")
    origin = hashlib.sha256(f"{parts.netloc}{folder}?{parts.query}".encode()).hexdigest()[:10]
    return origin + "/" + (re.sub(r"[^\w.-]", "_", unquote(name)).lstrip(".") or "file")
