"""What a column's name says that it is, in the small tables of spectra and correlations."""

import re
import warnings
from collections.abc import Sequence

from nobinxi.readers.files.table import Table, plain_name
from nobinxi.support.errors import InputWarning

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
    "lower edge": rf"({_R}_?)?(low|lo|lower|min|left|inner|start)(_edge)?",
    "upper edge": rf"({_R}_?)?(high|hi|upper|upp?|max|right|outer|end)(_edge)?",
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


def check_roles(
    table: Table, columns: Sequence[int], roles: Sequence[str], cure: str | None
) -> None:
    """Refuse, with the `cure`, a column that is named as something else.

    `cure` is the advice that ends the message. If it is None, the user chose these columns, and
    gets only a warning.
    """
    telling = not table.names_may_be_prose or any(map(role_of, table.names))
    for index, role in zip(columns, roles, strict=True):
        name = table.names[index]
        if (own := role_of(name)) == role:
            continue
        if own is not None and cure is not None:
            raise table.unclear(f"{name!r} is by its name {_a(own)}, not {_a(role)}", cure)
        if own is not None or (name and telling and cure is not None):
            doubt = f"is by its name {_a(own)}" if own else "does not say what it is"
            message = (
                f"{table.source}: the column {name[:60]!r} {doubt}, and is taken for {_a(role)}"
            )
            warnings.warn(message, InputWarning, stacklevel=4)


def _a(role: str) -> str:
    if role[0] in "kPξs":
        return role.replace("ξ0", "ξ")
    return f"{'an' if role[0] in 'aeu' else 'a'} {role}"
