"""The rule for doubtful input: `warn` if every number is still right, and otherwise `doubt`."""

import contextlib
import contextvars
import inspect
import warnings
from collections.abc import Iterator

from nobinxi.support.errors import DoubtError, InputError, InputWarning
from nobinxi.support.progress import PLACE

CHECKS = (
    "box", "columns", "cosmology", "covariance", "line-of-sight", "mocks", "randoms", "redshift",
    "space", "spectrum", "units", "weights",
)  # fmt: skip
_ALLOWED = contextvars.ContextVar("allowed", default=frozenset[str]())


@contextlib.contextmanager
def allow(*checks: str) -> Iterator[None]:
    """Overrule checks that refuse an input which you know to be right, inside a ``with`` block.

    Such a check then gives its message as an `InputWarning`, and the work goes on.

    Parameters
    ----------
    *checks
        The names that the refusals give, such as "randoms" or "redshift".

    Returns
    -------
    The context manager.

    Raises
    ------
    InputError
        If there is no check of that name.

    Examples
    --------
    >>> import warnings, nobinxi as nx
    >>> with allow("cosmology"), warnings.catch_warnings(action="ignore"):
    ...     nx.Cosmology(omega_b=0.04).omega_b
    0.04
    """
    if unknown := [check for check in checks if check not in CHECKS]:
        raise InputError(f"there is no check {unknown[0]!r}; they are {', '.join(CHECKS)}")
    token = _ALLOWED.set(_ALLOWED.get().union(checks))
    try:
        yield
    finally:
        _ALLOWED.reset(token)


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """For what was checked when it was made, such as a stored result."""
    with allow(*CHECKS), warnings.catch_warnings(action="ignore", category=InputWarning):
        yield


def doubt(check: str, message: str) -> None:
    """Refuse, unless the caller has overruled this check."""
    if check not in _ALLOWED.get():
        raise DoubtError(f'{message}. If it is right as it is, use `allow("{check}")`')
    warn(f"{message} (overruled)")


def warn(message: str, kind: type[InputWarning] = InputWarning) -> None:
    """Warn at the line of the program that called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("nobinxi.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


@contextlib.contextmanager
def about(place: str, notes: list[str] | None = None) -> Iterator[None]:
    """Say which part of a survey a warning or a refusal is about, and add warnings to `notes`."""
    told: list[warnings.WarningMessage] = []
    prefix = f"{place}: " if place else ""
    outer = PLACE.set(PLACE.get() + prefix)
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always", InputWarning)
            yield
    except InputError as error:
        raise type(error)(f"{prefix}{error}") from None
    finally:
        PLACE.reset(outer)
        for text, kind in dict.fromkeys((str(each.message), each.category) for each in told):
            if not issubclass(kind, InputWarning):
                warnings.warn(text, kind, stacklevel=3)
                continue
            warn(f"{prefix}{text}", kind)
            if notes is not None:
                notes.append(f"{prefix}{text}")
