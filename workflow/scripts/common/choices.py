"""What a config's `auto` values and defaults come to."""

from typing import Any

from common.configuration import Config
from nobinxi.theory.cosmology import Cosmology


def is_periodic(config: Config) -> bool:
    files = config["files"]
    return not (config["catalogs"] == "files" and files["randoms"]) or "box_size" in files["read"]


def omega_m(config: Config) -> float:
    return Cosmology(**config["cosmology"]).omega_m


def growth_rate(config: Config, given: Any = "auto") -> float:
    """The number given, or the cosmology's own."""
    if given != "auto":
        return float(given)
    return round(Cosmology(**config["cosmology"]).background(config["redshift"]).growth_rate, 6)


def evolution(config: Config, *, moved: bool = False) -> Config:
    """The arguments of `Evolution`. `moved` is for catalogs known to be in redshift space."""
    given = config["evolution"]["growth_rate"]
    if config["catalogs"] == "files":
        in_sky = not is_periodic(config) or "add_velocities" in config["files"]["read"]
        own = "auto" if in_sky else 0
    else:
        own = config["mocks"]["growth_rate"]
    rate = own if given == "auto" else given
    rate = growth_rate(config, rate or ("auto" if moved else 0))
    return {**config["evolution"], "bias": config["bias"], "growth_rate": rate}


def compared_bases(config: Config) -> Config:
    """The two bases of figure 5: the paper's Laguerres, and acoustic functions with evolution."""
    chosen = chosen_basis(config, "unbinned")
    span = {key: chosen[key] for key in ("r_min", "r_max")}
    laguerre = {"kind": "laguerre", "size": 10, "smearing": "auto", **span}
    acoustic = {"kind": "acoustic", "size": 6, **span}
    return {
        "laguerre": chosen
        if chosen["kind"] == "laguerre" and "evolution" not in chosen
        else laguerre,
        "acoustic": (chosen if chosen["kind"] == "acoustic" else acoustic)
        | {"smearing": "evolution", "evolution": evolution(config)},
    }


def chosen_basis(config: Config, route: str) -> Config:
    pairs = config["pairs"]
    span = {"r_min": pairs["r_min"], "r_max": pairs["r_max"]}
    if route == "binned":
        return {"kind": "tophat", "size": pairs["bins"], **span}
    basis = {key: value for key, value in config["basis"].items() if key != "table"} | span
    return basis | ({"evolution": evolution(config)} if basis["smearing"] == "evolution" else {})
