"""What a file says of its box and its units, and the factors that follow."""

import contextlib
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nobinxi.readers.files.header_words import redshift_in_text
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.units import ANGLE, LENGTH, MASS, Quantity, factor, has_h, recognised

Metadata: TypeAlias = dict[str, Any]
"""From `by_plain_key`, which makes `Box_Size` and `BoxSize` both `boxsize`."""

LENGTH_UNITS = {"Mpc/h": 1.0, "kpc/h": 1e-3, "Gpc/h": 1e3}
_CENTIMETRES = {"kpc": 3.085678e21, "Mpc": 3.085678e24, "Gpc": 3.085678e27}

_NUMBER = r"\d{1,30}(?:\.\d{0,30})?(?:e[+-]?\d{1,3})?"
_BETWEEN = r"(?: *[x×] *|, *| +)"
_PER_H = r"h\S{0,4}[1¹]\S?"
_BOX_SIZE = re.compile(
    rf"box[ _]?size['\"]? *[:=] *[\[(]? *(?P<sides>{_NUMBER}(?:(?:{_BETWEEN}{_NUMBER}){{2}})?)"
    rf"(?![\d.]|,\d)[\])]? *[\[(]?(?:comoving )?"
    rf"(?P<unit>(?:{_PER_H} *)?c?[kMG]pc(?: */ *h| *{_PER_H})?)?",
    re.IGNORECASE,
)
_ASTROPY_UNIT = re.compile(r"name: '?([^,'\n]{1,99})'?,?[\s#]{1,99}unit: '?([^,'}\n]+)")
_FACT = re.compile(
    r"(?:(?P<first>(?:^|[;#%])[ \t]{0,99})|(?<=[\s,({]))(?P<key>\w{1,30})[ \t]{0,99}[=:][ \t]{0,99}"
    rf"(?P<value>[-+]?(?:{_NUMBER}|\.\d{{1,30}}))\b",
    re.IGNORECASE | re.MULTILINE,
)
_REDSHIFT_KEYS = ("redshift", "zeff", "zsnap", "z")
_SCALE_FACTOR_KEYS = ("scalefactor", "expansionfactor", "aexp", "a")
_BARE_UNIT = re.compile(r"(?!\d[\d.]* +\(?c?[kmg]pc|\w+ in )", re.IGNORECASE)
"""Not a value, as in `r = 8 Mpc`, nor the start of another clause."""
_NO_UNITS = ("", "-", "none", "comoving", "j2000", "icrs", "dimensionless")
_ADVICE_ON_UNITS = (
    " by multiplying by h. Only if its numbers hold the h already, and its labels leave that out, "
    "give `units`, which converts nothing"
)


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
    """The unit of length that holds for a whole file or group."""
    for key in ("lengthunit", "lengthunits", "positionunit", "positionunits", "units", "unit"):
        if text := as_text(known.get(key)):
            return text
    if (own := _gadget_4_length(known) or _swift_length(known)) is not None:
        return f"{own:.7g} Mpc/h"
    for key, per_h in [("unitlengthincm", "/h"), ("unitlengthincgsul", "")]:  # Gadget and SWIFT
        if (centimetres := number_in(known, key)) is not None:
            for name, length in _CENTIMETRES.items():
                if math.isclose(centimetres, length, rel_tol=1e-3):
                    return name + per_h
            return f"{centimetres / _CENTIMETRES['Mpc']:.7g} Mpc{per_h}"
    return None


def _gadget_4_length(known: Metadata) -> float | None:
    """Its unit in Mpc/h, if it runs without h. `Hubble` is then H₀ in the run's own units."""
    hubble = number_in(known, "hubble")
    if not hubble or number_in(known, "hubbleparam") != 1:
        return None
    return hubble * (number_in(known, "unitvelocityincmpers") or 1e5) / 1e7


def _swift_length(known: Metadata) -> float | None:
    """Its unit in Mpc/h. SWIFT's units never hold h."""
    h, centimetres = number_in(known, "h"), number_in(known, "unitlengthincgsul")
    return h * centimetres / _CENTIMETRES["Mpc"] if h and centimetres else None


def _missing_h(known: Metadata) -> float | None:
    """h, if the file's units lack it and its header gives it."""
    length = _gadget_4_length(known) or _swift_length(known)
    centimetres = number_in(known, "unitlengthincm", "unitlengthincgsul")
    return length * _CENTIMETRES["Mpc"] / centimetres if length and centimetres else None


def parts_in_metadata(known: Metadata) -> int | None:
    """The number of files that Gadget and its kin split a catalog into."""
    count = known.get("numfiles", known.get("numfilespersnapshot"))
    return None if count is None else int(np.ravel(count)[0])


def is_note(name: str, shape: tuple[int, ...] | None) -> bool:
    """Whether an array is a single value, or states the box or the unit, and so is no column."""
    of_box = shape in ((1,), (3,)) and any(word in name.lower() for word in ("box", "unit"))
    return shape == () or of_box


