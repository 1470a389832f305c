"""What the files of a binned ξ say of it: its redshift, cosmology, space and reconstruction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from nobinxi.readers.files import header_words
from nobinxi.readers.files.formats import open_table
from nobinxi.readers.files.stated import header_lines, redshift_of
from nobinxi.readers.files.units import by_plain_key, facts_in_text, number_in, redshift_in
from nobinxi.readers.xi import lsstypes
from nobinxi.support.arrays import Array
from nobinxi.support.doubts import doubt, unchecked
from nobinxi.support.provenance import file_checksum
from nobinxi.support.whole_files import MARKS
from nobinxi.theory.linear_checks import same_redshift

_CONVENTION = re.compile(r"rec[ _-]?(sym|iso)(?![a-z]| *[=:] *(?:false|no|off|0)\b)")
_RECON = re.compile(
    r"(?P<before>(?<![a-z])(?:pre|un|no[nt]?|without|before)[ _-]?(?:field[ _-])?)?"
    r"(?:recon(?:s|struct(?:ed|ion))?|(?:(?<=post)|(?<=pre)|(?<=[_-]))rec(?![ _-]?(?:sym|iso)))"
    r"(?![a-z])"
    r"(?P<off> *[=:] *(?:none|false|no|off|0)\b)?"
)
_OF_THE_CURVE = re.compile(
    r".*r_lp.*|reconstructed_(xi|error)|no (curve )?reconstruction:.*|do not quote this result:.*"
)
"""Our own tables speak of the paper's reconstruction, which moves no galaxy."""
_RADIUS = re.compile(r"(?<![a-z])sm(\d{1,2})(?!\d)")
_COSMOLOGY = re.compile(r"cosmology *[=:] *(planck|boss|desi) *(?:$|\()", re.M)
_OMEGA_M = re.compile(
    r"(?<![a-z])(?:(?:omega|ω)[_{\\ ]{0,3}(?:rm )?(?:m(?:atter)?[,_]?0?|0)|om0?)\}?\$?(?:_?fid)?"
    r"['\"]? *[=: ] *(\d?\.\d+)"
)
_MOCKS = re.compile(
    r"(?<!mean )(?<!average )(?:from|of|using) (\d{1,6}) "
    r"(?:\w+ )?(?:mocks|reali[sz]ations|simulations)"
)
_SAMPLE_KEYS = ("nmocks", "nmock", "nummocks", "mocks", "samples", "nsamples", "nsims", "nreal")


@dataclass(frozen=True)
class Statements:
    """Whatever the files leave unsaid is None."""

    files: list[dict[str, str]] = field(default_factory=list)
    """Their names and checksums: those of ξ, and then the covariance's."""
    name: str = "the table"
    is_lsstypes: bool = False
    usual_cosmology: str | None = None
    """That of DESI, for its own files."""
    multipoles: tuple[int, ...] = ()
    redshift: float | None = None
    cosmology: str | None = None
    omega_m: float | None = None
    space: str | None = None
    recon: dict[str, Any] | None = None
    """The known fields of a `Recon`, if the galaxies were moved by field reconstruction."""
    samples: int | str | None = None
    """The number of mocks that made the covariance, or "exact"."""
    polynomials: int | None = None
    """Their number, if the bins are averages of a curve of polynomials."""
    only_errors: bool = False
    """Whether the covariance is only a column of errors, without their correlations."""


class StatedArray(np.ndarray[Any, Any]):
    """An array whose `statements` stay with it when it is cut, copied or pickled."""

    statements: Statements

    def __array_finalize__(self, source: Any) -> None:
        self.statements = statements_of(source)

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False) -> Any:
        return array[()] if scalar else super().__array_wrap__(array, context)

    def __reduce__(self) -> Any:
        return with_statements, (np.array(self), self.statements)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def with_statements(array: Array, statements: Statements) -> Array:
    stated = array.view(StatedArray)
    stated.statements = statements
    return stated


