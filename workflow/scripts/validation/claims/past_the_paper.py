"""Claims 9 to 12, and 14: acoustic functions with evolution, α, and redshift space."""

import numpy as np

from common import writing
from nobinxi.bases.acoustic import Acoustic
from nobinxi.distance.bias import fit_bias
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.estimates.estimate import Estimate
from nobinxi.support.errors import NoLinearPointError
from nobinxi.theory.evolution import Evolution
from validation.claims import rulers
from validation.claims.statistics import chi2_about_mean, coverage
from validation.claims.suite import OWN, Power, Suite
from validation.claims.verdicts import (
    VARIANCE,
    Claim,
    Measured,
    covers,
    equal,
    scale_is_one,
    shrinks,
)
from validation.sets import REAL, REDSHIFT

LEVELS = (0.683, 0.954)
SPACES = (REAL, REDSHIFT)


def distance_is_unbiased(suite: Suite) -> Claim:
    """With acoustic functions and evolution, r_LP and α are those of linear theory."""
    verdicts = [row for s in SPACES for row in rulers.linear_point_rows(suite, rulers.OURS, s)]
    smeared = Acoustic(rulers.ACOUSTIC_SIZE, suite.basis.r_min, suite.basis.r_max, suite.smearing)
    rows = []
    for space in SPACES:
        model, boxes = suite.model(space), suite.ensemble(space, suite.wide, OWN)
        bases = smeared, suite.laguerre(smearing=model)
        offsets = [suite.offset(suite.cancelled(space, basis)) for basis in bases]
        bias = fit_bias(boxes.mean(), lambda b, f=model.growth_rate: Evolution(suite.linear, b, f))  # type: ignore[misc]
        rows.append([space, *(f"{offset}" for offset in offsets), f"{bias:.2f}"])
        statement = f"α is 1 on `{suite.kind}` boxes in {space} space."
        verdicts.append(scale_is_one(statement, "α", suite.scales(space, list(boxes))[0]))
    alpha = Measured(**suite.committed("published")["abacus"]["alpha"])
    verdicts.append(scale_is_one("α is 1 on AbacusSummit galaxies.", "α", alpha))
    return Claim(
        verdicts,
        "These are the tests of claims 5 and 14, for acoustic functions with evolution. Twins "
        "cancel the boxes' noise, and their α is from ξ₀. The constants of infall come from "
        "one-loop theory, so those two rows are no independent test. The table says how far r_LP "
        "lies above linear theory's with only one half of the method.",
        writing.table(["Space", "Acoustic functions alone", "Evolution alone", "Fitted b"], rows),
    )


def scatter_is_smaller(suite: Suite) -> Claim:
    """Acoustic functions give a more precise r_LP than Laguerres."""
    verdicts, rows = [], []
    for space in SPACES:
        bases = rulers.basis_of(suite, rulers.OURS, space), suite.basis
        ours, papers, ratio = suite.scatters(
            *(suite.ensemble(space, b).reconstruct() for b in bases)
        )
        statement = f"Acoustic functions give a more precise r_LP than Laguerres, in {space} space."
        verdicts.append(shrinks(statement, "Its scatter", ratio))
        rows.append([space, f"{papers}", f"{ours}"])
    return Claim(
        verdicts,
        f"The table gives the scatter of the reconstructed r_LP for {suite.group} boxes, taken as "
        "in claim 6.",
        writing.table(["Space", "Laguerres", "Acoustic functions"], rows),
    )


def intervals_cover(suite: Suite) -> Claim:
    """The intervals of r_LP and α hold the true value as often as they say."""
    rows, verdicts = [], []
    sizes = sorted({1, max(suite.group // 4, 1), min(suite.group, suite.boxes)})
    for space in SPACES:
        bases = rulers.basis_of(suite, rulers.OURS, space), suite.wide
        narrow, wide = (suite.ensemble(space, basis, OWN) for basis in bases)
        for size in sizes:
            hits = np.array(
                [
                    _hits(suite, space, narrow.select(group).mean(), wide.select(group).mean())
                    for group in suite.disjoint(size)
                ]
            )
            rows.append([space, size, len(hits), *(f"{share:.0%}" for share in hits.mean(axis=0))])
            for name, column in [("r_LP", 0), ("α", 2)] if size == 1 else []:
                statement = f"One box's 68% interval holds {name} that often, in {space} space."
                verdicts.append(covers(statement, coverage(hits[:, column].tolist())))
    return Claim(
        verdicts,
        "The groups are disjoint, and the errors are Gaussian, from the boxes' measured P(k). The "
        "true value is linear theory's. A curve with no dip and peak counts as a miss.",
        writing.table(["Space", "Boxes", "Groups", "r_LP, 68%", "95%", "α, 68%", "95%"], rows),
    )


def _hits(suite: Suite, space: str, narrow: Estimate, wide: Estimate) -> list[bool]:
    try:
        point = narrow.reconstruct().linear_point(suite.window)
        ranges = [point.interval(level) for level in LEVELS]
    except NoLinearPointError:
        ranges = [(0, 0)] * len(LEVELS)
    scale = fit_scale(wide, suite.model(space))
    hits = [low <= suite.linear_value <= high for low, high in ranges]
    return hits + [low <= 1 <= high for low, high in map(scale.interval, LEVELS)]


def multipoles_hold(suite: Suite) -> Claim:
    """The multipoles' Gaussian covariance is right, and α_AP is 1."""
    model = suite.model(REDSHIFT)
    spectra: list[Power] = [OWN, model.power(), model.power(damped=False)]
    boxes = [suite.curves(REDSHIFT, suite.wide, power, (0, 2, 4)) for power in spectra]
    measured, damped, undamped = map(chi2_about_mean, boxes)
    alpha, alpha_ap = suite.scales(REDSHIFT, boxes[0])
    statement = "The multipoles' Gaussian covariance is right."
    return Claim(
        [
            equal(statement, "χ²/dof is {}.", measured, 1, VARIANCE),
            scale_is_one(f"α_AP is 1 on `{suite.kind}` boxes.", "α_AP", alpha_ap),
        ],
        "The covariance is tested by the χ² of ξ₀, ξ₂ and ξ₄ together, about their mean, with "
        f"each box's own P_ℓ(k). With the model's P_ℓ(k), χ²/dof is {damped} if it is damped, and "
        f"{undamped} if not. α_AP is measured with twins, and that fit gives α = {alpha:4}.",
    )


def papers_method_in_redshift_space(suite: Suite) -> Claim:
    """The paper's method serves in redshift space."""
    return Claim(
        [
            row._replace(statement=row.statement.replace("The ", "The paper's ", 1))
            for row in rulers.linear_point_rows(suite, rulers.PAPERS, REDSHIFT)
        ],
        "The paper makes no claim about redshift space, but every survey is in it. These are the "
        "tests of claim 5.",
    )
