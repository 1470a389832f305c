"""The jobs that a survey's file stands for: one for each cap of the data and of each mock."""

import contextlib
import hashlib
import sys
from dataclasses import replace
from pathlib import Path

from common.config_text import ConfigError
from common.locations import as_input
from nobinxi.support.doubts import allow, unchecked
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import user_path

DATA = "data"


class SurveyJobs:
    """A member is the data, or "mock0", "mock1" and so on."""

    def __init__(self, name: str, allowed: list[str]) -> None:
        from nobinxi.surveys.survey_file import read_survey_file  # few runs need its imports

        self.path = str(user_path(name))
        try:
            with allow(*allowed):
                self.file = read_survey_file(self.path)
        except InputError as error:
            raise ConfigError(str(error)) from None
        self.allowed = [*allowed, *self.file.allow]
        self.mocks = [f"mock{number}" for number in range(len(self.file.mocks))]
        self._resources: dict[tuple[str, int, int], tuple[float, float]] = {}
        self._paths: dict[tuple[str, int, int], list[Path]] = {}
        for member in (DATA, *self.mocks):
            for tracer, cap in self.caps():
                files = self.file.caps[tracer][cap].of_mock(self.mock_name(member))
                try:
                    self._paths[member, tracer, cap] = files.paths("data") + files.paths("randoms")
                except InputError as error:
                    place = f"{self.file.tracers[tracer].tracer} {files.name}"
                    raise ConfigError(f"{self.path}: {place}: {error}") from None

    def check(self) -> None:
        """It reads the galaxies, so it waits until there are jobs to run."""
        from nobinxi.surveys.measure import check_survey

        try:
            with allow(*self.allowed):
                check_survey(self.file, self.file.mocks)
        except InputError as error:
            sys.exit(f"error: {self.path}: {error}")

    def caps(self, errors: str | None = None) -> list[tuple[int, int]]:
        """The numbers of each tracer and cap; or only of the tracers with these errors."""
        return [
            (number, cap)
            for number, tracer in enumerate(self.file.tracers)
            if errors in (None, tracer.errors)
            for cap in range(len(self.file.caps[number]))
        ]

    def mock_name(self, member: str) -> str | None:
        return None if member == DATA else self.file.mocks[int(member.removeprefix("mock"))]

    def inputs(self, member: str, tracer: int | str, cap: int | str) -> list[str]:
        return [as_input(str(path)) for path in self._paths[member, int(tracer), int(cap)]]

    def resources(self, member: str, tracer: int | str, cap: int | str) -> tuple[float, float]:
        """A job's memory in MB, and its minutes. The first mock stands for all."""
        key = DATA if member == DATA else self.mocks[0], int(tracer), int(cap)
        if key not in self._resources:
            from nobinxi.surveys.measure import cap_need, galaxies_and_need

            settings, files = self.file.tracers[key[1]], self.file.caps[key[1]][key[2]]
            files = files.of_mock(self.mock_name(key[0]))
            try:
                with unchecked():
                    memory = galaxies_and_need(files, settings)[1].memory
            except InputError:  # `check` will say why, unless this is a dry run
                memory = 0
                with contextlib.suppress(InputError):
                    memory = cap_need(files, settings, None).memory
            slow = settings.method == "exact" or settings.errors == "jackknife"
            self._resources[key] = max(memory / 1e6, 1000), 10 + memory / 1e9 * (100 if slow else 3)
        return self._resources[key]

    def cap_settings(self, member: str, tracer: int | str, cap: int | str) -> dict[str, object]:
        """They hold a hash of this cap's part of the file, so an edit recounts no other cap."""
        own, files = self.file.tracers[int(tracer)], self.file.caps[int(tracer)][int(cap)]
        own = replace(own, errors="gaussian") if own.errors == "mocks" else own
        readings = [part.reading for part in getattr(files, "parts", [files])]
        described = own, files.name, readings, getattr(files, "biases", None)
        digest = hashlib.sha256(repr(described).encode()).hexdigest()
        numbers = {"tracer": int(tracer), "cap": int(cap), "mock": self.mock_name(member)}
        return numbers | {"survey": self.path, "part": digest[:16]}
