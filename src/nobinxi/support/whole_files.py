"""Write files so that they appear whole or not at all."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def write_whole(path: PathLike, content: bytes | str) -> None:
    write_together({path: content})


def write_together(contents: Mapping[PathLike, bytes | str]) -> None:
    """Replace several files, touching none of them until all are safely on disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
            try:
                if target.is_dir():
                    raise IsADirectoryError(21, "Is a directory")
                with draft.open("xb") as file:
                    drafts[draft] = target
                    file.write(content.encode() if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        for draft, target in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
