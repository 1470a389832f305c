"""The boxes' estimates with the smearing undone."""

from common.step import Step, run
from nobinxi.estimates.ensemble import Ensemble


def main(step: Step) -> None:
    ensemble = Ensemble.load(step.file("estimates"))
    step.save(ensemble.reconstruct(ensemble.basis.evolution or ensemble.provenance["smearing"]))


if __name__ == "__main__":
    run(main)
