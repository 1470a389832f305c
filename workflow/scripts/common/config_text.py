"""Check a config's text before any YAML library builds it.

`./reproduce` runs this file before Snakemake, which would hang on what is refused here.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from nobinxi.support.limits import DEEPEST_CONFIG, LARGEST_CONFIG, MOST_CONFIG_VALUES


class ConfigError(ValueError):
    """A config that cannot be run."""


@dataclass
class _Open:
    """A list or a mapping whose end has not been read yet."""

    anchor: str | None
    values_before: int
    keys: set[str] | None
    members: int = 0
    depth: int = 1


def check_text(path: Path) -> None:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_CONFIG + 1)
        if len(content) > LARGEST_CONFIG:
            raise ConfigError(f"is too large: the limit is {LARGEST_CONFIG:,} bytes")
        _walk(content.decode("utf-8"))
    except OSError as error:
        raise ConfigError(f"cannot read the config {path.absolute()}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ConfigError(f"the config {path} is not in UTF-8; save it again as that") from None
    except yaml.YAMLError as error:
        raise ConfigError(f"the config {path} is not valid YAML: {str(error)[:400]}") from None
    except ConfigError as error:
        raise ConfigError(f"the config {path} {error}") from None


def _walk(text: str) -> None:
    """Count values and depth as if every alias were written out, and find repeated keys."""
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented by tabs, and YAML may not
    stack: list[_Open] = []
    anchored: dict[str | None, tuple[int, int]] = {}
    values = 0
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        size, depth = 0, 0
        if isinstance(event, yaml.NodeEvent):
            _add_member(stack, event)
            size = 1
        if isinstance(event, yaml.AliasEvent):
            if any(outer.anchor == event.anchor for outer in stack):
                raise ConfigError(f"holds *{event.anchor} inside itself")
            size, depth = anchored.get(event.anchor, (1, 0))
        elif isinstance(event, yaml.CollectionStartEvent):
            keys: set[str] | None = set() if isinstance(event, yaml.MappingStartEvent) else None
            stack.append(_Open(event.anchor, values, keys))
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = stack.pop()
            depth = closed.depth
            anchored[closed.anchor] = values - closed.values_before, depth
        values += size
        if stack:
            stack[-1].depth = max(stack[-1].depth, depth + 1)
        if len(stack) + depth > DEEPEST_CONFIG:
            raise ConfigError(f"is nested too deeply: the limit is {DEEPEST_CONFIG} levels")
        if values > MOST_CONFIG_VALUES:
            raise ConfigError(f"has too many values: the limit is {MOST_CONFIG_VALUES:,}")


def _add_member(stack: list[_Open], event: Any) -> None:
    if not stack:
        if isinstance(event, yaml.SequenceStartEvent) or bool(getattr(event, "value", "")):
            raise ConfigError("must consist of keys and values, such as `bias: 2.6`")
        return
    parent = stack[-1]
    parent.members += 1
    if parent.keys is not None and parent.members % 2 and isinstance(event, yaml.ScalarEvent):
        if event.value in parent.keys and event.value != "<<":
            line = event.start_mark.line + 1 if event.start_mark else "?"
            raise ConfigError(f"gives {event.value[:60]!r} twice, the second time in line {line}")
        parent.keys.add(event.value)


if __name__ == "__main__":
    try:
        for name in sys.argv[1:]:
            check_text(Path(name))
    except ConfigError as refusal:
        sys.exit(f"error: {refusal}")
