# What each script is told, with the hash that reruns it.
import json
import re

from common.sources import source_hash
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology


def settings(script, **values):
    """A script's settings as one JSON word. A change in them, or in its code, reruns the rule."""
    word = json.dumps({**values, "sources": source_hash(script)}, sort_keys=True)
    # Snakemake would take a {name} in the user's text for a wildcard.
    return re.sub(r'\{(?!["}])', r"\\u007b", word)


def mock_recipe(kind, seed, box):
    shape = {key: MOCKS[key] for key in ("box_size", "number_density", "grid", "smoothing")}
    return {**shape, "kind": kind, "bias": CONFIG["bias"], "seed": [seed, int(box)]}


def reading(wildcards):
    options = dict(FILES["read"])
    if "randoms" in wildcards.role:
        for selection in ("min_mass", "number_density", "mass_column"):
            options.pop(selection, None)
        options |= FILES["read_randoms"]
    return {
        "path": LOCATIONS.catalogs[wildcards.role][int(wildcards.box)],
        "read": {"periodic": PERIODIC, **options},
    }


def counting(wildcards, **more):
    shard = [int(wildcards.shard), PAIRS["shards"]] if "shard" in wildcards.keys() else [0, 1]
    layout = {"range": RANGE, "bins": PAIRS["bins"], "degree": PAIRS["degree"]}
    return settings("pairs.count_box", **layout, shard=shard, **more)


def counting_randoms(wildcards):
    regions = CONFIG["covariance"]["regions"] if SOURCE == "jackknife" else None
    return counting(wildcards, splits=FILES["random_splits"], jackknife=regions)


def chosen_basis(route):
    span = {"r_min": PAIRS["r_min"], "r_max": PAIRS["r_max"]}
    if route == "binned":
        return {"kind": "tophat", "size": PAIRS["bins"], **span}
    basis = {key: value for key, value in CONFIG["basis"].items() if key != "table"} | span
    return basis | ({"evolution": evolution()} if basis["smearing"] == "evolution" else {})


def growth_rate(given="auto"):
    """The number given, or the cosmology's own."""
    background = Background(Cosmology(**CONFIG["cosmology"]).omega_m, CONFIG["redshift"])
    return round(background.growth_rate, 6) if given == "auto" else given


def evolution():
    """Surveys are in redshift space, and boxes in real space, unless the config says."""
    given = CONFIG["evolution"]["growth_rate"]
    rate = 0 if given == "auto" and PERIODIC else growth_rate(given)
    return CONFIG["evolution"] | {"bias": CONFIG["bias"], "growth_rate": rate}