def statements_of(xi: object, covariance: object = None) -> Statements:
    """Those of the table, with what is known of this covariance in place of the table's own."""
    rows = xi if isinstance(xi, list | tuple) and xi else [xi]
    own, errors = (getattr(each, "statements", Statements()) for each in (rows[0], covariance))
    if covariance is None:
        return own
    return replace(own, samples=errors.samples, only_errors=errors.only_errors)


def read_statements(
    tables: Sequence[Path], covariance: Path | None, *, only_errors: bool
) -> Statements:
    paths = [*dict.fromkeys([*tables, *filter(None, [covariance])])]
    texts, redshifts = zip(*map(_header, paths), strict=True)
    known = {path: z for path, z in zip(paths, redshifts, strict=True) if z is not None}
    first = next(iter(known), None)
    for path, z in known.items():
        if first and not same_redshift(z, known[first], 0.03 if path == covariance else 0.01):
            doubt(
                "redshift",
                f"{first} is at z = {known[first]:g}, but {path} at {z:g}; give one sample's files",
            )
    text, is_lsstypes = "\n".join(texts[: len(tables)]), bool(lsstypes.kind_of(tables[0]))
    is_desi = is_lsstypes and MARKS["lsstypes"].lower() not in text
    facts, lines = facts_in_text(text), text.splitlines()
    omega_m = (matter := _OMEGA_M.search(text)) and float(matter[1])
    names = [path.name.lower() for path in tables]
    said = _recon("\n".join([text, *names]), facts)
    if covariance and not _RECON.search("\n".join([text, *names])):
        said = said or _recon(f"{texts[-1]}\n{covariance.name.lower()}", facts)
    named, polynomials = _COSMOLOGY.search(text), number_in(facts, "polynomials")
    space = "redshift" if is_desi or header_words.shifted_by(lines) else None
    return Statements(
        files=[{"file": path.name, "sha256": file_checksum(path)} for path in paths],
        name=" and ".join(path.name for path in tables),
        is_lsstypes=is_lsstypes,
        usual_cosmology="desi" if is_desi else None,
        redshift=next((z for path, z in known.items() if path in tables), None),
        cosmology=named[1] if named else None,
        omega_m=omega_m if omega_m and 0.18 < omega_m <= 1 else None,  # a smaller one is Ω_m h²
        space=space or ("real" if header_words.says_real_space(lines) else None),
        recon=said,
        samples=_samples(texts[-1]) if covariance else None,
        polynomials=int(polynomials) if polynomials else None,
        only_errors=only_errors,
    )


def _header(path: Path) -> tuple[str, float | None]:
    """Its words in lower case, and its redshift."""
    if lsstypes.kind_of(path):
        attributes = lsstypes.attributes_of(path)
        text = "\n".join(f"{key} = {value}" for key, value in attributes.items())
        return text.lower(), redshift_in(by_plain_key(attributes))
    with unchecked(), open_table(path, allow_nan=True) as table:
        text, stated = "\n".join(header_lines(table, 0)).lower(), redshift_of(table, 0)
    return text, header_words.redshift_in_text(text) if stated is None else stated


def _recon(text: str, facts: dict[str, Any]) -> dict[str, Any] | None:
    text = _OF_THE_CURVE.sub("", text)
    conventions, found_words = set(_CONVENTION.findall(text)), [*_RECON.finditer(text)]
    mentions = [not match["before"] for match in found_words]
    if any(match["off"] for match in found_words) or not (
        any(mentions) or (conventions and not mentions)
    ):
        return None
    in_name = _RADIUS.search(text)
    found = {
        "convention": f"rec{conventions.pop()}" if len(conventions) == 1 else None,
        "radius": number_in(facts, "reconradius") or (in_name and float(in_name[1])),
        "number_density": number_in(facts, "numberdensity"),
    }
    return {name: value for name, value in found.items() if value}


def _samples(text: str) -> int | str | None:
    if re.search(r"samples *[=:] *exact", text):
        return "exact"
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
    in_prose = set(_MOCKS.findall(text))
    number = number_in(facts_in_text(text), *_SAMPLE_KEYS)
    number = number or (len(in_prose) == 1 and float(in_prose.pop()))
    return int(number) if number else None
