"""Gather the multipoles of ξ from a table's columns, from its rows, or from a file each."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nobinxi.readers.files.formats import open_table
from nobinxi.readers.files.table import Column, Table, plain_name
from nobinxi.readers.files.units import scale_to
from nobinxi.readers.xi import times_s2
from nobinxi.readers.xi.bin_edges import edges_from, joined
from nobinxi.readers.xi.xi_columns import (
    CURE,
    Chosen,
    choose_columns,
    could_be_errors,
    is_wedges,
    label_columns,
    named_orders,
    role_of,
)
from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError
from nobinxi.support.units import LENGTH

_NOT_IN_SPACE = re.compile(
    r"'coords': '(flat|spherical)'|'metric': '(Rperp|Rlens|Arc|\w+Rperp)'|^# mode = (theta|rp)",
    re.M,
)
_WORDS = {0: "mono", 2: "quad", 4: "hexa"}


@dataclass(frozen=True, kw_only=True)
class Pole:
    """One multipole, as ξ itself."""

    source: str
    order: int
    edges: Vector
    places: Vector
    """The separations as the file lists them."""
    rows: Integers
    """Where in the file each bin stands."""
    xi: Vector
    errors: Vector | None
    errors_are_named: bool
    has_name: bool
    squares: Vector | None
    """The s² that the file's values were divided by, if they were."""


@dataclass(frozen=True)
class Poles:
    wanted: list[Pole]
    held: tuple[int, ...] = ()
    """Every ℓ of a long table or of several files."""
    listed: Integers | None = None
    """For each of their bins, in the order of ℓ and s, its place in the order they were given."""


def read_poles(
    paths: Sequence[Path], columns: str | Sequence[Column] | None, orders: Sequence[int]
) -> Poles:
    if len(paths) > 1:
        return _from_files(paths, columns, orders)
    return _from_table(paths[0], columns, orders)


def check_same_bins(found: Poles) -> None:
    first = found.wanted[0]
    for pole in found.wanted[1:]:
        if len(pole.xi) != len(first.xi) or not np.allclose(pole.edges, first.edges, rtol=1e-4):
            raise InputError(
                f"the multipoles are on different bins: {_bins_of(first)}, but {_bins_of(pole)}. "
                "Give them the same bins"
            )


def _bins_of(pole: Pole) -> str:
    return (
        f"ξ{pole.order} in {pole.source} has {len(pole.xi)} "
        f"from {pole.edges[0]:g} to {pole.edges[-1]:g}"
    )


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Table]:
    with open_table(path, allow_nan=True) as table:
        if stated := _NOT_IN_SPACE.search(table.comments):
            raise InputError(
                f"{path} has {stated[0].lstrip('# ')}, so its separations are not in 3D"
            )
        if is_wedges(table):
            raise table.unclear(
                "it holds wedges, and no multipoles",
                "For two equal wedges, ξ0 is their mean; give that in a column named xi0",
            )
        yield table


def _from_table(path: Path, columns: str | Sequence[Column] | None, orders: Sequence[int]) -> Poles:
    with _opened(path) as table:
        if labels := label_columns(table):
            return _from_rows(table, labels, columns, orders)
        poles = _from_columns(table, columns, orders)
        # A digit in a lone file's name may as well number a run, so only words count here.
        stated = _stated(table, digits=False)
        if len(orders) == len(stated) == 1 and orders[0] not in stated and columns is None:
            doubt(
                "columns",
                f"{path} says that it holds ξ{min(stated)}, and not ξ{orders[0]}; give a file for "
                "each multipole, from the monopole up",
            )
        for pole in poles[1:]:
            if pole.order == 2 and not pole.has_name and columns is None:
                _check_not_errors(pole, table, stated)
    return Poles(poles)


def _check_not_errors(pole: Pole, table: Table, stated: set[int]) -> None:
    if not could_be_errors(pole.xi):
        return
    if stated == {0} or re.search(r"(?<![a-z])err", table.comments, re.I):
        raise table.unclear(
            "there is no quadrupole: the column after ξ0 is positive throughout, and by the "
            "header it holds errors",
            "Add the quadrupole's file, or leave out `multipoles`. If it is there, name it xi2",
        )
    doubt(
        "columns",
        f"{table.source}: the column that stands for ξ2 has no name and is positive throughout, "
        "as errors are; if it is the quadrupole, name it xi2",
    )


