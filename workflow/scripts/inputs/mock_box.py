"""One generated catalog."""

from common.step import Step, run
from nobinxi.mocks.boxes import make_mock
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    step.save(make_mock(PowerSpectrum.load(step.file("linear")), **step.settings["mock"]))


if __name__ == "__main__":
    run(main)
