"""A text file's lines, whatever its encoding, and within the limits on their size."""

import contextlib
import gzip
import io
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import charset_normalizer

from nobinxi.readers.files.gzipped import unpacked
from nobinxi.readers.files.text_layout import is_content
from nobinxi.support.errors import InputError
from nobinxi.support.limits import LONGEST_HEADER, LONGEST_LINE, MOST_IDLE_LINES

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2**19
_CHUNK_CHARACTERS = 2**21
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]


def first_lines(path: Path) -> list[str]:
    """The header, and enough rows to show the layout."""
    lines: list[str] = []
    rows = row_characters = idle = idle_characters = 0
    with decoded(path) as file:
        while line := file.readline(LONGEST_LINE + 2):
            if "\0" in line:
                raise InputError(f"{path} is neither text nor a known binary format")
            lines.append(line)
            _check_length(line, len(lines), path)
            if is_content(line):
                rows, row_characters = rows + 1, row_characters + len(line)
            else:
                idle, idle_characters = idle + 1, idle_characters + len(line)
            if idle > MOST_IDLE_LINES or idle_characters > LONGEST_HEADER:
                if rows > 2:
                    break
                raise InputError(
                    f"{path} has no table within the limit of {MOST_IDLE_LINES:,} blank lines and "
                    f"comments, or {LONGEST_HEADER:,} characters of them"
                )
            if rows == _SAMPLE_LINES or (rows > 2 and row_characters > _SAMPLE_CHARACTERS):
                break
    return lines


def chunks(path: Path, skip: int) -> Iterator[tuple[int, list[str]]]:
    """Lists of lines, each after the number of lines before it. Only the file's last line keeps
    its end, so that one can tell whether it has any."""
    with decoded(path) as file:
        done, text = sum(1 for _ in itertools.islice(file, skip)), _whole_lines(file)
        while text:
            following = _whole_lines(file)
            lines = text.removesuffix("\n").split("\n")
            longest = max(lines, key=len)
            _check_length(longest, done + lines.index(longest) + 1, path)
            if not following and text.endswith("\n"):
                lines[-1] += "\n"
            yield done, lines
            done, text = done + len(lines), following


def idle_run(lines: list[str], rows: int, before: int, path: Path) -> int:
    """Count the blank lines and comments that end this chunk, and refuse too long a run of them.

    `rows` is the number of data rows in the chunk, and `before` the run that ended the last chunk.
    """
    if before + len(lines) - rows <= MOST_IDLE_LINES:
        last = itertools.takewhile(lambda line: not is_content(line), reversed(lines))
        return sum(1 for _ in last) + (0 if rows else before)
    for line in lines:
        before = 0 if is_content(line) else before + 1
        if before > MOST_IDLE_LINES:
            raise InputError(
                f"{path} has more blank lines or comments in a row than the limit of "
                f"{MOST_IDLE_LINES:,}"
            )
    return before


def _whole_lines(file: IO[str]) -> str:
    return file.read(_CHUNK_CHARACTERS) + file.readline(LONGEST_LINE + 2)


def _check_length(line: str, number: int, path: Path) -> None:
    if len(line.rstrip("\n")) > LONGEST_LINE:
        raise InputError(
            f"{path}, line {number}, is longer than the limit of {LONGEST_LINE:,} characters; "
            "give each row a line of its own"
        )


@contextlib.contextmanager
def decoded(path: Path) -> Iterator[IO[str]]:
    with unpacked(path) as stream:
        try:
            guess = charset_normalizer.from_bytes(stream.peek(), cp_isolation=_ENCODINGS).best()
            # Numbers are ASCII, so a wrong code page can only garble a name or a comment.
            encoding = guess.encoding if guess else "utf_8"
            encoding = "utf_8_sig" if encoding in ("ascii", "utf_8") else encoding
            with io.TextIOWrapper(stream, encoding, errors="replace") as file:
                yield file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{path} is truncated or damaged at byte {path.stat().st_size}: {error}"
            ) from None
