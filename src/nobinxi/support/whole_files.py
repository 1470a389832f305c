"""Write files so that they appear whole or not at all."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from nobinxi.support.errors import UnwritableError

PathLike: TypeAlias = str | os.PathLike[str]

MARKS = {
    "slices": "Clustering across and along the line of sight, from nobinxi",
    "mock": "nobinxi's mock catalog",
    "survey": "nobinxi's distances of a survey",
    "table": "nobinxi's table of xi",
    "bins": "nobinxi's table of xi in bins",
    "covariance": "nobinxi's covariance of a table of xi",
    "lsstypes": "nobinxi's data vector",
    "likelihood": "nobinxi's likelihood, for Cobaya's bao.generic",
    "figure": "nobinxi figure",
}
"""What each kind of file says of itself, by which the command knows its own earlier output."""


def user_path(path: PathLike) -> Path:
    """With a leading ~ as the shell reads it. `Path.expanduser` fails if there is no such user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def write_whole(path: PathLike, content: bytes | str) -> None:
    write_together({path: content})


def write_together(contents: Mapping[PathLike, bytes | str]) -> None:
    """Replace several files, touching none of them until all are safely on disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            draft = _draft_of(target)
            try:
                mode = _replaceable_mode(path)
                with draft.open("xb") as file:
                    drafts[draft] = target
                    if mode is not None:
                        with contextlib.suppress(OSError):  # not every file system has modes
                            draft.chmod(mode)
                    file.write(content.encode() if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            except UnwritableError:
                raise
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        for draft, target in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def check_writable(path: PathLike) -> None:
    """Find out before the work what writing would find out after it."""
    draft = _draft_of(Path(os.path.realpath(path)))
    try:
        _replaceable_mode(path)
        draft.touch(exist_ok=False)
    except UnwritableError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        cause = "it is a folder" if error.errno == errno.EISDIR else cause
        raise UnwritableError(f"cannot write {path}: {cause}") from None
    draft.unlink()


def _draft_of(target: Path) -> Path:
    return target.parent / f".{target.name[:50]}.{secrets.token_hex(4)}.part"


def _replaceable_mode(path: PathLike) -> int | None:
    """The permissions of the existing file, or None if there is none.

    A folder, a device or a read-only file is refused here, since a rename need not respect them.
    """
    try:
        mode = Path(path).stat().st_mode
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, "Is a directory")
    if not stat.S_ISREG(mode):
        raise UnwritableError(f"cannot write {path}: it is a pipe or a device, not a regular file")
    if not (mode & 0o222 and os.access(path, os.W_OK)):
        raise UnwritableError(f"cannot write {path}: it is read-only; choose another name")
    return stat.S_IMODE(mode)
