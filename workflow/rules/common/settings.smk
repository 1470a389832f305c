# What each script is told, with the hash that reruns it.
import json
import re

from common.choices import chosen_basis, growth_rate
from common.sources import source_hash


def settings(script, **values):
    """A script's settings as one JSON word. A change in them, or in its code, reruns the rule."""
    word = json.dumps({**values, "sources": source_hash(script)}, sort_keys=True)
    # In the user's text, Snakemake would take {name} for a wildcard, and its report <b> for a tag.
    return re.sub(r'\{(?!["}])|[<>&]', lambda found: f"\\u{ord(found[0]):04x}", word)


def mock_recipe(kind, seed, box):
    shape = {key: MOCKS[key] for key in ("box_size", "number_density", "grid", "smoothing")}
    return {**shape, "kind": kind, "bias": CONFIG["bias"], "seed": [seed, int(box)]}


def reading(wildcards):
    options = dict(FILES["read"])
    if "randoms" in wildcards.role:
        for selection in ("min_mass", "number_density", "mass_column"):
            options.pop(selection, None)
        options |= FILES["read_randoms"]
    elif wildcards.role == "other":
        options |= FILES["read_other"]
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
