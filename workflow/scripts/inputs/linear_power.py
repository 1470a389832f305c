"""P_lin at the catalogs' redshift, from CAMB."""

from common.step import Step, run
from nobinxi.theory.cosmology import Cosmology


def main(step: Step) -> None:
    step.save(Cosmology(**step.settings["cosmology"]).linear_power(step.settings["redshift"]))


if __name__ == "__main__":
    run(main)
