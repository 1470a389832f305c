"""Read a file's bytes in the same way whether or not it is gzipped."""

import contextlib
import gzip
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nobinxi.support.errors import InputError
from nobinxi.support.limits import FREELY_UNPACKED, MOST_EXPANSION


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[io.BufferedReader]:
    with path.open("rb") as file:
        yield io.BufferedReader(_Unpacking(path, file), 2**16) if is_gzipped(path) else file


def check_expansion(source: object, size: int, packed_size: int) -> None:
    if size > max(FREELY_UNPACKED, MOST_EXPANSION * packed_size):
        raise InputError(
            f"{source} unpacks to more than the limit of {MOST_EXPANSION} times its size, "
            "which no catalog does; if it is one, unpack it first"
        )


def check_to_the_end(stream: io.BufferedReader) -> None:
    """Gzip checks its length and checksum only there."""
    while isinstance(stream.raw, _Unpacking) and stream.read(2**20):
        pass


class _Unpacking(io.RawIOBase):
    def __init__(self, path: Path, packed: io.BufferedReader) -> None:
        self._path, self._packed, self._stream = path, packed, gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._stream.readinto(buffer)
        check_expansion(self._path, self._stream.tell(), self._packed.tell())
        return count
