"""One box's own P(k)."""

from common.step import Step, run
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.measured_power import measure_power


def main(step: Step) -> None:
    step.save(measure_power(*map(Catalog.load, step.files["catalogs"])))


if __name__ == "__main__":
    run(main)
