"""Say which part of a survey a warning or a refusal is about."""

import contextlib
import warnings
from collections.abc import Iterator

from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.notes import warn


@contextlib.contextmanager
def about(place: str, notes: list[str] | None = None) -> Iterator[None]:
    """The warnings are also added to `notes`."""
    told: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always", InputWarning)
            yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        for text, kind in dict.fromkeys((str(each.message), each.category) for each in told):
            if not issubclass(kind, InputWarning):
                warnings.warn(text, kind, stacklevel=3)
                continue
            warn(f"{place}: {text}", kind)
            if notes is not None:
                notes.append(f"{place}: {text}")
