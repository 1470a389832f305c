"""The files of one cap of a survey, or of one of its mocks."""

import glob
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.options import CountOptions
from nobinxi.readers.files import columns
from nobinxi.readers.files.formats import open_table, reading, table_if_held
from nobinxi.readers.files.parts import find_parts
from nobinxi.readers.files.sky_columns import SKIES
from nobinxi.readers.points.catalogs import read_catalog
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.surveys.caps import CapCounts, count_cap
from nobinxi.surveys.notes import about
from nobinxi.surveys.tracer import Tracer

ROLES = ("data", "randoms")
MOCK = "{mock}"
"""In a pattern, it stands for each mock's name."""


@dataclass(frozen=True, kw_only=True)
class CapFiles:
    name: str
    folder: Path
    patterns: Mapping[str, list[str]]
    """Under "data" and "randoms", and maybe "mock_data" and "mock_randoms"."""
    reading: Mapping[str, Mapping[str, Any]]
    """The options of `read_catalog` for each role."""

    def of_mock(self, mock: str | None) -> Self:
        """A mock with no randoms of its own shares the data's."""
        if mock is None:
            return self
        patterns = {
            role: [name.replace(MOCK, mock) for name in self.patterns.get(f"mock_{role}", own)]
            for role, own in self.patterns.items()
            if role in ROLES
        }
        return replace(self, patterns=patterns)

    def paths(self, role: str) -> list[Path]:
        located = []
        for pattern in self.patterns[role]:
            path = self.folder / Path(pattern).expanduser()
            escaped = Path(glob.escape(str(self.folder)), Path(pattern).expanduser())
            if not path.exists() and not glob.glob(str(escaped)):  # noqa: PTH207
                raise InputError(f"`{role}` matches no file: {path}")
            located.append(path if path.exists() else escaped)
        return find_parts(located)

    def check_columns(self) -> None:
        data, randoms = map(self.paths, ROLES)
        if both := {path.resolve() for path in data} & {path.resolve() for path in randoms}:
            raise InputError(f"{min(both)} is matched by both `data` and `randoms`")
        for role, paths in zip(ROLES, (data, randoms), strict=True):
            options = self._options(role)
            for path in paths:
                with open_table(path, options.get("table")) as table, reading(table.source):
                    columns.position_columns(table, options.get("columns"), options["sky"])
                    if options.get("weights") is not None:
                        columns.weight_factors(table, options["weights"])

    def read(self, role: str, tracer: Tracer, threads: int = 1) -> Catalog:
        options = self._options(role)
        if options["sky"] != "distance":
            options["cosmology"] = tracer.cosmology
        return read_catalog(self.paths(role), threads=threads, **options)

    def _options(self, role: str) -> dict[str, Any]:
        options = dict(self.reading[role])
        checks.one_of(options["sky"], "sky", SKIES)
        if role == "randoms" and options.get("table") == self.reading["data"].get("table"):
            options["table"] = table_if_held(self.paths(role)[0], options.get("table"))
        return options

    def counted(self, tracer: Tracer, options: CountOptions) -> CapCounts:
        notes: list[str] = []
        with about(f"{tracer.name} {self.name}", notes):
            galaxies, randoms = (self.read(role, tracer, options.workers) for role in ROLES)
        counts = count_cap(tracer, self.name, galaxies, randoms, options)
        return replace(counts, notes=notes + counts.notes)
