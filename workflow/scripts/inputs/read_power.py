"""P_lin at the catalogs' redshift, from the user's table."""

from common.step import Step, run
from nobinxi.readers.tables import read_power


def main(step: Step) -> None:
    step.save(read_power(step.file("table")))


if __name__ == "__main__":
    run(main)
