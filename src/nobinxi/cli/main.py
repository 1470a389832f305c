"""The command's entry point. It imports nothing heavy until the arguments are understood."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from nobinxi.cli.arguments import build_parser
from nobinxi.support.errors import InputError, InputWarning


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"note: {message}", file=sys.stderr
            )
            importlib.import_module(f"nobinxi.cli.{options.command}").run(options)
    except BrokenPipeError:
        # Or the last flush would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError, MemoryError) as error:
        print(f"nobinxi: error: {str(error) or 'not enough memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("nobinxi: interrupted", file=sys.stderr)
        return 130
    return 0