def _from_rows(
    table: Table, labels: list[int], columns: str | Sequence[Column] | None, orders: Sequence[int]
) -> Poles:
    (ells,) = table.read(labels[:1])
    held = tuple(int(ell) for ell in np.unique(ells))
    if max(orders) and held in ((0, 1), (0, 1, 2)):
        doubt("columns", f"{table.source} seems to list ℓ/2; label its rows with ℓ = 0, 2, 4")
    if lacking := [ell for ell in orders if ell not in held]:
        raise InputError(
            f"{table.source} has rows for ℓ = {', '.join(map(str, held))} and none for "
            f"ℓ = {lacking[0]}; "
            + ("choose among those with `multipoles`" if 0 in held else "add the monopole's")
        )
    own = named_orders(table)[:1] or [0]
    chosen = choose_columns(_only(table, np.flatnonzero(ells == orders[0])), columns, own, labels)
    listed = np.lexsort((table.read_whole(chosen.places)[0], ells))
    poles = []
    for ell in orders:
        rows = listed[ells[listed] == ell]
        part = replace(_only(table, rows), source=f"{table.source} (ℓ = {ell})")
        (pole,) = _read(part, chosen, [ell], trusted=columns is not None)
        poles.append(replace(pole, rows=rows, source=table.source))
    return Poles(poles, held, listed)


def _only(table: Table, rows: Integers) -> Table:
    part = replace(table)
    part.read = lambda columns: [values[rows] for values in table.read(columns)]
    return part


def _from_files(
    paths: Sequence[Path], columns: str | Sequence[Column] | None, orders: Sequence[int]
) -> Poles:
    if len(paths) != len(orders):
        raise InputError(
            f"{len(paths)} files of ξ need as many multipoles, not {len(orders)}; "
            "give one file for each, or a single table with all"
        )
    poles, claims = zip(*(_one_multipole(path, columns) for path in paths), strict=True)
    for place, pole in enumerate(poles):
        for other in poles[:place]:
            if np.array_equal(pole.xi, other.xi, equal_nan=True):
                raise InputError(
                    f"{other.source} and {pole.source} hold the same numbers; "
                    "give each multipole's own file"
                )
    places = list(range(len(paths)))
    wrong = [place for place in places if claims[place] not in (None, orders[place])]
    if wrong and set(claims) == set(orders):
        places = [claims.index(ell) for ell in orders]
        order = ", ".join(paths[place].name for place in places)
        warn(f"the files of ξ are taken in the order that their names or headers give: {order}")
    elif wrong:
        raise InputError(
            f"{paths[wrong[0]]} holds ξ{claims[wrong[0]]} by its name or header, but stands where "
            f"ξ{orders[wrong[0]]} should; give the files in rising ℓ from 0, and list them in "
            "`multipoles`"
        )
    wanted = [replace(poles[place], order=ell) for place, ell in zip(places, orders, strict=True)]
    listed = np.concatenate([place * len(poles[0].xi) + poles[place].rows for place in places])
    return Poles(wanted, tuple(orders), listed)


def _one_multipole(path: Path, columns: str | Sequence[Column] | None) -> tuple[Pole, int | None]:
    """One of several files, and the ℓ that it says it has."""
    with _opened(path) as table:
        labels, named = label_columns(table), named_orders(table)
        if columns is not None:
            role = role_of(table.names[table.resolve(columns, "`columns`")[-1]]) or ""
            named = [int(role[-1])] if role[-1:].isdigit() else []
        held = [int(ell) for ell in np.unique(table.read(labels[:1])[0])] if labels else named
        if len(held) > 1:
            raise InputError(f"{path} holds several multipoles; give it alone, with `multipoles`")
        if labels:
            return _from_rows(table, labels, columns, held).wanted[0], held[0]
        (pole,) = _from_columns(table, columns, named or [0])
        stated = _stated(table, digits=True) | {ell for ell in named if ell}
        if any(re.search("0|mono", n) and role_of(n) in ("ξ0", "s²ξ0") for n in table.names):
            stated |= set(named)
        if len(stated) > 1:
            raise InputError(
                f"{path} is both ξ{min(stated)} and ξ{max(stated)} by its name and header; "
                "correct the one that is wrong"
            )
        return pole, min(stated, default=None)


