"""Decide which of a table's columns are the separations, ξ, its errors and ℓ."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.readers.files.columns import data_columns, starts_with_index
from nobinxi.readers.files.table import Column, Table, plain_name
from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError

ORDERS = (0, 2, 4, 6, 8)
_R = r"(r|s|sep|separation|radius|dist|distance|bins?)"
_XI = r"(xi|ξ|corr|correlation|cf|2pcf|tpcf)"
_OF = r"(_?(r|s|of_r|ell|l|ls|gg|hh|mm|nl|lin|linear|obs|data|mean|avg|measured))*"
_ERROR = r"(errors?|errs?|sigma|sig|std|stddev|unc\w*)"
_P = r"(p|pk|ps|power|power_?spectrum|spectrum|matter_?power)"
_POLE = r"_?(ell|l)?_?"
_SQUARE = r"[rs](\^|\*\*)?[2²]"
_PATTERNS = {
    "logarithm": r"(mean)?(log|ln|lg)(10)?_?\w+|log(10)?|ln",
    "k": r"k|k/h|k_?(h|mid|eff|avg|mean|cent(re|er)|bins?|values?)|wave_?numbers?",
    "P": rf"{_P}(_?(k|of_k|lin|linear|l|m|mm|cb|gg|hh|nl|non_?lin(ear)?"
    r"|halofit|hmcode|0|ell0|z[\d.=p]*))*|(non_?)?linear|halofit|hmcode",
    "centre": rf"{_R}|scale|r/h|[rs]_?(c|bins?)"
    rf"|({_R}_?){{0,2}}(mid|mids|midpoint|cen|cent(re|er)s?|nom)",
    "mean separation": rf"{_R}_?(avg|mean|eff|ave)|(avg|mean)_?{_R}",
    "lower edge": rf"({_R}_?)?(low|lo|lower|min|left|inner|start)(_?edges?)?",
    "upper edge": rf"({_R}_?)?(high|hi|upper|upp?|max|right|outer|end)(_?edges?)?",
    "edge, perhaps the lower": r"\w*(?<!w)edges?",
    "wedge": rf"{_XI}_?(t|perp\w*|par|para\w*|trans\w*|rad(ial)?|los|mu\w*|w\d|wedge\w*|[⊥∥])"
    rf"|wedge\w*|perp\w*|par|parallel|transverse|radial|{_XI}_?1",
    "ξ0": rf"{_XI}{_OF}({_POLE}0|_?mono(pole)?)?{_OF}|mono(pole)?",
    **{f"ξ{ell}": rf"{_XI}{_OF}{_POLE}{ell}{_OF}" + also for ell, also in
       [(2, "|(xi_)?quad(rupole)?"), (4, "|(xi_)?hexa(decapole)?"), (6, ""), (8, "")]},
    **{f"error of ξ{ell}": rf"{_ERROR}_?{_XI}?{pole}|{_XI}{pole}_?{_ERROR}|[de]_?xi{pole}"
       for ell, pole in [(0, f"({_POLE}0)?"), *((n, f"{_POLE}{n}") for n in (2, 4, 6, 8))]},
    "multipole": r"ells?|l|(multi)?poles?",
    "ξ times a power of r": rf"[rs](\^|\*\*)?[23²]?[_*·.]?{_XI}.*"
    rf"|{_XI}\d?[_*·.]?[rs](\^|\*\*)?[2²]|.*\+.*",
    "P times a power of k": r"k(\^|\*\*)?[\d³.]*[_*·]?p.*|(delta|δ|Δ|d)_?(\^|\*\*)?(2|²|sq\w*).*",
    "transfer function": r"t|tk|t_\w+|tf|transfer.*|cdm|baryons?|total|d_(m|b|cdm|tot)",
    "count": r"n|n_?(pairs?|modes?)|(w|pair_?)?(counts?|norm)|pairs|modes|dd|dr|rd|rr|weight\w*",
    "variance": r"var\w*|\w+_var",
    "angle or projection": r"theta\w*|angle|mu(mid|avg|_\w+)?|rp\w*"
    r"|r_p(erp|ar)?|pi(mid|avg|max)?|wp?|w_\w+|xi[pm]",
    "higher multipole of P": rf"{_P}{_POLE}[1-8]",
}  # fmt: skip
_PLAINEST = {"k", "k/h", "p", "pk", "p_k", "power", "plin", "p_lin", "r", "s", "xi", "xi0", "corr"}
_PLAIN_LETTERS = str.maketrans("₀₂₄₆₈ℓ", "02468l")
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
CURE = (
    "Give ξ itself against r, and choose its columns with `columns=centre,xi` or low,high,xi. A "
    "lone edge is taken for the centre, unless it is named s_min or s_max"
)
_PLACES = ("centre", "lower edge", "upper edge", "mean separation")


class Chosen(NamedTuple):
    places: list[int]
    """The centre, or both edges."""
    poles: list[int]
    errors: list[int | None]
    """For each multipole, the column that its name or its position shows to be the error."""


def choose_columns(
    table: Table,
    columns: str | Sequence[Column] | None,
    orders: Sequence[int],
    labels: Sequence[int] = (),
) -> Chosen:
    """`labels` are the columns of a long table that say which multipole a row belongs to."""
    errors: list[int | None] = [None] * len(orders)
    if columns is not None:
        found = [index for index in table.resolve(columns, "`columns`") if index not in labels]
        if len(found) - len(orders) not in (1, 2):
            counts = (
                "two or three" if len(orders) == 1 else f"{len(orders) + 1} or {len(orders) + 2}"
            )
            raise table.unclear(f"{counts} columns are needed", CURE)
    elif not (found := _by_name(table, orders)):
        found, errors = _by_position(table, orders, labels)
    places, poles = found[: -len(orders)], found[-len(orders) :]
    own = role_of(table.names[places[0]])
    roles = list(_PLACES[1:3]) if len(places) == 2 else [str(own) if own in _PLACES else "centre"]
    for row, (ell, index) in enumerate(zip(orders, poles, strict=True)):
        scaled = role_of(table.names[index]) == f"s²ξ{ell}"
        roles.append(f"s²ξ{ell}" if scaled else f"ξ{ell}")
        if len(named := _named_errors(table, ell, scaled)) == 1:
            errors[row] = named[0]
    check_roles(table, found, roles, CURE if columns is None else None)
    return Chosen(places, poles, errors)


def named_orders(table: Table) -> list[int]:
    """The multipoles that have a column named for them. A plain `xi` counts as ξ₀."""
    return [ell for ell in ORDERS if _named_poles(table, ell)]


def label_columns(table: Table) -> list[int]:
    """The column of ℓ in a long table, and after it any that hold one value throughout."""
    found = data_columns(table)
    named = columns_of(table, "multipole")
    if not named and (any(map(role_of, table.names)) or not 3 <= len(found) <= 8):
        return []
    if named:
        table.read_whole(named)  # a damaged ℓ is an error, and no column of words
    values = {i: numbers for i in found if (numbers := numbers_in(table, i)) is not None}
    distinct = {index: len(np.unique(numbers)) for index, numbers in values.items()}
    constant = [i for i in values if distinct[i] == 1 and not role_of(table.names[i])]
    for index in named or values:
        if index not in values or not np.isin(values[index], range(ORDERS[-1] + 1)).all():
            continue
        others = [count for i, count in distinct.items() if i != index and i not in constant]
        # With no name to go by, ℓ must vary and the separations must repeat.
        if named or (distinct[index] > 1 and others and others[0] < len(values[index])):
            return [index, *(i for i in constant if i != index)]
    return []


def numbers_in(table: Table, column: int) -> Vector | None:
    """None for a column of words."""
    try:
        return table.read([column])[0]
    except InputError:
        return None


def could_be_errors(values: Vector) -> bool:
    """Whether a column is positive but for a few empty bins, and long enough for that to tell."""
    return not (values < 0).any() and bool((values > 0).sum() > max(5, 0.75 * len(values)))


def _named_poles(table: Table, ell: int) -> list[int]:
    return columns_of(table, f"ξ{ell}") or columns_of(table, f"s²ξ{ell}")


def _named_errors(table: Table, ell: int, scaled: bool) -> list[int]:
    kinds = ("s²ξ", "ξ") if scaled else ("ξ",)
    orders = (ell, 0) if named_orders(table) == [ell] else (ell,)  # a plain `err` beside `xi2`
    options = (columns_of(table, f"error of {kind}{order}") for order in orders for kind in kinds)
    return next(filter(None, options), [])


def _by_name(table: Table, orders: Sequence[int]) -> list[int]:
    poles = [_named_poles(table, ell) for ell in orders]
    if any(len(found) > 1 for found in poles):
        raise table.unclear("several columns could be ξ", CURE)
    if any(poles) and not all(poles):
        raise table.unclear(f"no column is named as ξ{orders[poles.index([])]}", CURE)
    if not all(poles):
        return []
    centre, low, high, mean = (columns_of(table, role)[:1] for role in _PLACES)
    places = low + high if low and high else centre or low or high or mean
    return [*places, *(found[0] for found in poles)] if places else []


def _by_position(
    table: Table, orders: Sequence[int], labels: Sequence[int]
) -> tuple[list[int], list[int | None]]:
    found = [index for index in data_columns(table) if index not in labels]
    poles = len(orders)
    errors: list[int | None] = [None] * poles
    bare = not any(table.names) and not labels
    if bare and len(found) in (5, 6) and (corrfunc := _corrfunc(table, poles)):
        return corrfunc, errors
    if 2 < len(found) <= 2 * len(ORDERS) + 2:
        first, second = table.read(found[:2])
        places = found[: 2 if _meet(first, second) else 1]
        rest = found[len(places) :]
        is_count = second.max(initial=0) > 10 and (second == second.round()).all()
        is_no_xi = is_count or np.allclose(first, second, rtol=0.05) or starts_with_index(table)
        if len(places) == 1 and is_no_xi:
            rest = []
        if _alternate(table, rest):
            if max(orders) >= len(rest):
                raise table.unclear(
                    f"it has errors between its multipoles, and no ξ{max(orders)}",
                    "Leave that order out of `multipoles`",
                )
            return places + [rest[ell] for ell in orders], [rest[ell + 1] for ell in orders]
        if len(rest) == poles and len(places) == 2:
            return found, errors
        if len(rest) == poles + 1 and len(places) == 1:  # the last is an error or a multipole
            last = None if role_of(table.names[rest[-1]]) else numbers_in(table, rest[-1])
            if poles == 1 and last is not None and could_be_errors(last):
                errors = [rest[-1]]
            return found[:-1], errors
    if len(found) != poles + 1:
        raise table.unclear("it is not clear which are r and ξ", CURE)
    return found, errors


def _alternate(table: Table, columns: list[int]) -> bool:
    """Whether each multipole is followed by its error, as in eBOSS's tables."""
    if len(columns) < 4 or len(columns) % 2:
        return False
    positive = [could_be_errors(values) for values in table.read(columns)]
    return all(positive[1::2]) and not positive[2]


