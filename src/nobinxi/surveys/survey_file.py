"""A survey's tracers and caps, and the YAML file that describes them (docs/survey-file.md)."""

import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter

from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.catalogs.catalog import Catalog
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.files.columns import SKIES, position_columns, weight_factors
from nobinxi.readers.files.formats import open_table, reading
from nobinxi.readers.files.parts import find_parts, matching
from nobinxi.readers.files.sizes import Size, size_of
from nobinxi.readers.files.yaml_files import read_yaml, validated
from nobinxi.readers.points.catalogs import options_for, read_catalog
from nobinxi.support import checks
from nobinxi.support.doubts import about, allow
from nobinxi.support.errors import InputError
from nobinxi.support.limits import LARGEST_SURVEY_FILE, MOST_CAPS, MOST_SURVEY_MOCKS
from nobinxi.support.whole_files import PathLike, user_path
from nobinxi.theory.cosmology import NAMED, Cosmology
from nobinxi.theory.evolution import BIASES
from nobinxi.theory.recon import Recon

ROLES = ("data", "randoms")
MOCK = re.compile(r"\{mock(?::(?:0(\d))?d?)?\}")
"""In a pattern, it stands for each mock's name. {mock:04} pads a number to four digits."""


class CapCatalogs(NamedTuple):
    name: str
    data: Catalog
    randoms: Catalog

    def read(self, role: str, _: Settings) -> Catalog:
        return self.data if role == "data" else self.randoms

    def sizes(self) -> list[Size]:
        """The caller keeps the randoms, beside the copy that is worked on."""
        return [Size(len(self.data) + 1.5 * len(self.randoms))]


@dataclass(frozen=True)
class CapFiles:
    name: str
    folder: Path
    patterns: Mapping[str, list[str]]
    """Under "data" and "randoms", and maybe "mock_data" and "mock_randoms"."""
    reading: Mapping[str, Any]
    """The file's keys for `read_catalog`."""
    mock_roles: Sequence[str] = ()
    """Those whose files are a mock's, and are read with the keys that start with "mock_"."""

    def of_mock(self, mock: str | None) -> Self:
        """A mock with no randoms of its own shares the data's."""
        if mock is None:
            return self
        own = {role: self.patterns.get(f"mock_{role}", self.patterns[role]) for role in ROLES}
        named = {
            r: [MOCK.sub(lambda at: mock.zfill(int(at[1] or 0)), p) for p in own[r]] for r in ROLES
        }
        roles = [role for role in ROLES if f"mock_{role}" in self.patterns]
        return replace(self, patterns=named, mock_roles=roles)

    def sizes(self) -> list[Size]:
        return [size_of(path) for role in ROLES for path in self.paths(role)]

    def paths(self, role: str) -> list[Path]:
        located = []
        for pattern in map(user_path, self.patterns[role]):
            path, escaped = self.folder / pattern, Path(glob.escape(str(self.folder)), pattern)
            if not path.exists() and not matching(str(escaped)):
                raise InputError(f"`{role}` matches no file: {path}")
            located.append(path if path.exists() else escaped)
        return find_parts(located)

    def check_columns(self, role: str) -> None:
        options = self._options(role)
        for path in self.paths(role):
            with open_table(path, options["table"]) as table, reading(table.source):
                position_columns(table, options["columns"], options["sky"])
                if str(options["weights"]).lower() != "none":
                    weight_factors(table, options["weights"])

    def read(self, role: str, settings: Settings) -> Catalog:
        options = self._options(role)
        cosmology = None if options["sky"] == "distance" else settings.cosmology
        return read_catalog(
            self.paths(role), cosmology=cosmology, threads=settings.workers, **options
        )

    def _options(self, role: str) -> dict[str, Any]:
        shared = {key: self.reading.get(key) for key in ("units", "redshift_range")}
        shared["sky"] = checks.one_of(self.reading.get("sky", "redshift"), "`sky`", SKIES)
        first, keys = self.paths(role)[0], self.reading.items()
        of_mocks = {key[5:]: value for key, value in keys if key.startswith("mock_")}
        own = options_for(role, of_mocks, first) if role in self.mock_roles else {}
        own = {key: value for key, value in own.items() if value is not None}
        return shared | options_for(role, self.reading, first) | own


class CombinedCap(NamedTuple):
    name: str
    parts: Sequence[Any]
    """The cap of each tracer."""
    biases: list[float | None]

    def of_mock(self, mock: str | None) -> Self:
        return self._replace(parts=[part.of_mock(mock) for part in self.parts])

    def paths(self, role: str) -> list[Path]:
        return [path for part in self.parts for path in part.paths(role)]


Cap = CapCatalogs | CapFiles | CombinedCap


