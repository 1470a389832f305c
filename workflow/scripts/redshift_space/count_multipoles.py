"""The multipoles' pair moments of one box, or of the randoms."""

from common.step import Step, run
from nobinxi.counts.moments import PairMoments
from nobinxi.distance.scale_fit import template_basis
from nobinxi.estimates.measure import count_for, count_randoms_for
from pairs.count_box import step_catalogs


def main(step: Step) -> None:
    catalog, other, randoms, other_randoms = step_catalogs(step)
    bases = [template_basis(*step.settings["range"])]
    options = {**step.settings["count"], "other_randoms": other_randoms, "threads": step.threads}
    if catalog:
        pairs = PairMoments.load(step.file("random_pairs")) if randoms else None
        step.save(
            count_for(catalog, bases, other=other, randoms=randoms, random_pairs=pairs, **options)
        )
    elif randoms:
        step.save(count_randoms_for(randoms, bases, **options))


if __name__ == "__main__":
    run(main)
