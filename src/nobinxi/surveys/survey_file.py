"""Read the YAML file that describes a survey. docs/survey-file.md lists its keys."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from nobinxi.analysis.options import FitOptions
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import LARGEST_SURVEY_FILE, MOST_CAPS, MOST_SURVEY_MOCKS
from nobinxi.support.whole_files import PathLike
from nobinxi.surveys.cap_files import MOCK, ROLES, CapFiles
from nobinxi.surveys.notes import about
from nobinxi.surveys.tracer import Tracer
from nobinxi.theory.cosmology import NAMED, Cosmology
from nobinxi.theory.recon import Recon

Node = Any
"""YAML's nodes are read, and not its objects, which hide repeated keys and take 1e-4 for a word."""


@dataclass(frozen=True)
class SurveyFile:
    tracers: list[Tracer]
    caps: list[list[CapFiles]]
    """Those of each tracer."""
    mocks: list[str]
    mock_cosmology: Cosmology


def read_survey_file(path: PathLike) -> SurveyFile:
    path = Path(path)
    with about(str(path)):
        keys = ("cosmology", "tracers", "mocks", "mock_cosmology")
        top = _mapping(_parsed(path), "the file", keys, needed=keys[:2])
        cosmology, true = (
            _cosmology(top.get(key, top["cosmology"]), path.parent) for key in keys[::3]
        )
        mocks = _mock_names(top["mocks"]) if "mocks" in top else []
        tracers, caps = [], []
        for name, node in _mapping(top["tracers"], "`tracers`").items():
            with about(name):
                given = _mapping(node, "a tracer", _TRACER_KEYS, needed=("bins", "caps"))
                tracers.append(_tracer(name, given, cosmology, bool(mocks)))
                listed = _mapping(given["caps"], "`caps`").items()
                caps.append([_cap(*cap, given, path.parent, bool(mocks)) for cap in listed])
        return SurveyFile(tracers, caps, mocks, true)


def _tracer(name: str, given: Mapping[str, Node], cosmology: Cosmology, has_mocks: bool) -> Tracer:
    settings, fitting = _values(given, _SETTINGS), _values(given, _FITTING)
    if settings.get("errors") == "mocks" and not has_mocks:
        raise InputError("`errors: mocks` needs `mocks`, their number or their names")
    return Tracer(name=name, cosmology=cosmology, options=FitOptions(**fitting), **settings)


def _cap(
    name: str, node: Node, tracer: Mapping[str, Node], folder: Path, has_mocks: bool
) -> CapFiles:
    with about(name):
        given = _mapping(node, "a cap", (*_PATTERNS, *_READING), needed=ROLES)
        patterns = {key: _texts(given[key]) for key in _PATTERNS if key in given}
        if has_mocks and MOCK not in "".join(patterns.get("mock_data", "")):
            raise InputError(f"`mocks` needs each cap's `mock_data`, with {MOCK} in the name")
        if not has_mocks and len(patterns) > len(ROLES):
            raise InputError("a cap's mocks need `mocks` at the top: their number, or their names")
        options = {"sky": "redshift"} | _values({**tracer, **given}, _READING)
        data = {key: value for key, value in options.items() if not key.startswith("random_")}
        own = {key[7:]: value for key, value in options.items() if key.startswith("random_")}
        reading = dict(zip(ROLES, (data, data | own), strict=True))
        return CapFiles(name=name, folder=folder, patterns=patterns, reading=reading)


def _parsed(path: Path) -> Node:
    try:
        with path.open("rb") as stream:
            content = stream.read(LARGEST_SURVEY_FILE + 1)
        if len(content) > LARGEST_SURVEY_FILE:
            raise InputError(f"it is past the limit of {LARGEST_SURVEY_FILE:,} bytes")
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return yaml.compose(content.decode("utf-16" if wide else "utf-8-sig"), yaml.SafeLoader)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError("it is not text in UTF-8; a survey is described by a YAML file") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "")
        raise InputError(
            f"{f'line {mark.line + 1}' if mark else 'it'} is not YAML ({problem}); indent with "
            "spaces, and put quotes around a name that holds [, { or *"
        ) from None


def _refusal(node: Node, text: str) -> InputError:
    return InputError(f"line {node.start_mark.line + 1}: {text}" if node else text)


