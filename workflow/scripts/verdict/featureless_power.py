"""P_lin without its acoustic feature, from which the twins are made."""

from common.step import Step, run
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    step.save(PowerSpectrum.load(step.file("linear")).without_feature())


if __name__ == "__main__":
    run(main)
