"""Small YAML files. Values are read as text: YAML would take 1e-4 for a word, and 010 for 8."""

import difflib
from pathlib import Path
from typing import Any, TypeVar

import pydantic
import yaml

from nobinxi.readers.files.text_lines import decoded
from nobinxi.support.errors import InputError

Model = TypeVar("Model", bound=pydantic.BaseModel)
_TYPED = str.maketrans({"\xa0": " ", "−": "-"})


class _Loader(yaml.SafeLoader):  # type: ignore[misc]
    # Only null and << keep their meaning. An empty value is no null, since it is more often a slip.
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [rule for rule in rules if rule[0].endswith((":null", ":merge"))]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
        if first
    }

    def flatten_mapping(self, node: Any) -> None:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                raise InputError(f"line {key.start_mark.line + 1}: {name!r} is given twice")
            seen.add(name)
        super().flatten_mapping(node)
        node.value = [*{str(key.value): (key, value) for key, value in node.value}.values()]


def read_yaml(path: Path, largest: int) -> dict[Any, Any]:
    try:
        if not path.is_file():
            raise InputError("there is no such file")
        if path.stat().st_size > largest:
            raise InputError(f"it is past the limit of {largest:,} bytes")
        with decoded(path) as file:
            text = file.read(largest).translate(_TYPED)
        found = yaml.load(text.expandtabs(), _Loader)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "")
        raise InputError(
            f"{f'line {mark.line + 1}' if mark else 'it'} is not YAML ({problem}); indent with "
            "spaces, and put quotes around a name that holds [, { or *"
        ) from None
    if not isinstance(found, dict) or not found:
        raise InputError("it must hold keys, each with a colon, a space and its value")
    return found


def validated(model: type[Model], given: Any, known: set[str]) -> Model:
    """`known` are the keys to suggest in place of a misspelt one."""
    try:
        return model.model_validate(given)
    except pydantic.ValidationError as refusal:
        error = min(refusal.errors(), key=lambda error: error["type"] != "extra_forbidden")
    *place, key = [str(step) for step in error["loc"] if not isinstance(step, int)] or [""]
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key.lower(), known - {key}, 2)
        hint = f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
        text = f"{key!r} is not among the keys here{hint}"
    elif error["type"] == "missing":
        text = f"it needs `{key}`"
    else:
        shown = f", not {error['input'][:80]!r}" if isinstance(error["input"], str) else ""
        expected = "Input should hold keys" if error["type"] == "model_type" else error["msg"]
        text = (
            f"`{key}` should{expected.partition(' should')[2] or f' not be so: {expected}'}{shown}"
        )
    raise InputError(": ".join([*place, text]))