def as_text(value: Any) -> str | None:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else None


def mass_unit_in_metadata(known: Metadata) -> str | None:
    if text := as_text(known.get("massunit", known.get("massunits"))):
        return text
    for key, per_h in [("unitmassing", "/h"), ("unitmassincgsum", "")]:  # Gadget and SWIFT
        if (grams := number_in(known, key)) is not None:
            suns = f"{grams / 1.989e33:.3g}"
            h = _missing_h(known)
            return f"{float(suns) * h:.6g} Msun/h" if h else f"{suns} Msun{per_h}"
    return None


def number_in(known: Metadata, *keys: str) -> float | None:
    """The value of the first of these keys that holds a single number."""
    for key in keys:
        with contextlib.suppress(KeyError, TypeError, ValueError):
            return float(np.asarray(known[key], float).item())
    return None


def redshift_in(known: Metadata) -> float | None:
    """The redshift, or else that of the scale factor. Placeholders such as −1 state nothing."""
    keys = _REDSHIFT_KEYS[:-1] if "y" in known else _REDSHIFT_KEYS
    redshift, expansion = number_in(known, *keys), number_in(known, *_SCALE_FACTOR_KEYS)
    if redshift is None and expansion:
        redshift = 1 / expansion - 1
    return redshift if redshift is not None and -0.01 < redshift < math.inf else None


def facts_in_text(text: str) -> Metadata:
    """The numbers in a header's `key = value` pairs. One that starts a line outranks others."""
    found = sorted(_FACT.finditer(text), key=lambda match: match["first"] is None)
    facts = by_plain_key({match["key"]: match["value"] for match in reversed(found)})
    for key in (*_REDSHIFT_KEYS, *_SCALE_FACTOR_KEYS):  # their context matters
        facts.pop(key, None)
    redshift = redshift_in_text(text)
    return facts if redshift is None else facts | {"redshift": redshift}


def unit_in_comments(text: str, subjects: str) -> str | None:
    """From `# k in 1/Mpc` or `Positions: kpc/h`. A clause must start with its subject."""
    clause = (
        rf"(?:^|[,;.#%]|\band\b|\bunits?:) {{0,9}}"
        rf"(?:(?:all|the|comoving|halo) ){{0,3}}(?:{subjects})"
        r"(?:\([krs]\))?(?: (?:is|are|given|units?))* {0,9}(?:\bin (?:units of )?|[:=\[(]) {0,9}"
        r"(?P<unit>(?:(?! and )[^,;\n]){1,40})"
    )
    for match in re.finditer(clause, text, re.IGNORECASE | re.MULTILINE):
        if _BARE_UNIT.match(match["unit"]) and (unit := _leading_unit(match["unit"])):
            return unit
    return None


def _leading_unit(text: str) -> str | None:
    text = re.split(r"\]|\. |\.$| [a-z_]{1,12} ?\[| (?:at|for|with|from)\b", text, flags=re.I)[
        0
    ].strip()
    return text if recognised(text) else None


def length_scale(unit: str | None, given: str | None, source: str) -> float:
    """Mpc/h per unit of the file: from the file's own word, or else the caller's."""
    found = recognised(unit)
    if unit is None or found is None:
        if unit and given is None and unit.strip().lower() not in _NO_UNITS:
            raise InputError(f"{source} gives its lengths in the unknown {unit!r}; give `units`")
        return LENGTH_UNITS[given or "Mpc/h"]
    if given is not None and found.family == "length" and not has_h(unit):
        own = LENGTH_UNITS[given]
    else:
        own = factor(unit, LENGTH, source, _ADVICE_ON_UNITS)
    if given is not None and not math.isclose(LENGTH_UNITS[given], own):
        raise InputError(f"{source} is in {unit}, not {given}; leave `units` out")
    if re.search(r"physical|proper|\bp[kmg]pc", unit, re.IGNORECASE):
        doubt("units", f"{source} gives its lengths in {unit}; multiply them by 1 + z")
    return own


def mass_scale(unit: str | None, given: str | None, source: str) -> float:
    """Msun/h per unit of the file. If the caller has `given` units, Msun is read as Msun/h."""
    if unit is None or recognised(unit) is None or "log" in unit.lower():
        return 1.0
    return factor(unit + "/h" * bool(given), MASS, f"the mass in {source}", _ADVICE_ON_UNITS)


def angle_scale(unit: str | None, source: str = "an angle") -> float:
    """Degrees per unit of the file."""
    return scale_to(ANGLE, unit, source)


def scale_to(quantity: Quantity, unit: str | None, subject: str) -> float:
    """The factor for a column that is in the project's own unit unless it says otherwise."""
    if unit is None or unit.strip().lower() in _NO_UNITS:
        return 1.0
    if recognised(unit) is None:
        doubt("units", f"{subject} is in the unknown {unit!r}; convert it to {quantity.unit}")
        return 1.0
    return factor(unit, quantity, subject)
