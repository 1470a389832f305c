"""The command's entry point."""

import functools
import importlib
import os
import re
import sys
import warnings
from collections.abc import Collection, Sequence

from nobinxi.cli.arguments import build_parser
from nobinxi.support.doubts import allow
from nobinxi.support.errors import DoubtfulFitWarning, InputError, InputWarning, NotQuotableError

_ARGUMENT = re.compile(r"""`(\w+)(?:="?([^`"]*)"?|\("([\w-]+)"\))?`""")
_OTHER_NAMES = {"linear": "linear-power", "inverse": "inverse-covariance"}


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)

    @functools.cache  # so that a note is given once
    def tell(text: str) -> None:
        print(with_flags(text, options.flags), file=sys.stderr)

    try:
        with warnings.catch_warnings(), allow(*options.allow):
            warnings.simplefilter("default", InputWarning)
            if options.command != "survey":  # the summary opens with them
                warnings.simplefilter("ignore", DoubtfulFitWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"note: {message}")
            importlib.import_module(f"nobinxi.cli.{options.command}").run(options)
    except BrokenPipeError:
        # Discard any further output, or Python's flush at exit would report the broken pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except NotQuotableError as verdict:
        tell(f"nobinxi: {verdict}")
        return 3
    except (InputError, OSError, MemoryError) as error:
        tell(f"nobinxi: error: {str(error) or 'not enough memory'}")
        return 2
    except KeyboardInterrupt:
        tell("nobinxi: interrupted")
        return 130
    return 0


def with_flags(message: str, flags: Collection[str]) -> str:
    """Spell the library's `box_size` as --box-size, and `method="mesh"` as --method mesh."""

    def spelt(match: re.Match[str]) -> str:
        flag = "--" + _OTHER_NAMES.get(match[1], match[1].replace("_", "-"))
        return f"{flag} {match[2] or match[3] or ''}".strip() if flag in flags else match[0]

    return _ARGUMENT.sub(spelt, message)
