"""Which kind of mock a config gets. Peaks cannot have every density and bias that halos can."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from common.configuration import Config, ConfigError, paper_config
from nobinxi.support.errors import InputError

if TYPE_CHECKING:
    from nobinxi.theory.power import PowerSpectrum

_SHAPE = ("box_size", "number_density", "grid")


def with_reachable_kind(config: Config, given: Config, *, tell: bool = True) -> Config:
    """Fall back to halos if the config names no kind and peaks cannot reach its bias or density."""
    if config["catalogs"] not in ("nbody", "peaks"):
        return config
    if "catalogs" in given:
        if all(refusals := _refusals(config, (1, 0.95, 1.05))):
            raise ConfigError(f"the config cannot be run: {refusals[0]}")
        return config
    smoothed = config["mocks"]["smoothing"] != paper_config()["mocks"]["smoothing"]
    if not (reason := "mocks.smoothing is for halos" if smoothed else _refusal(config)):
        return config
    if tell:
        print(f"note: using catalogs: halos, since {reason.split(';')[0]}", file=sys.stderr)
    return config | {"catalogs": "halos"}


def moving_kind(config: Config) -> str:
    """The kind for the validation and redshift space, whose tracers must move."""
    if config["catalogs"] in ("nbody", "peaks", "halos"):
        return str(config["catalogs"])
    return "halos" if _refusal(config) else "nbody"


def survey_kind(config: Config) -> str:
    """The survey tests the estimator and not gravity, so it takes the quicker peaks for nbody."""
    return "peaks" if (kind := moving_kind(config)) == "nbody" else kind


def rough_spectra(config: Config, margins: tuple[float, ...]) -> list["PowerSpectrum"]:
    """P_lin as far as it is known before any job has run, with its amplitude times each margin."""
    from nobinxi.readers.tables import read_power
    from nobinxi.theory.cosmology import Cosmology, planck_power

    if config["linear_power"] and (table := Path(config["linear_power"]).expanduser()).is_file():
        return [read_power(table, linear=True)]
    amplitude = config["cosmology"]["sigma_8"] / Cosmology().sigma_8
    return [planck_power(config["redshift"]).scaled(bias=amplitude * slack) for slack in margins]


def _refusal(config: Config) -> str:
    """Why peaks may be unable to have the config's bias and density, or "" if they can.

    A slightly higher amplitude is tried too, since it lowers the bias that peaks can have.
    """
    return next(filter(None, _refusals(config, (1, 1.03))), "")


def _refusals(config: Config, margins: tuple[float, ...]) -> list[str]:
    """For each rough spectrum, why peaks cannot have the config's bias and density, or ""."""
    paper, mocks = paper_config(), config["mocks"]
    same = [config[key] == paper[key] for key in ("bias", "cosmology", "redshift", "linear_power")]
    if all(same) and all(mocks[key] == paper["mocks"][key] for key in _SHAPE):
        return [""]
    from nobinxi.mocks.boxes import tracer_count
    from nobinxi.mocks.peaks import ranking_for

    refusals = []
    try:
        count, spectra = tracer_count(*map(mocks.get, _SHAPE)), rough_spectra(config, margins)
    except InputError:
        return [""]  # no kind could run, and the check of the whole plan says why
    for linear in spectra:
        try:
            ranking_for(linear, mocks["box_size"], mocks["grid"], count, config["bias"])
            refusals.append("")
        except InputError as error:
            refusals.append(str(error))
    return refusals
