"""What a config's `auto` values and defaults come to."""

from typing import Any

from common.configuration import Config
from nobinxi.theory.background import Background


def is_periodic(config: Config) -> bool:
    files = config["files"]
    return not (config["catalogs"] == "files" and files["randoms"]) or "box_size" in files["read"]


def omega_m(config: Config) -> float:
    given = config["cosmology"]
    return float((given["omega_b"] + given["omega_c"]) / (given["H0"] / 100) ** 2)


def growth_rate(config: Config, given: Any = "auto") -> float:
    """The number given, or the cosmology's own."""
    if given != "auto":
        return float(given)
    return round(Background(omega_m(config), config["redshift"]).growth_rate, 6)


def evolution(config: Config) -> Config:
    """Surveys are in redshift space, and boxes in real space, unless the config says."""
    given = config["evolution"]["growth_rate"]
    rate = 0 if given == "auto" and is_periodic(config) else growth_rate(config, given)
    return {**config["evolution"], "bias": config["bias"], "growth_rate": rate}


def chosen_basis(config: Config, route: str) -> Config:
    pairs = config["pairs"]
    span = {"r_min": pairs["r_min"], "r_max": pairs["r_max"]}
    if route == "binned":
        return {"kind": "tophat", "size": pairs["bins"], **span}
    basis = {key: value for key, value in config["basis"].items() if key != "table"} | span
    return basis | ({"evolution": evolution(config)} if basis["smearing"] == "evolution" else {})
