"""Every public name is documented in NumPy's style, and the examples in the docstrings run."""

import ast
import dataclasses
import doctest
import functools
import importlib
import inspect
import re
import textwrap
from pathlib import Path

import pytest

import nobinxi as nx

PACKAGE = Path(nx.__file__).parent
RETURNED = {
    "Background": "theory.background",
    "Binned": "readers.xi.binned",
    "Distance": "distance.scale",
    "Fiducial": "distance.scale",
    "FieldMoments": "counts.moments",
    "MeshMoments": "counts.moments",
    "Posterior": "distance.posterior",
}
"""The types that public calls return but that `nobinxi` does not export, with their modules."""
PUBLIC = {name: getattr(nx, name) for name in nx.__all__} | {
    name: getattr(importlib.import_module(f"nobinxi.{module}"), name)
    for name, module in RETURNED.items()
}
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def sections(thing):
    """The text under each underlined heading of an object's own docstring."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(thing, heading):
    """The names in a section that have an indented description under them."""
    entries = re.findall(r"^(\S.*)\n +\S", sections(thing).get(heading, ""), flags=re.M)
    return {name.strip(" \\*") for entry in entries for name in entry.split(":")[0].split(",")}


def parameters(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def mismatches(label, real, documented):
    yield from (f"{label}: {name} is not documented" for name in sorted(real - documented))
    yield from (f"{label}: {name} does not exist" for name in sorted(documented - real))


def function_faults(label, function):
    if not function.__doc__:
        yield f"{label}: no docstring"
        return
    yield from mismatches(label, parameters(function), described(function, "Parameters"))
    returns = function.__annotations__.get("return", "unknown")
    if returns not in (None, "None") and not sections(function).get("Returns", "").strip():
        yield f"{label}: no Returns"


@functools.cache
def attributes_of(cls):
    """The names that a class annotates or sets to a constant, or that its methods set on `self`."""
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls))))
    constants = {name for name, value in vars(cls).items() if isinstance(value, float | int | str)}
    assigned = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", None) == "self"
    }
    return set(inspect.get_annotations(cls)) | constants | assigned


def class_faults(label, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("nobinxi", cls.__module__))]
    # A dataclass or named tuple with no docstring is given its signature as one.
    if not cls.__doc__ or cls.__doc__.startswith(f"{cls.__name__}("):
        yield f"{label}: no docstring"
    fields = set(getattr(cls, "_fields", ()))
    if dataclasses.is_dataclass(cls):
        fields = {field.name for field in dataclasses.fields(cls)}
    if any("__init__" in vars(base) for base in ours):
        fields |= parameters(cls.__init__)
    fields = {name for name in fields if not name.startswith("_")}
    members = {name: member for base in ours[::-1] for name, member in vars(base).items()}
    attributes = fields.union(*map(attributes_of, ours))
    inherited = set().union(*(described(base, "Attributes") for base in ours))
    documented = described(cls, "Parameters") | inherited
    needed = {name for name in attributes if not name.startswith("_")}
    needed -= set().union(*(described(base, "Parameters") for base in ours[1:])) - fields
    yield from (f"{label}: {name} is not documented" for name in sorted(needed - documented))
    unknown = (described(cls, "Parameters") - fields) | (described(cls, "Attributes") - attributes)
    yield from (f"{label}: {name} does not exist" for name in sorted(unknown))
    for name, member in members.items():
        if name.startswith("_") and name != "__call__":
            continue
        # An override with no docstring has that of the method that it overrides.
        versions = [vars(base)[name] for base in ours if name in vars(base)]
        member = next((version for version in versions if version.__doc__), member)
        member = getattr(member, "__func__", member)
        if inspect.isfunction(member):
            yield from function_faults(f"{label}.{name}", member)
        elif isinstance(member, property | functools.cached_property) and not member.__doc__:
            yield f"{label}.{name}: no docstring"


def faults(label, thing):
    """All that is missing from, or wrong in, the docstrings of a function or a class."""
    return list((class_faults if inspect.isclass(thing) else function_faults)(label, thing))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    assert faults(name, PUBLIC[name]) == []


def test_the_check_finds_each_fault_of_a_function():
    def area(width, height, depth) -> float:
        """The area.

        Parameters
        ----------
        width, length
            In Mpc/h.
        depth
        """

    assert faults("area", area) == [
        "area: depth is not documented",
        "area: height is not documented",
        "area: length does not exist",
        "area: no Returns",
    ]


def test_the_check_finds_each_fault_of_a_class():
    class Shape:
        def save(self, path) -> None:
            """Write a file."""

    @dataclasses.dataclass
    class Box(Shape):
        """A box.

        Attributes
        ----------
        side, colour
            What it looks like.
        """

        side: float
        mass: float

        @property
        def volume(self): ...

        @classmethod
        def unit(cls): ...

    assert faults("Box", Box) == [
        "Box: mass is not documented",
        "Box: colour does not exist",
        "Box.save: path is not documented",
        "Box.volume: no docstring",
        "Box.unit: no docstring",
    ]


def examples(module):
    found = doctest.DocTestFinder().find(importlib.import_module(module))
    return [docstring for docstring in found if docstring.examples]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False)
    for docstring in examples(module):
        runner.run(docstring)
    assert runner.tries > 0
    assert runner.failures == 0
