"""The pair moments of one box, or of one shard of it, or of the randoms."""

from typing import Any

from common.intervals import counted_edges
from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import checked_layout
from nobinxi.counts.moments import PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.counts.survey import count_randoms, count_survey
from nobinxi.estimates.pair_counts import count_moments
from nobinxi.fields.sample import Sample


def main(step: Step) -> None:
    settings = step.settings
    catalog, other, randoms, other_randoms = step_catalogs(step)
    edges, degree = counted_edges(settings), settings["degree"]
    options: dict[str, Any] = {"shard": tuple(settings["shard"]), "threads": step.threads}
    options |= {"method": settings["method"], "precision": settings["precision"]}
    if catalog and randoms:
        pairs = PairMoments.load(step.file("random_pairs"))
        step.save(
            count_survey(
                catalog, randoms, pairs, other=other, other_randoms=other_randoms, **options
            )
        )
    elif catalog:
        sample = Sample.of(catalog, other=other)
        how = CountOptions(jackknife=settings["jackknife"], **options)
        step.save(count_moments(sample, checked_layout(sample.data, edges, degree, how), how))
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
