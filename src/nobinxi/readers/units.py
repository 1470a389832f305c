"""What a file says of its box and its units, and the factors that follow."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nobinxi.support.errors import InputError

Metadata: TypeAlias = dict[str, Any]
"""From `by_plain_key`, which makes `Box_Size` and `BoxSize` both `boxsize`."""

LENGTH_UNITS = {"Mpc/h": 1.0, "kpc/h": 1e-3, "Gpc/h": 1e3}
_DEGREES = {"deg": 1.0, "rad": 180 / math.pi, "hour": 15.0, "arcmin": 1 / 60, "arcsec": 1 / 3600}
_CENTIMETRES = {"kpc": 3.085678e21, "Mpc": 3.085678e24, "Gpc": 3.085678e27}

_NUMBER = r"\d+\.?\d*(?:e[+-]?\d+)?"
_BETWEEN = r"(?: *[x×] *|, *| +)"
_PER_H = r"h\S{0,4}[1¹]\S?"
_BOX_SIZE = re.compile(
    rf"box[ _]?size['\"]? *[:=] *[\[(]? *(?P<sides>{_NUMBER}(?:(?:{_BETWEEN}{_NUMBER}){{2}})?)"
    rf"(?![\d.]|,\d)[\])]? *[\[(]?(?:comoving )?"
    rf"(?P<unit>(?:{_PER_H} *)?c?[kMG]pc(?: */ *h| *{_PER_H})?)?",
    re.IGNORECASE,
)
_ASTROPY_UNIT = re.compile(r"name: '?([^,'\n]+)'?,?[\s#]+unit: '?([^,'}\n]+)")


class Box(NamedTuple):
    sides: Any
    unit: str | None = None
    """None if the box is in the positions' unit."""


def box_in_text(text: str) -> Box | None:
    """From `Box size: 1000 Mpc/h`, `"BoxSize": [100, 100, 50]` and the like."""
    match = _BOX_SIZE.search(text)
    if match is None:
        return None
    return Box([float(side) for side in re.findall(_NUMBER, match["sides"], re.I)], match["unit"])


def units_in_text(text: str) -> dict[str, str]:
    """Each column's unit, from the YAML that astropy puts in ECSV, HDF5 and Parquet files."""
    return dict(_ASTROPY_UNIT.findall(text))


def by_plain_key(metadata: Mapping[str, Any]) -> Metadata:
    return {re.sub(r"[\W_]", "", str(key)).lower(): value for key, value in metadata.items()}


def box_in_metadata(known: Metadata) -> Box | None:
    for key, unit in [("boxsizehmpc", "Mpc/h"), ("boxsize", None), ("lbox", None)]:
        if known.get(key) is not None:
            text = as_text(known[key])
            box = Box(known[key]) if text is None else box_in_text(f"box size: {text}")
            return box and Box(box.sides, box.unit or unit)
    return None


def unit_in_metadata(known: Metadata) -> str | None:
    for key in ("lengthunit", "units", "unit"):
        if text := as_text(known.get(key)):
            return text
    for key, per_h in [("unitlengthincm", "/h"), ("unitlengthincgsul", "")]:  # Gadget and SWIFT
        for name, length in _CENTIMETRES.items():
            if key in known and np.allclose(known[key], length, rtol=1e-3):
                return name + per_h
    return None


def parts_in_metadata(known: Metadata) -> int | None:
    """The number of files that Gadget and its kin split a catalog into."""
    count = known.get("numfiles", known.get("numfilespersnapshot"))
    return None if count is None else int(np.ravel(count)[0])


def is_note(name: str, shape: tuple[int, ...] | None) -> bool:
    """Whether a small array states the box or the unit, and is no column."""
    return shape in ((), (1,), (3,)) and any(word in name.lower() for word in ("box", "unit"))


def as_text(value: Any) -> str | None:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else None


def length_scale(unit: str | None, given: str | None, source: str) -> float:
    """Mpc/h per unit of the file: from the file's own word, or else the caller's."""
    match = re.search(r"([kmg])pc", unit or "", re.IGNORECASE)
    if unit is None or match is None:
        return LENGTH_UNITS[given or "Mpc/h"]
    if not has_h(unit):
        if given is None:
            raise InputError(
                f"{source} is in {unit}, and nobinxi works in Mpc/h. Convert it, or give "
                "--units (`units`) to take its numbers as they are"
            )
        return LENGTH_UNITS[given]
    own = next(name for name in LENGTH_UNITS if name[0].lower() == match[1].lower())
    if given not in (None, own):
        raise InputError(f"{source} is in {own}, not {given}; leave `units` out")
    return LENGTH_UNITS[own]


def has_h(unit: str) -> bool:
    return "h" in re.sub("physical|length", "", unit.lower())


def angle_scale(unit: str | None) -> float:
    """Degrees per unit of the file; one if it names no angle."""
    word = (unit or "").strip().lower()
    return next((size for name, size in _DEGREES.items() if word.startswith(name)), 1.0)
