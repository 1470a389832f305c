"""Claim 16: the template meets DESI's budget on boxes that no choice was made on."""

from validation.claims.field import stage
from validation.claims.suite import Suite
from validation.claims.verdicts import Claim, covers, scale_is_one
from validation.sets import RECONSTRUCTED, REDSHIFT


def template_meets_the_budget(suite: Suite) -> Claim:
    """On fresh boxes, α and α_AP are 1, and their intervals cover."""
    rows = []
    for name, when in [(REDSHIFT, "before"), (RECONSTRUCTED, "after")]:
        found, then = stage(suite, name), f"On fresh boxes {when} field reconstruction,"
        each = zip(("α", "α_AP"), suite.scales(name, found.boxes), found.covered, strict=True)
        for symbol, value, covered in each:
            rows.append(scale_is_one(f"{then} {symbol} is 1.", symbol, value))
            rows.append(
                covers(f"{then} one box's 68% interval holds {symbol} that often.", covered)
            )
    return Claim(
        rows,
        f"The template was settled on theory and on the other claims' boxes. These {suite.boxes} "
        f"pairs of `{suite.kind}` twins have another seed, and are measured as in claim 13.",
    )
