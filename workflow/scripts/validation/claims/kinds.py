"""What the verdicts rest on: the kind of mock, and the smoothness of the twins."""

import math

from common import writing
from nobinxi.distance.scale_fit import FITTED, fit_scale
from validation.claims import rulers
from validation.claims.errors import chi2_of, single_coverage
from validation.claims.statistics import difference
from validation.claims.suite import OWN, Suite
from validation.claims.verdicts import Claim, Measured
from validation.sets import CONTROL, REAL, RECONSTRUCTED, REDSHIFT

TERMS = (2, 3, 4)


def kinds_side_by_side(suite: Suite) -> Claim:
    """Each kind of mock gives the same numbers."""
    ours, others = rulers.basis_of(suite, rulers.OURS, REAL), suite.settings["other_kinds"]

    def column(name: str) -> list[str]:
        damped = suite.ensemble(name, suite.basis, suite.damped)
        cells = [f"{chi2_of(damped)}", f"{single_coverage(suite, damped):0}"]
        cells.append(f"{suite.offset(suite.ensemble(name, suite.basis))}")
        if name == CONTROL:  # these tracers do not fall together, as our model says all do
            return [*cells, "not its model", "not its model"]
        power = None if suite.boxes > 2 * suite.wide.size else suite.damped
        scale = fit_scale(suite.ensemble(name, suite.wide, power).mean(), suite.model(REAL))
        alpha = Measured(scale.alpha, scale.error or math.nan)
        return [*cells, f"{suite.offset(suite.ensemble(name, ours))}", f"{alpha:4}"]

    names = [
        "χ²/dof with the paper's damped P",
        "How often equation 21 covers one box, in percent",
        "The paper's r_LP, less linear theory's",
        "Our r_LP, less linear theory's",
        "Our α",
    ]
    header = ["In real space", *(f"`{kind}`" for kind in [suite.kind, *others, CONTROL])]
    columns = map(column, [REAL, *others, CONTROL])
    text = "These numbers are of the boxes alone, since only the first kind has twins."
    if "peaks" in others:
        text += " `nbody` and `peaks` share their seeds, so their difference is measured better."
        for whose, basis in [("the paper's", suite.basis), ("our", ours)]:
            nbody, peaks = (suite.ensemble(name, basis).reconstruct() for name in (REAL, "peaks"))
            up, down = (
                f" Real gravity {verb} {whose} r_LP by {{}}." for verb in ("raises", "lowers")
            )
            text += difference(nbody, peaks, suite.window).in_words(up, down)
    return Claim([], text, writing.table(header, zip(names, *columns, strict=True)))


def twins_are_smooth(suite: Suite) -> Claim:
    """The twins' mean is smooth."""
    rows = []
    for name, label, orders in [
        (REAL, "Real space", (0,)),
        (REDSHIFT, "Redshift space", FITTED),
        (RECONSTRUCTED, "Reconstructed field", FITTED),
    ]:
        boxes = suite.curves(name, suite.wide, OWN, orders)
        methods = (rulers.PAPERS, rulers.OURS) if name != RECONSTRUCTED else ()
        bases = [rulers.basis_of(suite, method, name) for method in methods]
        for terms in TERMS:
            pairs = suite.pairs(name, suite.wide, orders, terms)
            test = f"{pairs.chi2:.0f} for {pairs.dof}", "yes" if pairs.is_smooth else "**no**"
            points = [f"{suite.offset(suite.cancelled(name, basis, terms))}" for basis in bases]
            scales = [f"{scale:4}" for scale in suite.scales(name, boxes, terms)]
            rows.append([label, terms, *test, *(points or ["", ""]), *[*scales, ""][:2]])
    header = ["Boxes", "Terms", "χ²", "Smooth to 3σ", "The paper's r_LP", "Our r_LP", "α", "α_AP"]
    return Claim(
        [],
        "The verdicts take three terms. χ² is that of the twins' mean about its smooth curve, "
        "for ξ₀ and, in redshift space, ξ₂. Each r_LP is given less linear theory's.",
        writing.table(header, rows),
    )
