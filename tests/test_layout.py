"""Data flows one way through the library's folders."""

import ast

from project import ROOT

PACKAGE = ROOT / "src/nobinxi"
ORDER = [
    "version", "support", "numerics", "theory", "catalogs", "readers", "pairs", "mocks", "counts",
    "fields", "bases", "estimates", "distance", "reports", "projected", "analysis", "surveys",
    "triplets", "loading", "cli",
]  # fmt: skip


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((start + alias.name).split(".") for alias in node.names)
            yield from (parts[1] for parts in names if parts[0] == "nobinxi")


def test_imports_run_one_way():
    for path in [*PACKAGE.glob("*/**/*.py"), PACKAGE / "loading.py"]:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert set(imported_folders(path)) <= set(ORDER[: ORDER.index(own) + 1]), path