def parts_of(cap: Cap) -> Sequence[CapCatalogs | CapFiles]:
    return cap.parts if isinstance(cap, CombinedCap) else [cap]


@dataclass(frozen=True)
class Survey:
    tracers: Sequence[Settings]
    caps: Sequence[Sequence[Any]]
    """Each tracer's `Cap`s."""
    mocks: Sequence[str] = ()
    mock_cosmology: Cosmology | None = None
    allow: Sequence[str] = ()
    cosmology_files: Sequence[Path] = ()

    def check_files(self, mock: str | None) -> None:
        """Every file must have its columns, and serve one cap in one role."""
        for tracer, caps in zip(self.tracers, self.caps, strict=True):
            owners: dict[Path, str] = {}
            parts = (part for cap in caps for part in parts_of(cap))
            for cap in (part.of_mock(mock) for part in parts if isinstance(part, CapFiles)):
                with about(f"{tracer.tracer} {cap.name}"):
                    for role, path in [(r, path) for r in ROLES for path in cap.paths(r)]:
                        own = f"the `{role}` of {cap.name}"
                        if (first := owners.setdefault(path.resolve(), own)) != own:
                            raise InputError(
                                f"{path} is matched by both {first} and {own}; narrow a pattern"
                            )
                    for role in ROLES:
                        cap.check_columns(role)


def tracer_settings(name: str, options: FitOptions | None = None, **given: Any) -> Settings:
    orders = checks.multipoles(given["multipoles"])
    if orders != tuple(range(0, orders[-1] + 1, 2)):
        raise InputError(f"the multipoles must be 0, 2, … with none left out, unlike {orders}")
    if given["bins"] is None:
        raise InputError("give `bins`, the edges of the redshift bins, such as [0.4, 0.6, 0.8]")
    checks.one_of(given["errors"], "`errors`", ("gaussian", "jackknife", "mocks"))
    given["multipoles"] = orders if orders[-1] else None
    return Settings.of(options, tracer=name, space="redshift", **given)


def read_survey_file(path: PathLike) -> Survey:
    path = user_path(path)
    with about(str(path)):
        file = validated(_File, read_yaml(path, LARGEST_SURVEY_FILE), _KEYS)
        names = [file.cosmology, file.mock_cosmology or file.cosmology]
        places = [
            name if name.lower() in NAMED else path.parent / user_path(name) for name in names
        ]
        tracers, caps = [], []
        with allow(*file.allow):
            cosmology, true = map(read_cosmology, places)
            mocks = _mock_names(file.mocks)
            for name, tracer in file.tracers.items():
                with about(name):
                    own = _caps(tracer, file.tracers, path.parent, bool(mocks))
                    if tracer.bins or not any(name in t.combine for t in file.tracers.values()):
                        tracers.append(_settings(name, tracer, cosmology, bool(mocks)))
                        caps.append(own)
    files = [place for place in places if isinstance(place, Path)]
    return Survey(tracers, caps, mocks, true, file.allow, files)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _joined(value: Any) -> Any:
    """As on the command line, where a number is a column's position."""
    listed = isinstance(value, list) and all(isinstance(member, str) for member in value)
    return ",".join(value) if listed else value


def _none(value: Any) -> Any:
    return None if isinstance(value, str) and value.lower() == "none" else value


def _switched(value: Any) -> Any:
    if not isinstance(value := _none(value), str):
        return value
    return {} if TypeAdapter(bool).validate_python(value) else None


_Text = Annotated[str, Field(min_length=1)]
_Texts = Annotated[list[_Text], BeforeValidator(_listed), Field(min_length=1)]
_Columns = Annotated[_Text | None, BeforeValidator(_joined), BeforeValidator(_none)]
_Weights = Annotated[_Text, BeforeValidator(lambda v: "none" if v is None else _joined(v))]
_Span = tuple[float, float]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Reading(_Keys):
    weights: _Weights = ""
    columns: _Columns = None
    table: _Text | None = None
    sky: _Text = "redshift"
    units: _Text | None = None
    redshift_range: _Span | None = None
    random_weights: _Weights = ""
    random_columns: _Columns = None
    random_table: _Text | None = None
    mock_weights: _Weights = ""
    mock_columns: _Columns = None
    mock_table: _Text | None = None
    mock_random_weights: _Weights = ""
    mock_random_columns: _Columns = None


class _Cap(_Reading):
    data: _Texts
    randoms: _Texts
    mock_data: _Texts = []
    mock_randoms: _Texts = []


class _Recon(_Keys):
    radius: float = Recon.radius
    convention: _Text = Recon.convention


