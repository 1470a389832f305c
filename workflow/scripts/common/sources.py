"""Hash the code that a script runs, so that an edit reruns the stages that it touches."""

import ast
import functools
import hashlib
import importlib.util
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[1]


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
    names: list[str] = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    roots = [library_root() if name.split(".")[0] == "nobinxi" else SCRIPTS for name in names]
    files = (root / f"{name.replace('.', '/')}.py" for root, name in zip(roots, names, strict=True))
    return [file for file in files if file.is_file()]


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
