"""Where the config's catalogs are: on disk, or behind a URL."""

import fnmatch
import glob
import hashlib
import re
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from common.configuration import Config, ConfigError

DOWNLOADS = "downloads"
_RANGE = re.compile(r"\{(\d+)\.\.(\d+)\}")


class Locations:
    """The local path of each catalog, and the downloads that some of those paths wait for."""

    def __init__(self, config: Config) -> None:
        self.downloads: dict[str, Config] = {}
        for entry in config["downloads"]:
            urls = expand_ranges(entry["url"])
            names = expand_ranges(entry["to"]) if "to" in entry else map(_name_for, urls)
            self._add(urls, list(names), entry.get("sha256"))
        for location in (config["linear_power"], config["basis"]["table"]):
            self.optional(location)
        files = config["files"]
        self.catalogs = {
            role: [self.local(path) for entry in listed if entry for path in expand_ranges(entry)]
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
        return [self.local(location)] if location else []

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
            path = _without_braces(str(PurePosixPath(DOWNLOADS, name)))
            if self.downloads.setdefault(path, {"url": url, "sha256": sha256})["url"] != url:
                raise ConfigError(f"downloads: two URLs would both be saved as {path}")
        return path


def expand_ranges(text: str) -> list[str]:
    """box{08..10} is box08, box09 and box10. A range that recurs takes the same value."""
    match = _RANGE.search(text)
    if not match:
        return [text]
    numbers = range(int(match[1]), int(match[2]) + 1)
    if not 0 < len(numbers) <= 100_000:
        raise ConfigError(f"the range {match[0]} must rise, and hold at most 100,000 numbers")
    filled = (text.replace(match[0], str(number).zfill(len(match[1]))) for number in numbers)
    return [path for each in filled for path in expand_ranges(each)]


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
