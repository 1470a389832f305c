"""Measure the two-point correlation function without bins, and undo its smearing.

`__init__.pyi` lists the public names. Each is imported on first use, so that importing the
package and asking the command for help take no time.
"""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]
