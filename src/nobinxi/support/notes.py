"""Warn of doubtful input, at the line of the program that asked for it."""

import inspect
import warnings

from nobinxi.support.errors import InputWarning


def warn(message: str, kind: type[InputWarning] = InputWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("nobinxi."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)
