"""One box's own P(k)."""

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import box_power


def main(step: Step) -> None:
    catalogs = [Catalog.load(path) for path in step.files["catalogs"]]
    step.save(box_power(*catalogs, line_of_sight=step.settings["line_of_sight"]))


if __name__ == "__main__":
    run(main)
