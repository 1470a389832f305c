"""Import the heavy libraries that only some features need."""

import importlib
from typing import Any

from nobinxi.support.errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {error.name or module}, which is not installed; "
            f'in the nobinxi checkout, run: pip install ".[{extra}]"'
        ) from None
