"""Download a file with retries and resumption, and never take a part of it for the whole."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.provenance import file_checksum
from nobinxi.support.whole_files import write_whole

TIMEOUT = 60
_CHUNK = 2**16


class _TryAgainError(Exception):
    """A failure that may pass."""


def download(
    url: str, target: Path, *, sha256: str | None = None, attempts: int = 6, pause: float = 1.0
) -> None:
    """Fetch `url` to `target`. What has arrived is kept in a hidden file, for any later try."""
    requests, tenacity, urllib3 = (
        require(name, "workflow", "downloading") for name in ("requests", "tenacity", "urllib3")
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    part, origin = (target.with_name(f".{target.name}.{end}") for end in ("part", "origin"))
    passing = (_TryAgainError, requests.RequestException, urllib3.exceptions.HTTPError)

    def attempt() -> None:
        headers = {"Accept-Encoding": "identity", **_resumption(url, part, origin, sha256)}
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT) as response:
            _receive(url, response, part, origin, checked=sha256 is not None)
        if sha256 and (found := file_checksum(part)) != sha256.lower():
            part.unlink()
            raise _TryAgainError(f"its sha256 is {found}, not the expected {sha256}")

    try:
        tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(passing),
            stop=tenacity.stop_after_attempt(attempts),
            wait=tenacity.wait_exponential(multiplier=pause, max=30),
            before_sleep=lambda state: print(
                f"again: {state.outcome.exception()}", file=sys.stderr
            ),
            reraise=True,
        )(attempt)
    except passing as error:
        raise InputError(f"could not download {url} in {attempts} attempts: {error}") from None
    part.replace(target)
    origin.unlink(missing_ok=True)


def _resumption(url: str, part: Path, origin: Path, sha256: str | None) -> dict[str, str]:
    """Ask for the rest only where a file that has changed meanwhile would be noticed."""
    known = json.loads(origin.read_bytes()) if part.exists() and origin.exists() else {}
    if known.get("url") != url or not (known["validator"] or sha256):
        return {}
    condition = {"If-Range": known["validator"]} if known["validator"] else {}
    return {"Range": f"bytes={part.stat().st_size}-", **condition}


def _receive(url: str, response: Any, part: Path, origin: Path, *, checked: bool) -> None:
    from tqdm import tqdm

    status, headers = response.status_code, response.headers
    tag = headers.get("ETag", "W/")
    validator = headers.get("Last-Modified") if tag.startswith("W/") else tag
    if status in (206, 416):
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        same = validator in (None, response.request.headers.get("If-Range", validator))
        if not (span and same and part.exists() and int(span[1]) == part.stat().st_size):
            part.unlink(missing_ok=True)
            raise _TryAgainError("the server could not resume where the last attempt stopped")
        start, total = int(span[1]), int(span[2])
    elif status in (408, 429) or status >= 500:
        raise _TryAgainError(f"the server answered {status}")
    elif status != 200:
        raise InputError(f"could not download {url}: the server answered {status}")
    else:
        start, total = 0, int(headers.get("Content-Length", -1))
        if not checked and headers.get("Content-Type", "").startswith("text/html"):
            raise InputError(f"{url} gave a web page, perhaps a login, and not a data file")
        if not checked and total < 0 and "chunked" not in headers.get("Transfer-Encoding", ""):
            raise InputError(f"{url} comes with no length, so give its sha256 to prove it whole")
        part.unlink(missing_ok=True)
        write_whole(origin, json.dumps({"url": url, "validator": validator}))

    bar = tqdm(
        desc=part.stem[1:], total=total if total >= 0 else None, initial=start,
        unit="B", unit_scale=True, file=sys.stdout, delay=1, mininterval=1,
    )  # fmt: skip
    with bar, part.open("ab") as file:
        for chunk in response.raw.stream(_CHUNK, decode_content=False):
            bar.update(file.write(chunk))
    if total >= 0 and part.stat().st_size != total:
        raise _TryAgainError(f"only {part.stat().st_size} of {total} bytes arrived")
