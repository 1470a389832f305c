"""Test one of the paper's claims on the validation's boxes."""

import warnings

from common.step import Step, run
from nobinxi.support.errors import NoFeatureWarning
from validation.claims import agreement, compression, distance, errors
from validation.claims.suite import Suite

CLAIMS = [
    agreement.binned_and_unbinned,
    agreement.forms_of_the_basis,
    errors.bands_match_scatter,
    errors.narrow_bins_diverge,
    distance.reconstruction_restores,
    compression.smooth_beats_differences,
    compression.few_functions_suffice,
    distance.volume_narrows,
]


def main(step: Step) -> None:
    warnings.filterwarnings("ignore", ".*cannot follow ξ")  # some scans use too few on purpose
    warnings.simplefilter("ignore", NoFeatureWarning)  # single boxes are part of the statistics
    step.save_json(vars(CLAIMS[step.settings["number"] - 1](Suite(step))))


if __name__ == "__main__":
    run(main)