def _mapping(
    node: Node, what: str, known: Collection[str] | None = None, needed: Collection[str] = ()
) -> dict[str, Node]:
    if not isinstance(node, yaml.MappingNode) or not (node.value or known):
        raise _refusal(node, f"{what} must hold keys, each with a colon and its value")
    checks.whole_number(len(node.value), f"the number of keys in {what}", least=0, most=MOST_CAPS)
    found = {}
    for key, value in node.value:
        if (name := _text(key)) in found:
            raise _refusal(key, f"{name!r} is given twice")
        if known is not None and name not in known:
            close = difflib.get_close_matches(name.lower(), known, 2)
            hint = (
                f"did you mean {' or '.join(map(repr, close))}?"
                if close
                else f"they are {', '.join(known)}"
            )
            raise _refusal(key, f"{name!r} is not among the keys of {what}; {hint}")
        found[name] = value
    if missing := [key for key in needed if key not in found]:
        raise _refusal(node, f"{what} needs `{missing[0]}`")
    return found


def _values(given: Mapping[str, Node], readers: Mapping[str, Callable[[Node], Any]]) -> Any:
    return {key: read(given[key]) for key, read in readers.items() if key in given}


def _is_null(node: Node) -> bool:
    """An empty value is no null, since it is more often a slip."""
    return isinstance(node, yaml.ScalarNode) and node.value.lower() in ("null", "~", "none")


def _text(node: Node) -> str:
    if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
        raise _refusal(node, "expected one name or number")
    return str(node.value)


def _texts(node: Node) -> list[str]:
    members = node.value if isinstance(node, yaml.SequenceNode) and node.value else [node]
    return [*map(_text, members)]


def _number(node: Node) -> float:
    return _numbers(node, 1)[0]


def _numbers(node: Node, count: int | None = None) -> list[float]:
    texts = _texts(node)
    if not all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", t, re.A) for t in texts):
        raise _refusal(node, f"expected plain numbers, not {', '.join(texts)[:80]!r}")
    if count not in (None, len(texts)):
        raise _refusal(node, f"expected {count} number{'s' * (count != 1)}, not {len(texts)}")
    return [*map(float, texts)]


def _span(node: Node) -> tuple[float, ...]:
    return tuple(_numbers(node, 2))


def _orders(node: Node) -> list[float]:
    return [int(order) if order.is_integer() else order for order in _numbers(node)]


def _columns(node: Node) -> Any:
    """As on the command line, where a number is a column's position."""
    return None if _is_null(node) else ",".join(_texts(node))


def _recon(node: Node) -> Recon | None:
    if _is_null(node) or node.value == "false":
        return None
    if node.value == "true":
        return Recon()
    readers = {"radius": _number, "convention": _text}
    return Recon(**_values(_mapping(node, "`recon`, unless it is null,", readers), readers))


def _cosmology(node: Node, folder: Path) -> Cosmology:
    name = _text(node)
    return read_cosmology(name if name.lower() in NAMED else folder / name)


def _mock_names(node: Node) -> list[str]:
    if not isinstance(node, yaml.SequenceNode):
        count = checks.whole_number(_orders(node)[0], "`mocks`", least=2, most=MOST_SURVEY_MOCKS)
        return [*map(str, range(count))]
    names = _texts(node)
    if len(set(names)) < max(len(names), 2):
        raise _refusal(node, "`mocks` must list two or more names, and each only once")
    return names


_SETTINGS: dict[str, Callable[[Node], Any]] = {
    "bins": _numbers,
    "bias": lambda node: None if _is_null(node) else _number(node),
    "recon": _recon,
    "multipoles": _orders,
    "method": _text,
    "errors": _text,
}
_FITTING: dict[str, Callable[[Node], Any]] = {
    "alpha_range": _span,
    "smearing_error": _number,
    "blur": _number,
}
_READING: dict[str, Callable[[Node], Any]] = {
    "weights": _columns,
    "columns": _columns,
    "table": _text,
    "sky": _text,
    "units": _text,
    "redshift_range": _span,
    "random_weights": _columns,
    "random_columns": _columns,
    "random_table": _text,
}
_PATTERNS = (*ROLES, "mock_data", "mock_randoms")
_TRACER_KEYS = (*_SETTINGS, *_FITTING, *_READING, "caps")
