"""Let a module go on offering helpers that now live in `nobinxi.retired.helpers`."""

import importlib
from collections.abc import Callable


def retired(module: str, *names: str) -> Callable[[str], object]:
    """A `__getattr__` for the module, which finds these names there."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module("nobinxi.retired.helpers"), name)

    return find
