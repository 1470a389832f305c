"""What made a result: the code's version and the inputs' checksums, but no user, host or folder."""

import functools
import hashlib
import json
import subprocess
from pathlib import Path
from typing import Any, TypeAlias

from nobinxi.version import __version__

Provenance: TypeAlias = dict[str, Any]


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def software() -> Provenance:
    """The version, and the commit where this is a checkout or was installed from one."""
    return {"version": __version__, "commit": _checkout_commit() or _installed_commit()}


def _checkout_commit() -> str | None:
    package = Path(__file__).resolve().parents[1]
    if package.parent.name != "src" or not (package.parents[1] / ".git").exists():
        return None
    git = ["git", "--no-optional-locks", "-C", str(package.parents[1])]
    try:
        commit = subprocess.check_output([*git, "rev-parse", "HEAD"], stderr=subprocess.DEVNULL)
        edits = subprocess.check_output([*git, "status", "--porcelain", "src", "workflow"])
    except (OSError, subprocess.CalledProcessError):
        return None
    return commit.decode().strip() + ("+edited" if edits else "")


def _installed_commit() -> str | None:
    import importlib.metadata

    try:
        origin = importlib.metadata.distribution("nobinxi").read_text("direct_url.json")
    except importlib.metadata.PackageNotFoundError:
        return None
    commit: str | None = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
    return commit
