"""Download a file, and never take a part of it, or a web page, for the whole."""

from pathlib import Path
from typing import Any

from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.whole_files import check_writable

TIMEOUT = 60


class _LastingError(Exception):
    """A fault that another attempt would not cure. Pooch retries any ValueError."""


def download(url: str, target: Path, *, sha256: str | None = None, attempts: int = 6) -> None:
    pooch = require("pooch", "workflow", "downloading")

    def check(response: Any, **_: Any) -> None:
        headers, status = response.headers, response.status_code
        if 400 <= status < 500 and status not in (408, 429):
            raise _LastingError(f"the server answered {status}")
        if sha256 or status != 200:
            return
        if headers.get("Content-Type", "").lower().startswith(("text/html", "application/xhtml")):
            raise _LastingError("it gave a web page, perhaps a login, and not a data file")
        if not ("Content-Length" in headers or "chunked" in headers.get("Transfer-Encoding", "")):
            raise _LastingError("it comes with no length, so give its sha256 to prove it whole")

    target.parent.mkdir(parents=True, exist_ok=True)
    check_writable(target)
    files = pooch.Pooch(
        target.parent, "", {target.name: sha256}, {target.name: url}, retry_if_failed=attempts - 1
    )
    try:
        files.fetch(
            target.name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT, hooks={"response": check})
        )
    except (_LastingError, OSError, ValueError) as error:
        raise InputError(f"could not download {url}: {error}") from None
