"""The pair moments of one box, or of one shard of it, or of the randoms."""

from typing import Any

from common.intervals import counted_edges
from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import cap_fault
from nobinxi.counts.box import count_pairs
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.survey import count_randoms, count_survey
from nobinxi.support.errors import InputError


def main(step: Step) -> None:
    settings = step.settings
    catalog, other, randoms, other_randoms = step_catalogs(step)
    edges, degree = counted_edges(settings), settings["degree"]
    options: dict[str, Any] = {"shard": tuple(settings["shard"]), "threads": step.threads}
    options |= {"method": settings["method"], "precision": settings["precision"]}
    if catalog and randoms:
        # Only a later catalog has a name, since a single one may leave part of its randoms empty.
        if "name" in settings and (fault := cap_fault(settings["name"], catalog, randoms)):
            raise InputError(fault)
        pairs = PairMoments.load(step.file("random_pairs"))
        step.save(
            count_survey(
                catalog, randoms, pairs, other=other, other_randoms=other_randoms, **options
            )
        )
    elif catalog:
        step.save(count_pairs(catalog, edges, degree, other=other, **options))
    elif randoms:
        splits, jackknife = settings["splits"], settings["jackknife"]
        step.save(
            count_randoms(
                randoms, edges, degree,
                other_randoms=other_randoms, splits=splits, jackknife=jackknife, **options,
            )
        )  # fmt: skip


def step_catalogs(step: Step) -> list[Catalog | None]:
    roles = ("catalog", "other", "randoms", "other_randoms")
    return [Catalog.load(step.file(role)) if step.files.get(role) else None for role in roles]


if __name__ == "__main__":
    run(main)