class _Tracer(_Reading):
    bins: Annotated[list[float] | None, BeforeValidator(_listed)] = None
    caps: Annotated[dict[_Text, _Cap], Field(min_length=1, max_length=MOST_CAPS)] = {}
    combine: _Texts = []
    bias: Annotated[float | None, BeforeValidator(_none)] = None
    recon: Annotated[_Recon | None, BeforeValidator(_switched)] = _Recon()
    multipoles: Annotated[list[int], BeforeValidator(_listed)] = [0, 2]
    method: _Text | None = None
    errors: _Text = "gaussian"
    alpha_range: _Span = FitOptions.alpha_range
    template: _Text = FitOptions.template
    smearing_error: float = FitOptions.smearing_error
    sigma_parallel: _Span | None = None
    sigma_perpendicular: _Span | None = None
    sigma_fog: _Span | None = None
    blur: float = 0.0


class _Numbers(_Keys):
    first: Annotated[int, Field(ge=0)]
    last: int


class _File(_Keys):
    cosmology: _Text
    tracers: Annotated[dict[_Text, _Tracer], Field(min_length=1, max_length=MOST_CAPS)]
    mocks: Any = None
    mock_cosmology: _Text | None = None
    allow: _Texts = []


_KEYS = {key for model in (_File, _Tracer, _Cap, _Recon) for key in model.model_fields}


def _settings(name: str, tracer: _Tracer, cosmology: Cosmology, has_mocks: bool) -> Settings:
    if tracer.errors == "mocks" and not has_mocks:
        raise InputError("`errors: mocks` needs `mocks`, their number or their names")
    given = tracer.model_dump(exclude={"caps", "combine", *_Reading.model_fields})
    given["recon"] = tracer.recon and Recon(**given["recon"])
    return tracer_settings(name, cosmology=cosmology, **given)


def _caps(
    tracer: _Tracer, tracers: Mapping[str, _Tracer], folder: Path, has_mocks: bool
) -> list[Cap]:
    if bool(tracer.caps) == bool(tracer.combine):
        raise InputError("give either its `caps`, or the tracers to `combine`")
    if tracer.caps:
        return [_cap(*cap, tracer, folder, has_mocks) for cap in tracer.caps.items()]
    known = [name for name, each in tracers.items() if each.caps]
    if len(set(tracer.combine) & set(known)) < max(len(tracer.combine), 2):
        raise InputError(
            f"`combine` must list two or more of the tracers with caps ({', '.join(known)}), each "
            f"only once, and not {', '.join(tracer.combine)}"
        )
    if keys := tracer.model_fields_set & _Reading.model_fields.keys():
        raise InputError(f"it reads each part as that tracer does; give `{min(keys)}` there")
    parts = [tracers[name] for name in tracer.combine]
    if any(part.caps.keys() != parts[0].caps.keys() for part in parts):
        listed = (f"{name} has {', '.join(tracers[name].caps)}" for name in tracer.combine)
        raise InputError(f"caps are combined by name, but {' and '.join(listed)}; name them alike")
    biases = [part.bias and checks.between(part.bias, "a part's `bias`", *BIASES) for part in parts]
    return [
        CombinedCap(name, [_cap(name, p.caps[name], p, folder, has_mocks) for p in parts], biases)
        for name in parts[0].caps
    ]


def _cap(name: str, cap: _Cap, tracer: _Tracer, folder: Path, has_mocks: bool) -> CapFiles:
    if has_mocks and not MOCK.search("".join(cap.mock_data)):
        raise InputError(
            f"{name}: `mocks` needs each cap's `mock_data`, with {{mock}} in the name, or "
            "{mock:04} for leading zeros"
        )
    if not has_mocks and (cap.mock_data or cap.mock_randoms):
        raise InputError(f"{name}: a cap's mocks need `mocks` at the top: their number or names")
    keys = set(_Reading.model_fields)
    shared, own = (each.model_dump(include=keys, exclude_unset=True) for each in (tracer, cap))
    return CapFiles(name, folder, cap.model_dump(exclude=keys, exclude_unset=True), shared | own)


def _mock_names(given: Any) -> list[str]:
    if isinstance(given, str) and given.isdecimal():
        given = {"first": "0", "last": str(int(given[:12]) - 1)}
    if isinstance(given, Mapping):
        span = validated(_Numbers, given, {"first", "last"})
        checks.whole_number(span.last - span.first + 1, "`mocks`", least=2, most=MOST_SURVEY_MOCKS)
        # Numbers that are typed with leading zeros keep them.
        width = len(first) if (first := given["first"]).startswith("0") else 0
        return [str(number).zfill(width) for number in range(span.first, span.last + 1)]
    named = isinstance(given, list) and all(isinstance(name, str) for name in given)
    if given is not None and not (named and len(set(given)) == max(len(given), 2)):
        raise InputError(
            "`mocks` must be their number, or {first: 1, last: 1000}, or list two or more names, "
            "each only once"
        )
    return given or []
