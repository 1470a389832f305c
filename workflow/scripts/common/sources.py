"""Hash the code that a script runs, so that an edit reruns the stages that it touches."""

import functools
import hashlib
import importlib.util
import re
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|[\w., ]+)", re.MULTILINE)


@functools.cache
def source_hash(script: str) -> str:
    """A hash of the script and of every module of this project that it imports, at any depth.

    The shipped tables count as code for the modules that read them.
    """
    seen: set[Path] = set()
    pending = [SCRIPTS / f"{script.replace('.', '/')}.py"]
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += _imports(path)
    seen |= {table for path in seen if b'TABLES / "' in path.read_bytes() for table in _tables()}
    contents = sorted(path.read_bytes() for path in seen)
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


@functools.cache
def _imports(path: Path) -> list[Path]:
    """A pattern finds them ten times as fast as a parser, and every run of Snakemake waits."""
    names: list[str] = []
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        listed = re.findall(r"[\w.]+", members)
        names += [module, *(f"{module}.{name}" for name in listed)] if module else listed
    return [file for name in names if (file := _file_of(name))]


@functools.cache
def _file_of(module: str) -> Path | None:
    root = library_root() if module.split(".")[0] == "nobinxi" else SCRIPTS
    file = root / f"{module.replace('.', '/')}.py"
    return file if file.is_file() else None


def _tables() -> list[Path]:
    return list((library_root() / "nobinxi/theory/tables").iterdir())


@functools.cache
def library_root() -> Path:
    spec = importlib.util.find_spec("nobinxi")
    if spec is None or spec.origin is None:
        raise ImportError(
            'nobinxi is not installed; run ./reproduce, or pip install -e ".[workflow]"'
        )
    return Path(spec.origin).parents[1]
