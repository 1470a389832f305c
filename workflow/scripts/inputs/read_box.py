"""One of the user's catalogs, selected and in the product's own format."""

from common.step import Step, run
from nobinxi.readers.catalogs import read_catalog


def main(step: Step) -> None:
    step.save(read_catalog(step.settings["path"], **step.settings["read"]))


if __name__ == "__main__":
    run(main)
