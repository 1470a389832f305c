# The threads, memory and time that jobs ask for.
from pathlib import Path


def growing(amount):
    """A resource, given as a number or a function of the wildcards, that grows on each retry."""
    return lambda wildcards, attempt: int(
        attempt * (amount(wildcards) if callable(amount) else amount)
    )


def points_in(role, box=0):
    """About how many points a catalog has, known before any job has run."""
    if not OWN_FILES:
        return MOCKS["number_density"] * MOCKS["box_size"] ** 3
    if not LOCATIONS.catalogs[role]:
        return 0
    files = [Path(file) for file in LOCATIONS.files_of(LOCATIONS.catalogs[role][int(box)])]
    if not all(file.exists() for file in files):
        return 1e7  # still to be downloaded
    # No format takes less than three single-precision numbers a point.
    return sum(file.stat().st_size for file in files) / 12


def mock_memory(wildcards):
    return 400 + 40e-6 * MOCKS["grid"] ** 3 + 3e-4 * MOCKS["number_density"] * MOCKS["box_size"] ** 3


def mock_minutes(wildcards):
    return 2 + mock_memory(wildcards) / 1000


def counted_points(wildcards):
    box = wildcards.get("box", 0)
    first = points_in("box", box) + (points_in("other", box) if OWN_FILES else 0)
    return first + (points_in("randoms") + points_in("other_randoms") if OWN_FILES else 0)


def count_threads(wildcards):
    return min(1 + int(counted_points(wildcards) / 5e5), 32)


def count_memory(wildcards):
    return 700 + 2e-4 * counted_points(wildcards)


def count_minutes(wildcards):
    """At 10 ns a pair, taking an unknown volume as (1000 Mpc/h)³, and at most a day."""
    volume = 1e9 if OWN_FILES else MOCKS["box_size"] ** 3
    pairs = counted_points(wildcards) ** 2 / 2 * 4.2 * PAIRS["r_max"] ** 3 / volume
    return min(2 + pairs * 1e-8 / 60 / count_threads(wildcards) / PAIRS["shards"], 1440)


SMALL = {"mem_mb": growing(600 + len(BOXES) / 2), "runtime": growing(3 + len(BOXES) / 200)}
