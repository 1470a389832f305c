"""Work out, from its first lines, how a text table is laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from nobinxi.readers.files.table import plain_name
from nobinxi.support.errors import InputError

COMMENT_MARKS = ("#", "%", "//")
_TELLING_NAMES = {
    *("x", "y", "z", "pos_x", "posx", "x_pos", "vx", "ra", "dec", "mass", "mvir", "id"),
    *("k", "k/h", "pk", "r", "s", "xi", "r_min", "r_low", "s_low"),
    *("smid", "savg", "r_nom", "meanr", "rmin", "kmid", "npairs"),
}
SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|###+[,;\t])")
"""A failed cell, which would otherwise pass for a comment and take its row with it."""
_UNITS = re.compile(r"pc|sun|deg|km/s|(?<!\S)-(?!\S)", re.IGNORECASE)
_LABEL = re.compile(r"^(?:the )?(?:col(?:umn)?s?|fields?)(?: names)? *(?:[:=]|are:?) *", re.I)
_MISSING = {"", "na", "n/a", "null", "none", "?", "-"}
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d++\.?\d*+|\.\d++))(?:[ed](?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"|[+-]?(?:nan|inf|infinity)",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    """None for runs of white space."""
    decimal_comma: bool
    names: list[str]
    first_row: int
    """The number of lines before the data."""
    numbered_header: bool = False
    """Whether a first row of 0, 1, 2, … was taken for names."""
    commented_header: bool = False


def is_content(line: str) -> bool:
    """Whether a line is more than a comment, a rule, or a spreadsheet's empty row."""
    text = line.strip(' \t\n,;|"\x1a\xa0')
    if line.lstrip(' \t"').startswith(COMMENT_MARKS):
        return SPREADSHEET_ERROR.match(text) is not None
    return bool(text.strip("-=+|: \t")) or (bool(text) and "--" not in text and "==" not in text)


def split(line: str, delimiter: str | None) -> list[str]:
    """A line's cells, without a comment or empty cells at its end."""
    if '"' in line:
        spaced = line.strip() if delimiter else " ".join(line.split())
        spaced = line.rstrip("\n") if delimiter == "\t" else spaced
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:  # a quote that never closes, which leaves a cell that is no number
            cells = [spaced]
    else:
        cells = re.split(r"\s#", line, maxsplit=1)[0].split(delimiter)
    cells = [cell.strip() for cell in cells]
    if '""' in line and not delimiter:  # between spaces, a cell is empty only where it is quoted
        return cells
    while cells and not cells[-1]:
        cells.pop()
    return cells


def to_number(cell: str, decimal_comma: bool) -> float | None:
    """Also Fortran's 1.5D+02 and 1.5-102. The other decimal mark is refused: it may mean 1000."""
    if decimal_comma and "." in cell:
        return None
    match = _NUMBER.fullmatch((cell.replace(",", ".") if decimal_comma else cell).replace("−", "-"))
    if match is None or (match["bare"] and "." not in match["digits"]):
        return None
    return float(
        f"{match['digits']}e{match['power'] or match['bare'] or 0}" if match["digits"] else match[0]
    )


