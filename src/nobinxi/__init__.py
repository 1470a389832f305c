"""Measure the two-point correlation function without bins, and undo its smearing.

`__init__.pyi` lists the public names. Each is imported on first use, so that importing the
package and asking the command for help take no time.
"""

import importlib
import sys

import lazy_loader

from nobinxi.moved import MOVED, MovedModules

sys.meta_path.append(MovedModules())
_public, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]


def __getattr__(name: str) -> object:
    return importlib.import_module(f"{__name__}.{name}") if name in MOVED else _public(name)
