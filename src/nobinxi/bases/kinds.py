"""The one list of the kinds of basis, for stored files, the command and the config."""

from typing import Any

from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.bases.custom import Custom, Tabulated
from nobinxi.bases.local import BSpline, PowerLaw, Tophat, even_edges
from nobinxi.bases.polynomials import Laguerre, Polynomial
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_FUNCTIONS
from nobinxi.support.stored import Tree
from nobinxi.theory.smearing import Kernel

KINDS: dict[str, Any] = {
    "laguerre": Laguerre,
    "polynomial": Polynomial,
    "tophat": Tophat,
    "bspline": BSpline,
    "table": Tabulated,
    "acoustic": Acoustic,
    "powerlaw": PowerLaw,
}
"""A new kind is called as Kind(size, r_min, r_max, smearing=..., project_on=...)."""


def restore_basis(tree: Tree) -> Basis:
    classes = {kind.__name__: kind for kind in (*KINDS.values(), Custom)}
    basis: Basis = classes.get(tree["kind"], Basis).from_tree(tree)
    return basis


def build_basis(
    kind: str,
    size: int,
    r_min: float,
    r_max: float,
    *,
    smearing: float | Kernel | None = None,
    table: Matrix | None = None,
    project_on: str = "smeared",
    constant: bool = False,
    log: bool = False,
) -> Basis:
    """A `table` holds r and then a column for each function, of which the first `size` are used."""
    checks.one_of(kind, "the basis", KINDS)
    checks.whole_number(size, "the basis size", most=MOST_FUNCTIONS)
    if constant and kind != "acoustic":
        raise InputError(f"only the acoustic basis takes an extra constant, not {kind}")
    if log and kind not in ("tophat", "bspline", "powerlaw"):
        raise InputError(
            f"`log` spaces the edges of a tophat or bspline `basis`, and not of {kind}"
        )
    if kind == "tophat":
        return Tophat(even_edges(*checks.separation_range(r_min, r_max), size, log=log))
    if kind == "polynomial":
        return Polynomial(size, r_min, r_max)
    if kind == "laguerre" and smearing is None:
        raise InputError("a Laguerre basis needs a smearing")
    options: dict[str, Any] = {"smearing": smearing, "project_on": project_on}
    if kind != "table":
        options |= {"constant": True} if constant else {}
        options |= {"log": True} if log and kind == "bspline" else {}
        basis: Basis = KINDS[kind](size, r_min, r_max, **options)
        return basis
    if table is None:
        raise InputError("the basis 'table' needs a file that holds the table")
    if table.shape[1] <= size:
        raise InputError(
            f"the basis size is {size}, but the table has {table.shape[1] - 1} functions"
        )
    return Tabulated(table[:, 0], table[:, 1 : size + 1], r_min, r_max, **options)