def _meet(low: Vector, high: Vector) -> bool:
    order = np.argsort(low)
    return len(low) > 1 and np.allclose(low[order][1:], high[order][:-1], rtol=1e-4)


def _corrfunc(table: Table, poles: int) -> list[int]:
    """Its programs print no names: `xi` gives rmin, rmax, ravg, npairs, ξ and the mean weight."""
    values = table.read(range(len(table.names)))

    def is_layout(low: int, pairs: int) -> bool:
        whole = (values[pairs] == values[pairs].round()).all() and values[pairs].any()
        return _meet(values[low], values[low + 1]) and bool(whole)

    if is_layout(2, 0):
        raise InputError(
            f"{table.source} holds pair counts, as Corrfunc's DD prints them, and no ξ"
        )
    if len(values) == 6 and poles == 1 and is_layout(0, 3):
        return [0, 1, 4]
    return []


def role_of(name: str) -> str | None:
    """None for no name, or one that says nothing known."""
    if re.search(r"\([rs], ?(mu|pi|\[)|\(rp", name.lower()):  # pycorr's wedges and grids
        return "angle or projection"
    plain = re.sub(r"[${}\\]", "", plain_name(name))
    plain = plain.translate(_PLAIN_LETTERS)
    role = _role_of_plain(plain)
    if role in (None, "ξ times a power of r"):  # s2xi0, xi2*r^2 and err_s2xi
        rest = re.sub(rf"{_SQUARE}[_*·.]?(?=xi|ξ|err|sig)|[_*·.]?{_SQUARE}$", "", plain, count=1)
        if "ξ" in (inner := _role_of_plain(rest) or "") and inner[-1].isdigit():
            return inner.replace("ξ", "s²ξ")
    return role


