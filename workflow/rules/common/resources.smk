# The threads, memory and time that jobs ask for.
import functools
from pathlib import Path

from common.sizes import estimated_points, estimated_rows


def growing(amount):
    """A resource, given as a number or a function of the wildcards, that grows on each retry."""
    return lambda wildcards, attempt: int(
        attempt * (amount(wildcards) if callable(amount) else amount)
    )


@functools.cache
def rows_in(role, box=0):
    """About how many rows a catalog's files have, known before any job has run."""
    if not LOCATIONS.catalogs[role]:
        return 0
    return estimated_rows([*map(Path, LOCATIONS.files_of(LOCATIONS.catalogs[role][int(box)]))])


def points_in(role, box=0):
    """About how many points are left of a catalog after its selection."""
    if not OWN_FILES:
        return MOCKS["number_density"] * MOCKS["box_size"] ** 3
    return estimated_points(rows_in(role, box), {} if "randoms" in role else FILES["read"])


def mock_memory(wildcards):
    """The memory for one mock box, in MB. It is enough for nbody, which needs the most."""
    return 400 + 70e-6 * MOCKS["grid"] ** 3 + 3e-4 * MOCKS["number_density"] * MOCKS["box_size"] ** 3


def mock_minutes(wildcards):
    return 2 + mock_memory(wildcards) / 1000


def wedge_volume(wildcards):
    """Of a job's box, over that of the usual mocks."""
    if wildcards.errors == "untidy":
        return 2
    return (LARGE_BOX["box_size"] / MOCKS["box_size"]) ** 3 if wildcards.errors.startswith("large_") else 1


def counted_points(wildcards):
    box = wildcards.get("box", 0)
    first = points_in("box", box) + (points_in("other", box) if OWN_FILES else 0)
    return first + (points_in("randoms") + points_in("other_randoms") if OWN_FILES else 0)


def count_threads(wildcards):
    return min(1 + int(counted_points(wildcards) / 5e5), 32)


def if_short(group):
    """Snakemake runs a group's jobs one after another once they need over 32 cores in all."""

    def own_group(wildcards):
        on_cluster = group in workflow.group_settings.group_components
        return group if on_cluster and count_threads(wildcards) == 1 and count_minutes(wildcards) < 3 else None

    return own_group


def count_memory(wildcards):
    return 700 + 2e-4 * counted_points(wildcards) + (mesh_memory() if PAIRS["method"] == "mesh" else 0)


def mesh_memory():
    """The MB of four meshes whose cells are 3/4 of a bin. An unknown side is taken as 2000."""
    side = FILES["read"].get("box_size", 2000) if OWN_FILES else MOCKS["box_size"]
    cell = min(0.75 * (PAIRS["r_max"] - PAIRS["r_min"]) / PAIRS["bins"], 6)
    return 16e-6 * ((max(side) if isinstance(side, list) else side) / cell) ** 3


def count_minutes(wildcards):
    """A count's minutes, at 10 ns a pair and at most a day. An unknown volume is 1 (Gpc/h)³."""
    volume = 1e9 if OWN_FILES else MOCKS["box_size"] ** 3
    pairs = counted_points(wildcards) ** 2 / 2 * 4.2 * PAIRS["r_max"] ** 3 / volume
    return min(2 + pairs * 1e-8 / 60 / count_threads(wildcards) / PAIRS["shards"], 1440)


SMALL = {"mem_mb": growing(600 + len(BOXES) / 2), "runtime": growing(3 + len(BOXES) / 200)}


