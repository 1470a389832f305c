"""Download a file with retries and resumption, and never take a part of it for the whole."""

import email.utils
import gzip
import json
import re
import shutil
import sys
import time
import zlib
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from nobinxi.readers.files.gzipped import unpacked
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.support.limits import LONGEST_WAIT
from nobinxi.support.provenance import file_checksum
from nobinxi.support.whole_files import check_writable, write_whole

TIMEOUT = 60
_CHUNK = 2**16


PATIENCE = 6
"""The download gives up after this many attempts in a row that fetch no new bytes."""


class _TryAgainError(Exception):
    """A failure that may pass."""

    def __init__(self, message: str, wait: float = 0.0) -> None:
        super().__init__(message)
        self.wait = wait


def download(
    url: str,
    target: Path,
    *,
    sha256: str | None = None,
    attempts: int | None = None,
    pause: float = 1.0,
) -> None:
    """Fetch `url` to `target`. What has arrived is kept in a hidden file, for any later try.

    It goes on for as long as attempts get further, unless `attempts` limits their number.
    """
    requests, tenacity, urllib3 = (
        require(name, "workflow", "downloading") for name in ("requests", "tenacity", "urllib3")
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    check_writable(target)
    part, origin = (target.with_name(f".{target.name}.{end}") for end in ("part", "origin"))
    passing = (_TryAgainError, requests.RequestException, urllib3.exceptions.HTTPError)
    sizes = [0]
    """The most that had arrived after each failure."""

    def attempt() -> None:
        headers = {"Accept-Encoding": "identity", **_resumption(url, part, origin, sha256)}
        try:
            with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT) as response:
                _receive(url, response, part, origin, checked=sha256 is not None)
            _decode(url, part, origin, sha256)
            if sha256 and (found := file_checksum(part)) != sha256.lower():
                part.unlink()
                raise _TryAgainError(f"its sha256 is {found}, not the expected {sha256}")
        finally:
            sizes.append(max(sizes[-1], part.stat().st_size if part.exists() else 0))

    def fruitless() -> int:
        return sizes.count(sizes[-1]) - 1

    try:
        tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(passing),
            stop=lambda state: (
                state.attempt_number == attempts or (attempts is None and fruitless() >= PATIENCE)
            ),
            wait=lambda state: max(
                min(pause * 2.0 ** min(fruitless() - 1, 10), 30),
                getattr(state.outcome.exception(), "wait", 0),
            ),
            before_sleep=lambda state: print(
                f"again: {state.outcome.exception()}", file=sys.stderr
            ),
            reraise=True,
        )(attempt)
    except passing as error:
        raise InputError(
            f"could not download {url} in {len(sizes) - 1} attempts: {error}"
        ) from None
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
        span = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+|\*)", headers.get("Content-Range", "").lower())
        same = validator in (None, response.request.headers.get("If-Range", validator))
        if not (span and same and part.exists() and int(span[1]) == part.stat().st_size):
            part.unlink(missing_ok=True)
            raise _TryAgainError("the server could not resume where the last attempt stopped")
        known = json.loads(origin.read_bytes()).get("total", -1)
        start, total = (
            int(span[1]),
            max(known, int(span[2]) + 1) if span[3] == "*" else int(span[3]),
        )
    elif status in (408, 429) or status >= 500:
        raise _TryAgainError(f"the server answered {status}", _asked_wait(url, headers))
    elif status != 200:
        raise InputError(f"could not download {url}: the server answered {status}")
    else:
        chunked = "chunked" in headers.get("Transfer-Encoding", "").lower()
        start, total = 0, -1 if chunked else _length(headers)
        kind = headers.get("Content-Type", "").strip().lower()
        if not checked and kind.startswith(("text/html", "application/xhtml")):
            raise InputError(f"{url} gave a web page, perhaps a login, and not a data file")
        if not checked and total < 0 and not chunked:
            raise InputError(f"{url} comes with no length, so give its sha256 to prove it whole")
        part.unlink(missing_ok=True)
        encoding = headers.get("Content-Encoding", "").strip().lower()
        known = {"url": url, "validator": validator, "total": total, "encoding": encoding}
        write_whole(origin, json.dumps(known))

    bar = tqdm(
        desc=part.stem[1:], total=total if total >= 0 else None, initial=start,
        unit="B", unit_scale=True, file=sys.stdout, delay=1, mininterval=1,
    )  # fmt: skip
    with bar, part.open("ab") as file:
        for chunk in response.raw.stream(_CHUNK, decode_content=False):
            bar.update(file.write(chunk))
    if total >= 0 and part.stat().st_size != total:
        raise _TryAgainError(f"only {part.stat().st_size} of {total} bytes arrived")


def _length(headers: Any) -> int:
    """A repeated header arrives as a list, which counts if its values agree (RFC 9110, 8.6)."""
    values = {value.strip() for value in headers.get("Content-Length", "").split(",")}
    return int(min(values)) if len(values) == 1 and min(values).isdecimal() else -1


def _asked_wait(url: str, headers: Any) -> float:
    """Retry-After, which is in seconds or a date."""
    text = headers.get("Retry-After", "").strip()
    date = email.utils.parsedate_tz(text)
    seconds = (
        email.utils.mktime_tz(date) - time.time()
        if date
        else float(text)
        if text.isdecimal()
        else 0
    )
    if seconds > LONGEST_WAIT:
        raise InputError(
            f"could not download {url}: the server asks to wait {seconds:.0f} s; try later"
        )
    return max(seconds, 0)


def _decode(url: str, part: Path, origin: Path, sha256: str | None) -> None:
    """Undo a Content-Encoding, which some servers apply unasked, and some claim of a .gz file."""
    encoding = json.loads(origin.read_bytes()).get("encoding")
    if encoding in (None, "", "identity") or (sha256 and file_checksum(part) == sha256.lower()):
        return
    if encoding not in ("gzip", "x-gzip"):
        raise InputError(f"{url} comes in the encoding {encoding!r}, which was not asked for")
    plain = part.with_suffix(".plain")
    try:
        with unpacked(part) as stream, plain.open("wb") as file:
            if urlsplit(url).path.endswith("gz") and stream.peek(2)[:2] != b"\x1f\x8b":
                return
            shutil.copyfileobj(stream, file)
        origin.unlink()  # what follows cannot be resumed
        plain.replace(part)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        part.unlink()
        raise _TryAgainError(f"its gzip encoding is damaged: {error}") from None
    finally:
        plain.unlink(missing_ok=True)