def _stated(table: Table, digits: bool) -> set[int]:
    """The multipole that the file's name speaks of, and its header, where each has just one."""
    stated = set()
    for text, ending in ((Path(table.source).name, "(?![a-z])|"), (table.comments, "")):
        text = text.lower()
        found = {
            ell for ell, word in _WORDS.items() if re.search(rf"{word}({ending}\w*pole)", text)
        }
        if digits:
            pattern = r"(?<![a-z])(?:xi|ξ|ell|ℓ|l(?= ?=))[_ ]?=? ?([02468])(?![\d]|\.\d|, ?\d)"
            found |= set(map(int, re.findall(pattern, text)))
        if len(found) == 1 and "monoquad" not in text:
            stated |= found
    return stated


def _from_columns(
    table: Table, columns: str | Sequence[Column] | None, orders: Sequence[int]
) -> list[Pole]:
    chosen = choose_columns(table, columns, orders)
    return _read(table, chosen, orders, trusted=columns is not None)


def _read(table: Table, chosen: Chosen, orders: Sequence[int], trusted: bool) -> list[Pole]:
    """Columns are `trusted` if the user chose them."""
    edges, places, s = _bins(table, chosen.places)
    poles = []
    for ell, column, error_column in zip(orders, chosen.poles, chosen.errors, strict=True):
        (xi,), role = table.read([column]), role_of(table.names[column])
        errors = None if error_column is None else table.read([error_column])[0]
        error_role = None if error_column is None else role_of(table.names[error_column])
        scaled = "s²" in (role or "")
        if scaled:
            xi = xi / s**2
        if times_s2.too_large_for_xi(s, xi):
            problem = f"ξ{ell} is too large for a correlation function, and looks like s²ξ"
            cure = f"If it is, name its column s2xi{ell or ''} in a header"
            if role is None and not trusted:
                raise table.unclear(problem, f"{cure}. If not: {CURE}")
            doubt("columns", f"{table.source}: {problem}. {cure}")
        elif scaled and times_s2.too_small_for_xi(s, xi):
            problem = f"{table.names[column]!r} is named as s²ξ, but is as small as ξ"
            doubt("columns", f"{table.source}: {problem}; name it xi{ell}")
        if scaled and errors is not None:
            name = f"the error of ξ{ell} in {table.source}"
            if "s²" in (error_role or "") or times_s2.errors_have_it(s, xi, errors, name):
                errors = errors / s**2
        poles.append(
            Pole(
                source=table.source, order=ell, edges=edges, places=places,
                rows=np.arange(len(xi)), xi=xi, errors=errors,
                errors_are_named=error_role is not None, has_name=role is not None,
                squares=s**2 if scaled else None,
            )
        )  # fmt: skip
    return poles


def _bins(table: Table, columns: list[int]) -> tuple[Vector, Vector, Vector]:
    """The edges, the first column's separations, and the s that would make s²ξ."""
    treecorr = re.search(r"'sep_units': '(\w+)'", table.comments)
    places = []
    for index, values in zip(columns, table.read_whole(columns), strict=True):
        unit = treecorr[1] if treecorr else table.unit_of(index, "r|s|separations?|bins?|units?")
        places.append(values * scale_to(LENGTH, unit, f"the separation in {table.source}"))
    checks.increasing(places[0], f"the separations in {table.source}")
    checks.separation_range(places[0][0], places[0][-1])
    name = table.names[columns[0]]
    role = "lower edge" if len(places) == 2 else role_of(name) or "centre"
    if len(places) == 2:
        edges = joined(places[0], places[1], table.source)
    else:
        edges = edges_from(places[0], role, plain_name(name), table.source)
    return edges, places[0], (edges[1:] + edges[:-1]) / 2 if "edge" in role else places[0]
