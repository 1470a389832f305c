"""What `measure` and `fit` share: from their flags to the library's arguments, and to files."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from nobinxi.analysis.result import DistanceResult
from nobinxi.analysis.settings import TEMPLATE_OPTIONS, FitOptions
from nobinxi.cli.outputs import Contents, check_outputs, deliver, marked, result_outputs
from nobinxi.readers.cosmology import read_cosmology
from nobinxi.readers.tables import read_basis, read_power
from nobinxi.reports.data_vector import as_binned, curve_table, text_tables
from nobinxi.support.errors import InputError
from nobinxi.theory.recon import Recon

_NEED_REDSHIFT = (
    "cobaya",
    "plot_fit",
    "alpha_range",
    "recon_radius",
    "shifted_randoms",
    "save_moved",
)
_OPTIONS = (
    "sound_horizon", "omega_m", "growth_rate", "blur", "smearing", "alpha_range", *TEMPLATE_OPTIONS,
    "basis", "size", "r_min", "r_max", "log", "constant", "window",
)  # fmt: skip


def check_files(options: Namespace, inputs: Iterable[str | None]) -> None:
    outputs = [
        (options.text, "bins" if options.text_covariance else "table"),
        (options.text_covariance, "covariance"),
    ]
    outputs += [(name, "moved") for name in _moved_names(options)]
    given = [*inputs, options.linear_power, options.basis_table, options.cosmology]
    check_outputs(options, [*result_outputs(options), *outputs], given)


def arguments_from(options: Namespace, **recon: Any) -> dict[str, Any]:
    """The library's arguments for these flags, with the files that they name read in."""
    for name in _NEED_REDSHIFT if options.redshift is None else ():
        if getattr(options, name, None) is not None:
            raise InputError(f"`{name}` needs --redshift")
    if options.cosmology is not None:
        options.cosmology = read_cosmology(options.cosmology)
    chosen = {name: value for name in _OPTIONS if (value := getattr(options, name)) is not None}
    if options.linear_power:
        chosen["linear"] = read_power(options.linear_power, linear=True)
        chosen["linear"].provenance.setdefault("file", options.linear_power.rpartition("/")[2])
    if options.basis_table:
        chosen["basis_table"] = read_basis(options.basis_table)
    shared = ("redshift", "multipoles", "bias", "space", "cosmology")
    arguments = {name: getattr(options, name) for name in shared}
    return arguments | {"options": FitOptions(**chosen), "recon": _recon(options, recon)}


def refuse_outputs_of_errors(options: Namespace, cure: str) -> None:
    for name in ("cobaya", "text_covariance", "data_vector", "lsstypes"):
        if getattr(options, name):
            raise InputError(f"`{name}` needs errors; {cure}")


def write_result(options: Namespace, result: DistanceResult) -> None:
    described, contents = result.to_dict(), Contents()
    if options.text_covariance:
        curves = result.estimate if described["binned"] else result.wide or result.estimate
        width = options.bin_width
        binned = result.binned(width) if width else as_binned(curves, described)
        table, contents[options.text_covariance] = text_tables(binned, described)
    else:
        table = curve_table(described)
    if options.text:
        contents[options.text] = table
    if names := _moved_names(options):
        contents[names[0]] = marked(result.reconstructed_field.catalog, "moved")
        contents[names[1]] = marked(result.reconstructed_field.shifted_randoms, "moved")
    deliver(options, result, contents)


def _recon(options: Namespace, known: dict[str, Any]) -> Recon | str | None:
    """`known` are fields of `Recon` that the command has from elsewhere."""
    convention = options.recon if isinstance(options.recon, str) else None
    named = {"radius": options.recon_radius, "convention": convention}
    given = {name: value for name, value in named.items() if value is not None}
    if options.recon == "none" or not (options.recon or known):
        if options.recon_radius is not None:
            raise InputError("--recon-radius needs --recon")
        return options.recon  # type: ignore[no-any-return]
    return Recon(**known | given)


def _moved_names(options: Namespace) -> list[str]:
    prefix = getattr(options, "save_moved", None)
    return [f"{prefix}_{part}.h5" for part in ("data", "randoms")] if prefix else []