def find_layout(lines: list[str], source: str) -> Layout:
    content = [(number, line) for number, line in enumerate(lines) if is_content(line)]
    delimiter, decimal_comma = _separators([line[:2000] for _, line in content[-100:]])

    def numbers_in(cells: list[str]) -> int:
        return sum(to_number(cell, decimal_comma) is not None for cell in cells)

    rows = [(number, split(line, delimiter)) for number, line in content]
    row_shapes = [(len(cells), numbers_in(cells)) for _, cells in rows]
    shapes = Counter(shape for shape in row_shapes if shape[1])
    if not shapes:
        raise InputError(f"{source} holds no rows of numbers, and is in no other known format")
    width, numeric = max(shapes, key=lambda shape: (shapes[shape], shape))
    first = row_shapes.index((width, numeric))

    # A header has no numbers, unless it starts with the empty cell that pandas puts over its index.
    def is_header(cells: list[str]) -> bool:
        if {cell.lower() for cell in cells} <= _MISSING:
            return False
        labels = cells[1:] if cells[:1] == [""] else None
        numbered = labels is not None and all(c.isdigit() or not numbers_in([c]) for c in labels)
        return numbered or not numbers_in(cells) or _telling(cells) > 1

    above = [(number, cells) for number, cells in rows[:first] if is_header(cells)]
    widest = max(width, content[first][1].count(delimiter) + 1 if delimiter else 0)
    widest = max(widest, *(len(cells) for _, cells in rows[first:]))
    candidates = [
        (n, names) for n, cells in above if (names := _fitted(cells, width, widest, delimiter))
    ]
    if candidates:
        number, names = max(candidates, key=lambda found: (_telling(found[1]), found[0]))
        beneath = dict(candidates).get(number + 1)
        if beneath and len(beneath) == len(names) and _UNITS.search(" ".join(beneath)):
            number, names = (
                number + 1,
                [f"{a} [{b.strip('[]()')}]" for a, b in zip(names, beneath, strict=True)],
            )
        return Layout(delimiter, decimal_comma, names, number + 1)

    counting = rows[first][1] == [str(i) for i in range(width)]
    if counting and len(rows) > first + 1 and not any(c.isdigit() for c in rows[first + 1][1]):
        return Layout(
            delimiter, decimal_comma, [""] * width, rows[first][0] + 1, numbered_header=True
        )
    # Anything that starts with a number, or is half numbers, is a row, however damaged.
    start = next(
        n
        for n, c in rows
        if numbers_in(c[:1]) or 2 * numbers_in(c) >= max(len(c), 3) or n == rows[first][0]
    )
    names = _commented_names(lines[:start], width)
    return Layout(delimiter, decimal_comma, names, start, commented_header=True)


def _separators(lines: list[str]) -> tuple[str | None, bool]:
    """The delimiter and decimal mark that leave the most cells as numbers, and the fewest not."""

    def score(option: tuple[str | None, bool]) -> float:
        numbers = [
            to_number(c, option[1]) is not None for line in lines for c in split(line, option[0])
        ]
        return (
            sum(numbers) ** 2 / max(len(numbers), 1) - len(numbers) + sum(numbers)
            if any(numbers)
            else -1e9
        )

    options = [(d, comma) for comma in (False, True) for d in (",", ";", "\t", "|", None)]
    for delimiter in (";", "\t"):  # these never stand inside a number, as a comma may
        if sum(delimiter in line.strip() for line in lines) > len(lines) / 2:
            options = [(d, comma) for d, comma in options if d in (delimiter, None)]
            break
    return max(options, key=score)


def _telling(names: list[str]) -> int:
    return len(_TELLING_NAMES.intersection(map(plain_name, names)))


def _fitted(cells: list[str], width: int, widest: int, delimiter: str | None) -> list[str] | None:
    """The cells as one name for each column, if they can be that."""
    names: list[str] = []
    listed = re.split(r",(?![^(\[]*[)\]])", _LABEL.sub("", " ".join(cells)))
    if delimiter is None and len(listed) == width > 1:  # commas part the names, but not the rows
        cells = [name.strip() for name in listed]
    for cell in cells:
        if delimiter is None and names and len(cells) != width and cell.startswith(("[", "(")):
            names[-1] += " " + cell
        else:
            names.append(cell)
    if len(names) == width + 1 and names[0].endswith((":", "=")):  # "columns: x y z"
        return names[1:]
    if names[:2] == ["ID", "DescID"] and names[-1] == "PID" and len(names) > width:
        return [*names[: width - 1], "PID"]  # Rockstar's find_parents drops the columns before it
    if len(names) == width - 1 and _telling(names) > 1:  # R leaves its row names unnamed
        return ["", *names]
    return (
        names
        if width <= len(names) <= widest
        or (len(names) > width and delimiter and _telling(names) > 1)
        else None
    )


def _commented_names(lines: list[str], width: int) -> list[str]:
    """A header behind a comment mark. Prose can have as many words, so known names count first."""
    options = []
    for number, line in enumerate(lines):
        if 1000 <= number < len(lines) - 1000:  # names open a long header, or close it
            continue
        text = _LABEL.sub("", line.strip().lstrip("#%/").strip(" "))
        for delimiter in (",", ";", "\t", None):
            names = _fitted(split(text, delimiter), width, width, delimiter) if text else None
            if (
                names
                and len(names) == width
                and all(to_number(name, False) is None for name in names)
            ):
                options.append((_telling(names), number, names))
    return max(options)[2] if options else [""] * width
