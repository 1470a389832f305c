"""The sum of one count's shards."""

import functools
import operator

from common.step import Step, run
from nobinxi.counts.moments import load_moments


def main(step: Step) -> None:
    step.save(functools.reduce(operator.add, map(load_moments, step.files["shards"])))


if __name__ == "__main__":
    run(main)
