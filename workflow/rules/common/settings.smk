# What each script is told, with the hash that reruns it.
import hashlib
import json
import re

from common.choices import chosen_basis, compared_bases, evolution, growth_rate, omega_m
from common.sources import source_hash


def settings(script, **values):
    """A script's settings as one JSON word. A change in them, or in its code, reruns the rule."""
    word = json.dumps({**values, "sources": source_hash(script)}, sort_keys=True)
    # In the user's text, Snakemake would take {name} for a wildcard, and its report <b> for a tag.
    return re.sub(r'\{(?!["}])|[<>&]', lambda found: f"\\u{ord(found[0]):04x}", word)


def mock_recipe(kind, seed, box, rate=0):
    shape = {key: MOCKS[key] for key in ("box_size", "number_density", "grid", "smoothing")}
    shape["growth_rate"] = growth_rate(CONFIG, rate)
    return {**shape, "kind": kind, "bias": CONFIG["bias"], "seed": [seed, int(box)]}


def reading(wildcards):
    options = dict(FILES["read"])
    own = {f"other_{key}": value for key, value in FILES["read_other"].items()}
    own |= {f"random_{key}": value for key, value in FILES["read_randoms"].items()}
    if "randoms" in wildcards.role:
        for selection in ("min_mass", "number_density", "mass_column", "add_velocities", "velocities", "redshift"):
            options.pop(selection, None)
        options |= FILES["read_randoms"]
    elif wildcards.role == "other":
        options |= FILES["read_other"]
    if options.get("sky") in ("redshift", "cz") and "omega_m" not in options:
        options.setdefault("cosmology", CONFIG["cosmology"])
    return {
        "path": LOCATIONS.catalogs[wildcards.role][int(wildcards.box)],
        "read": {"periodic": PERIODIC, **options},
        "role": wildcards.role,
        "own": own,
    }


def counting(wildcards, **more):
    shard = [int(wildcards.shard), PAIRS["shards"]] if "shard" in wildcards.keys() else [0, 1]
    layout = {key: value for key, value in PAIRS.items() if key != "shards"}
    return settings("pairs.count_box", **layout | JACKKNIFE | more, shard=shard)


def counting_randoms(wildcards):
    return counting(wildcards, **RANDOM_PAIRS)


def box_axis(moved):
    """The line of sight of boxes that are in redshift space."""
    named = CONFIG["redshift_space"]["line_of_sight"]
    usual = FILES["read"].get("add_velocities", "z")
    return (named if named in ("x", "y", "z") else usual) if moved else None


def validation_recipe(kind, box, seed="seed"):
    return {key: value for key, value in mock_recipe(kind, VALIDATION[seed], box).items() if key != "growth_rate"}


def wedge_script(wildcards):
    return "survey.untidy" if wildcards.errors == "untidy" else "survey.wedges"


def wedge_settings(wildcards):
    """One wedge job's settings. Its mocks are halos, as peaks cannot reach a survey's density."""
    shape = {key: MOCKS[key] for key in ("box_size", "grid", "smoothing")}
    shape |= {key: WEDGES[key] for key in ("number_density", "bias")}
    untidy = wildcards.errors == "untidy"
    large, errors = wildcards.errors.startswith("large_"), wildcards.errors.removeprefix("large_")
    if large:
        shape |= LARGE_BOX
    mocks = WEDGE_JOBS[wildcards.errors][int(wildcards.job)]
    return settings(
        wedge_script(wildcards),
        mocks=[{**shape, "kind": "halos", "seed": [WEDGES["seed"], mock]} for mock in mocks],
        large=large,
        randoms_per_point=(WEDGES["untidy"] if untidy else LARGE_WEDGES if large else WEDGES)["randoms_per_point"],
        redshift=CONFIG["redshift"],
        growth_rate=growth_rate(CONFIG, MOVED_RATE),
        errors={"jackknife": WEDGES["regions"]} if errors == "jackknife" else {"errors": "gaussian"},
    )


def wedge_results(size=""):
    return {
        errors: [f"{OUT}/survey/{size}{errors}/job{job}.json" for job in range(len(WEDGE_JOBS[size + errors]))]
        for errors in ("gaussian", "jackknife")
    }


def fetch_settings(usual):
    """The settings of a fetch, and its folder. That is named by the checksums, so that a config
    with other files cannot replace these."""
    sums = json.dumps({"sha256": {name: CONFIG["published"]["sha256"].get(name, usual[name]) for name in usual}})
    return sums, f"{DOWNLOADS}/published/{hashlib.sha256(sums.encode()).hexdigest()[:10]}"


JACKKNIFE = {"jackknife": CONFIG["covariance"]["regions"] if SOURCE == "jackknife" else None}
RANDOM_PAIRS = {"splits": FILES["random_splits"], **JACKKNIFE}
ERRORS = {"source": SOURCE, "power": POWER, "bias": CONFIG["bias"], "growth_rate": evolution(CONFIG)["growth_rate"]}
MOVED_RATE = MOCKS["growth_rate"] or "auto"
