"""What `measure` and `fit` share: from their flags to the library's arguments, and back."""

import contextlib
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from nobinxi.analysis.options import FitOptions
from nobinxi.analysis.plan import Plan
from nobinxi.analysis.result import DistanceResult
from nobinxi.cli.outputs import check_endings, check_outputs, output_names, write_result
from nobinxi.readers.tables import read_basis, read_power
from nobinxi.reports import cobaya
from nobinxi.support.errors import DoubtfulFitWarning, InputError
from nobinxi.theory.recon import Recon

_NEED_REDSHIFT = ("cobaya", "alpha_range", "recon_radius", "shifted_randoms", "save_moved")
_PASSED_UNCHANGED = (
    "sound_horizon", "omega_m", "growth_rate", "blur", "smearing", "smearing_error", "alpha_range",
    "basis", "size", "r_min", "r_max", "constant", "window",
)  # fmt: skip


def prepare(options: Namespace, inputs: Iterable[str | None]) -> dict[str, Any]:
    """The arguments that both analyses take, after every check that can come before the work."""
    given = [*inputs, options.linear_power, options.basis_table, options.cosmology]
    check_outputs(output_names(options), given)
    check_endings(options)
    for name in _NEED_REDSHIFT if options.redshift is None else ():
        if getattr(options, name, None) is not None:
            raise InputError(f"--{name.replace('_', '-')} needs --redshift")
    if options.cosmology is not None:
        from nobinxi.readers.cosmology import read_cosmology

        options.cosmology = read_cosmology(options.cosmology)
    settings = arguments_from(options)
    model = Plan.chosen(**settings).model
    if options.cobaya and model and model.fiducial() is None:
        raise InputError(cobaya.NO_RULER)
    return settings


def refuse_outputs_of_errors(options: Namespace, cure: str) -> None:
    for name in ("cobaya", "text_covariance"):
        if getattr(options, name):
            raise InputError(f"--{name.replace('_', '-')} needs errors; {cure}")


def arguments_from(options: Namespace) -> dict[str, Any]:
    """The library's arguments for these flags, with the tables that they name read in."""
    chosen = {
        name: value for name in _PASSED_UNCHANGED if (value := getattr(options, name)) is not None
    }
    if options.linear_power:
        chosen["linear"] = read_power(options.linear_power, linear=True)
        chosen["linear"].provenance.setdefault("file", options.linear_power.rpartition("/")[2])
    if options.basis_table:
        chosen["basis_table"] = read_basis(options.basis_table)
    settings = {
        name: getattr(options, name) for name in ("redshift", "multipoles", "bias", "space")
    }
    settings |= {"options": FitOptions(**chosen), "recon": _recon(options)}
    # Without a redshift, the cosmology serves only to read a catalog.
    reads = getattr(options, "sky", None) or getattr(options, "add_velocities", None)
    settings["cosmology"] = None if reads and options.redshift is None else options.cosmology
    return settings


def _recon(options: Namespace) -> Recon | None:
    """The settings of field reconstruction, or None without it or if the catalog has them."""
    density = options.number_density if options.command == "fit" else None
    named = {"radius": options.recon_radius, "convention": options.recon, "number_density": density}
    given = {
        name: value for name, value in named.items() if value is not None and value is not True
    }
    if getattr(options, "shifted_randoms", None):
        return Recon(**given) if given else None
    if given and not options.recon:
        raise InputError(
            f"--{'recon-radius' if density is None else 'number-density'} needs --recon"
        )
    return Recon(**given) if options.recon else None


@contextlib.contextmanager
def doubts_said_first(options: Namespace) -> Iterator[None]:
    """Silence warnings of a doubtful fit, which open the summary anyway, except with --json."""
    with warnings.catch_warnings():
        if not options.json:
            warnings.simplefilter("ignore", DoubtfulFitWarning)
        yield


def deliver(options: Namespace, result: DistanceResult, **provenance: Any) -> None:
    """Write and print. The saved estimate keeps what `plot` and `--mocks` need of the rest."""
    described = result.to_dict()
    if options.linear_power and described["model"]:
        described["model"]["linear_power"] = options.linear_power
    analysis = {"smearing": result.smearing, "window": result.window, "scale": described["scale"]}
    if result.wide is not None:
        analysis |= {"model": result.model, "template_fit": described["template_fit"]}
        analysis["wide_amplitudes"] = result.wide.amplitudes.tolist()
    record = result.estimate.provenance | provenance | {"analysis": analysis}
    write_result(options, replace(result.estimate, provenance=record), described, result)
