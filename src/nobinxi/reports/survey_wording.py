"""A survey's distances and their checks as text."""

from collections.abc import Sequence

from nobinxi.reports.wording import Result

_DISTANCES = {"D_M/r_d": "dm_over_rd", "D_H/r_d": "dh_over_rd", "D_V/r_d": "dv_over_rd"}


def summary(survey: Result) -> str:
    measured = [entry for entry in survey["bins"] if entry["model"]]
    lines = [f"Fiducial cosmology: {measured[0]['model']['cosmology']}", ""] if measured else []
    header = ["Bin", "z_eff", "Galaxies", *_DISTANCES, "r_LP", "chi2/dof", "Feature"]
    lines += aligned([header, *map(_row, survey["bins"])])
    lines += ["", *said] if (said := remarks(survey)) else []
    if checked := [entry for entry in survey["bins"] if entry["checks"]]:
        lines += [
            "",
            "Checks: the shift of alpha (and of alpha_AP), in units of the bin's error",
            "",
        ]
        rows = [["", *map(name_of, checked)]]
        rows += [[name, *(_shifts(e, name) for e in checked)] for name in check_names(checked)]
        lines += aligned(rows)
    return "\n".join(lines) + "\n"


def remarks(survey: Result) -> list[str]:
    found = []
    for entry in survey["bins"]:
        if entry["left_out"]:
            found.append(f"{name_of(entry)} is not in the likelihood, since {entry['left_out']}.")
    return [" ".join(text.split()) for text in found]


def name_of(entry: Result) -> str:
    return f"{entry['tracer']} {entry['range'][0]:g}-{entry['range'][1]:g}".strip()


def check_names(entries: Sequence[Result]) -> list[str]:
    """Each once, with the caps first."""
    names = dict.fromkeys(row["check"] for entry in entries for row in entry["checks"])
    return sorted(names, key=lambda name: not name.endswith(" alone"))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def _row(entry: Result) -> list[str]:
    scale = entry["scale"] or {}
    point = (entry.get("reconstruction") or {}).get("linear_point")
    return [
        name_of(entry),
        f"{entry['model']['redshift']:.3f}" if entry["model"] else "-",
        f"{entry['count']:,}",
        *(_with_error(scale.get(key)) for key in _DISTANCES.values()),
        _with_error(point if entry.get("quotable") else None, 1),
        f"{scale['chi2']:.1f}/{scale['dof']}" if scale else "-",
        f"{scale['significance']:.1f} sigma" if scale else "-",
    ]


def _with_error(found: Result | None, digits: int = 2) -> str:
    if not found or found["error"] is None:
        return "-"
    return f"{found['value']:.{digits}f} +- {found['error']:.{digits}f}"


def _shifts(entry: Result, name: str) -> str:
    row: Result = next((row for row in entry["checks"] if row["check"] == name), {})
    if "shift" not in row:
        return "-"
    return f"{row['shift']:+z.2f}" + (f" ({row['ap_shift']:+z.2f})" if "ap_shift" in row else "")
