"""What a header's words and a column's name say: the redshift, the space, and if P is linear."""

import re
from collections.abc import Sequence

_VALUE = r"[-+]?(?:\d{1,9}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][+-]?\d{1,2})?"
_EPOCH = re.compile(
    r"(?<![\w\\/^])(?:(?P<z>(?i:redshift|<z>"
    r"|z_?\{?(?:\\rm )?(?:eff(?:ective)?|mean|snap|out|box|pk)\}?)|z)"
    r"|(?P<a>a|(?i:(?:scale|expansion)[ _-]?factor|aexp)))"
    rf"['\"]?(?:[ \t]{{0,99}}[=:][ \t]{{0,99}}|(?<=at redshift) |(?<=eff) +(?=\d\.)"
    r"|(?<=edshift) (?:of |is )?(?=\d\.))"
    rf"(?P<value>{_VALUE})(?!\w|\.\d)"
    # A range, a list, a length or the next of some numbered columns is no redshift.
    r"(?! {0,3}(?:[-–…/<]|\.\.|to|and|,)? {0,3}(?!\d++ (?!and)[A-Za-z])\.?\d| ?\[?[kMG]pc)"
)
_OF_SOMETHING_ELSE = re.compile(
    r"(?i:\b(?:init|start|final|pivot|drag|reion|recomb|normali|sigma|σ|omega|growth|delta"
    r"|(?:ics?|m(?:in|ax)(?:imum)?)\b)[^,;=\d]{0,30}8?[^,;=\d]{0,12}"
    r"|\b(?![pξ]|xi)\w{1,20}\()$|[<>] ?$"
)
_OTHER_AXIS = re.compile(r"(?<!\w)y ?[=:] ?\d")
_IN_NAME = re.compile(r"(?<![a-z])z[_= ]{0,3}(\d{1,2}[.p]\d+|\d)(?![\d.]|[-_]\d)", re.I)
_HIGHEST = 200

_LINEARITY = re.compile(
    r"(?P<no>\b(?:no|not|without|before)[ _-](?:\w{1,12} ){0,2}?)?(?<![a-z])"
    r"(?:(?P<nonlinear>non[ _-]?lin(?:ear)?|halo[ _-]?fit|hm[ _-]?code|(?:one|1)[ _-]loop"
    r"|(?:pk?|p\(k\)|power|cb)[_{ -]{0,2}nl|^nl|(?<=[a-z\d]{2}_)nl(?=\.|$))"
    r"|(?:pk?)?lin(?:ear)?)(?![a-z])"
    r"(?![ _-](?:bin|spac|bias|interp|extrap|grid|k\b|in k|scale|mass|damp|growth|version))"
    r"(?P<off>(?:[ _][a-z]{1,12})?(?: {0,9}[=:] {0,9}(?:nonlinear_)?|[ _](?:is |are )?)['\"]?"
    r"(?:none|off|false|no|not|disabled|(?<![a-z]_)0|f)\b(?![ .]\w{0,12}(?:feedback|baryon)))?",
    re.I,
)

_SHIFTED_NAME = re.compile(r"rsd|redshift[ _-]?space|z[_-]?space", re.I)
_REAL_NAME = re.compile(r"real|no[_-]?rsd", re.I)
_SPACE = r"(?:redshift[ _-]?space(?: distortions?)?|rsds?)"
_SHIFTED = re.compile(
    rf"(?:\b|_|apply|want|has|is){_SPACE}(?:_?applied)?['\"]? *[=:] *['\"]?"
    r"(?:true|yes|on|t|1|[xyz])\b"
    rf"|\b(?:space|frame)['\"]? *[=:] *['\"]?redshift|^\W*{_SPACE}\W*$"
    rf"|\b(?:in|into|with|includes?|including) {_SPACE}\b"
    rf"|\b{_SPACE},? (?:\w+ ){{0,2}}"
    r"(?:applied|added|included|along|positions|coordinates|catalog|mock)",
    re.I,
)
_REAL = re.compile(
    rf"\b(?:space|frame)['\"]? *[=:] *['\"]?real|^\W*(?:in )?real[ _-]?space\W*$"
    rf"|\b{_SPACE}['\"]? *[=:] *['\"]?(?:false|no|off|f|0)\b(?!\.)",
    re.I,
)
_NOT_YET = re.compile(
    r"\b(?:no|not|without|before|real|add|apply|to (?:get|move|put|go)|for|can|false)\b", re.I
)
_AXIS = re.compile(
    r"\b(?:along(?: the)?|(?:los|line[ _-]?of[ _-]?sight|rsd(?:[ _]?axis)?)['\"]?(?: *[=:]| is)?)"
    r" *['\"]?([xyz])\b",
    re.I,
)


def redshift_in_text(text: str) -> float | None:
    """The one redshift or scale factor that a header states. A `key = value` outranks prose."""
    ranks: dict[tuple[bool, bool], list[float]] = {}
    has_axes = bool(_OTHER_AXIS.search(text))
    for match in _EPOCH.finditer(text):
        before = text[max(match.start() - 60, 0) : match.start()].rpartition("\n")[2]
        value = float(match["value"])
        if _OF_SOMETHING_ELSE.search(before) or (has_axes and match["z"] == "z"):
            continue
        z = value if match["z"] else 1 / value - 1 if value else _HIGHEST
        if -0.01 < z < _HIGHEST:
            in_prose = before.rstrip(" \t'\"")[-1:] not in "#%;"
            ranks.setdefault((in_prose, bool(match["a"])), []).append(z)
    found = ranks[min(ranks)] if ranks else []
    return found[0] if found and max(found) - min(found) < 0.01 else None


def redshift_in_name(name: str) -> float | None:
    """From `P_z0.5`, `pk_z0p5` or `P(k, z=0.5)`."""
    match = _IN_NAME.search(name[:200])
    return float(match[1].lower().replace("p", ".")) if match else None


def linearity(text: str) -> list[str]:
    """The kinds of spectrum that a text mentions, in order.

    A linear one is listed as "", and a non-linear one as the words that say so, such as "halofit".
    """
    kinds: list[str] = []
    for match in _LINEARITY.finditer(text):
        is_linear = bool(match["nonlinear"]) == bool(match["no"] or match["off"])
        if not kinds or bool(kinds[-1]) == is_linear:
            kinds.append("" if is_linear else match[0])
    return kinds


def is_shifted_name(name: str) -> bool:
    return bool(_SHIFTED_NAME.search(name)) and not _REAL_NAME.search(name)


def shifted_by(lines: Sequence[str]) -> tuple[str, str | None] | None:
    """The words that put a catalog in redshift space, and the axis if the header gives one."""
    for line in lines:
        for clause in line[:500].split(";"):
            if (match := _SHIFTED.search(clause)) and not _NOT_YET.search(clause):
                axes = {axis.lower() for one in lines for axis in _AXIS.findall(one[:500])}
                return match[0].strip("#_ "), axes.pop() if len(axes) == 1 else None
    return None


def says_real_space(lines: Sequence[str]) -> bool:
    return any(_REAL.search(line[:500]) for line in lines)
