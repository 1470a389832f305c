"""Test one claim on the validation's coefficients."""

import warnings
from collections.abc import Callable
from typing import Any

from common import writing
from common.step import Step, run
from nobinxi.support.errors import InputError, InputWarning
from validation.claims import agreement, compression, distance, errors, field, kinds, past_the_paper
from validation.claims.fresh import template_meets_the_budget
from validation.claims.suite import Suite
from validation.claims.three_point import TripletBoxes, fewer_numbers_keep_the_signal
from validation.claims.verdicts import UNDECIDED, Claim, Row

CLAIMS: list[Callable[[Any], Claim]] = [
    agreement.binned_and_unbinned,
    agreement.forms_of_the_basis,
    errors.bands_match_scatter,
    errors.narrow_bins_diverge,
    distance.reconstruction_restores,
    compression.smooth_beats_differences,
    compression.few_functions_suffice,
    distance.precision,
    past_the_paper.distance_is_unbiased,
    past_the_paper.scatter_is_smaller,
    past_the_paper.intervals_cover,
    past_the_paper.multipoles_hold,
    field.field_reconstruction_sharpens,
    past_the_paper.papers_method_in_redshift_space,
    fewer_numbers_keep_the_signal,
    template_meets_the_budget,
    kinds.kinds_side_by_side,
    kinds.twins_are_smooth,
]


def main(step: Step) -> None:
    # Single boxes, and scans with too few functions, give warnings that are part of the statistics.
    # The last table says whether the twins are smooth.
    warnings.simplefilter("ignore", InputWarning)
    test = CLAIMS[step.settings["number"] - 1]
    suite = TripletBoxes(step) if test is fewer_numbers_keep_the_signal else Suite(step)
    try:
        claim = test(suite)
    except InputError as error:  # a range or a bias that the model of evolution does not take
        if not test.__doc__:
            raise
        claim = Claim([Row(test.__doc__, UNDECIDED, writing.literal(f"Not tested: {error}."))], "")
    step.save_json(vars(claim))


if __name__ == "__main__":
    run(main)
