"""Progress bars on standard error."""

import contextlib
import contextvars
import sys
import time
from collections.abc import Callable, Iterator

Advance = Callable[..., object]
"""Called after each piece of work, with its size if that is not 1."""
PLACE = contextvars.ContextVar("place", default="")
"""The tracer, cap and bin that are being worked on, as a prefix."""


def tell_stage(stage: str, shown: bool) -> None:
    """A line for each stage of each part of a survey, which stays as a log."""
    if shown and PLACE.get():
        print(f"{time.strftime('%H:%M:%S')} {PLACE.get()}{stage}", file=sys.stderr)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def progress_bar(task: str, total: float, shown: bool, *, delay: float = 0) -> Iterator[Advance]:
    """A bar that appears after `delay` seconds, and is wiped when the task ends."""
    if not shown:
        yield lambda *_: None
        return
    from tqdm import tqdm

    layout = task + " {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    with tqdm(total=total, delay=delay, leave=False, file=sys.stderr, bar_format=layout) as bar:
        yield bar.update