def _role_of_plain(plain: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(plain)), None)


def columns_of(table: Table, role: str) -> list[int]:
    """The columns with this role. Of several, one with the plainest name is meant."""
    found = [index for index, name in enumerate(table.names) if role_of(name) == role]
    return [index for index in found if plain_name(table.names[index]) in _PLAINEST] or found


def is_wedges(table: Table) -> bool:
    """Beside `xi_T`, the name `xi_L` is a wedge's too, so only `xi0` shows a monopole."""
    roles = [*map(role_of, table.names)]
    if any(
        role == "ξ0" and re.search("0|mono", n) for role, n in zip(roles, table.names, strict=True)
    ):
        return False
    return "wedge" in roles or bool(re.search(r"\bwedges?\b", table.comments, re.I))


def check_roles(
    table: Table, columns: Sequence[int], roles: Sequence[str], cure: str | None
) -> None:
    """Refuse, with the `cure`, a column that is named as something else.

    `cure` is the advice that ends the message. If it is None, the user chose these columns, and
    may overrule the refusal.
    """
    telling = not table.names_may_be_prose or any(map(role_of, table.names))
    for index, role in zip(columns, roles, strict=True):
        name = table.names[index]
        if (own := role_of(name)) == role:
            continue
        if own is not None and cure is not None:
            raise table.unclear(f"{name!r} is by its name {_a(own)}, not {_a(role)}", cure)
        column = f"{table.source}: the column {name[:60]!r}"
        if own is not None:
            doubt("columns", f"{column} is by its name {_a(own)}, not {_a(role)}; choose another")
        elif name and telling and cure is not None:
            warn(f"{column} does not say what it is, and is taken for {_a(role)}")


def _a(role: str) -> str:
    if role[0] in "kPξs":
        return role.replace("ξ0", "ξ")
    return f"{'an' if role[0] in 'aeu' else 'a'} {role}"
