"""Units as people write them, and the factors that take them to the project's own."""

import math
import re
from typing import NamedTuple

from nobinxi.support.errors import InputError


class Quantity(NamedTuple):
    """What a number stands for."""

    family: str
    unit: str
    power: int = 1


NUMBER = Quantity("pure number", "no unit")
ANYTHING = Quantity("anything", "any unit")
"""For weights and the like, whose scale cancels."""
LENGTH = Quantity("length", "Mpc/h")
WAVENUMBER = Quantity("length", "h/Mpc", -1)
VOLUME = Quantity("length", "(Mpc/h)³", 3)
DENSITY = Quantity("length", "(h/Mpc)³", -3)
MASS = Quantity("mass", "Msun/h")
ANGLE = Quantity("angle", "degrees")
SPEED = Quantity("speed", "km/s")

_SPELLINGS = [
    ("speed", r"km *(/ *s|[ .]?s\W{0,3}1|_?per_?s|_?s\b)", 1.0),
    ("speed", r"cm *(/ *s|[ .]?s\W{0,3}1)", 1e-5),
    ("speed", r"\bm *(/ *s|[ .]s\W{0,3}1)", 1e-3),
    ("mass", r"m[_ {\\]*(sun|sol|odot|☉|⊙)|sol(ar)?[ _]?mass", 1.0),
    ("mass", r"\bkg\b", 1 / 1.98841e30),
    ("mass", r"^(g|grams?)\b", 1 / 1.98841e33),
    ("length", r"kpc|kiloparsec", 1e-3),
    ("length", r"mpc|megaparsec", 1.0),
    ("length", r"gpc|gigaparsec", 1e3),
    ("length", r"(?<![a-z])(pc|parsec)", 1e-6),
    ("length", r"^km\b", 1 / 3.085678e19),
    ("length", r"^(m|meters?|metres?)\b", 1 / 3.085678e22),
    ("length", r"^cm\b", 1 / 3.085678e24),
    ("length", r"^([kmg]?lyr?|light.?years?|au)\b", math.nan),
    ("angle", r"\bdeg|°", 1.0),
    ("angle", r"\brad(ians?)?\b", 180 / math.pi),
    ("angle", r"^h$|\b(hrs?|hours?|hourangle)\b", 15.0),
    ("angle", r"\barcmin", 1 / 60),
    ("angle", r"\barcsec", 1 / 3600),
    ("angle", r"^mas$", 1 / 3.6e6),
]
_H = re.compile(r"(?<![a-z])(little_?)?h(inv)?(?![a-z]|_?\{?[5-9]\d)|pch\b|\bh[kmg]pc|(sun|sol)h\b")
_NO_H = re.compile(r"\b(no|without)[ _](little[ _])?h\b|\bh[ _-]free")
_MULTIPLE = re.compile(
    r"[\s(\[$]*(?:10 *(?:\^|\*\*|(?=[+-]))[{(]?([+-]?\d\d?)|(\d[\d.]*(?:e[+-]?\d\d?)?))"
)


class Unit(NamedTuple):
    family: str
    size: float
    """In the family's own unit, leaving h aside."""
    multiple: float
    """The 1e10 of `1e10 Msun/h`."""


def recognised(text: str | None) -> Unit | None:
    """None if the text names no known unit. Exponents are not read: the quantity gives them."""
    text = (text or "").strip().lower().replace("⁻¹", "-1")
    for family, pattern, size in _SPELLINGS:
        if re.search(pattern, text):
            match = _MULTIPLE.match(text)
            digits = "1" if match is None else match[2] or f"1e{match[1]}"
            return Unit(family, size, float(digits) if digits.count(".") < 2 else math.nan)
    return None


def has_h(unit: str) -> bool:
    return bool(_H.search(unit.lower())) and not _NO_H.search(unit.lower())


def factor(unit: str, quantity: Quantity, subject: str, cure: str = "") -> float:
    """What takes numbers in `unit` to the quantity's own unit. h is never guessed."""
    found = recognised(unit)
    if found is None or found.family != quantity.family:
        raise InputError(f"{subject} is in {unit}, where nobinxi expects {quantity.unit}")
    scale = found.multiple * found.size**quantity.power
    if not 0 < scale < math.inf or (found.family in ("length", "mass") and not has_h(unit)):
        raise InputError(
            f"{subject} is in {unit}, and nobinxi works in {quantity.unit}; convert it{cure}"
        )
    return scale
