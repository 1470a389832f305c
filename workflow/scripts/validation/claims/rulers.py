"""One set of tests of r_LP, which the paper's method and ours both take, in the same words."""

from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from validation.claims.suite import Suite
from validation.claims.verdicts import Measured, Row, equal
from validation.sets import REDSHIFT

PAPERS, OURS = "paper", "acoustic"
"""The methods, by their names in the committed numbers."""
ACOUSTIC_SIZE = 6


def basis_of(suite: Suite, method: str, space: str) -> Basis:
    if method == PAPERS:
        return suite.basis
    return Acoustic(ACOUSTIC_SIZE, suite.basis.r_min, suite.basis.r_max, suite.model(space))


def is_linear_theorys(suite: Suite, where: str, offset: Measured, subject: str = "It") -> Row:
    statement = f"The reconstructed r_LP is linear theory's {where}."
    evidence = f"{subject} is {offset.in_words('{} too high', '{} too low')}."
    return equal(statement, evidence, offset, 0, suite.tolerance, whole=suite.linear_value)


def linear_point_rows(suite: Suite, method: str, space: str) -> list[Row]:
    curves = suite.committed("calibration")["one_loop"][method][space]
    mean, worst = (Measured(curves[name], 0) for name in ("mean", "worst"))
    on_average = f"Their mean is {mean.in_words('{} too high', '{} too low')}, and the worst"
    boxes = suite.offset(suite.cancelled(space, basis_of(suite, method, space)))
    rows = [
        is_linear_theorys(suite, f"on `{suite.kind}` boxes in {space} space", boxes),
        is_linear_theorys(suite, f"on every one-loop curve in {space} space", worst, on_average),
    ]
    if space == REDSHIFT:
        abacus = suite.committed("published")["abacus"]
        galaxies = Measured(**abacus[method]).less(abacus["linear"])
        rows.append(
            is_linear_theorys(suite, "on AbacusSummit galaxies in redshift space", galaxies)
        )
    return rows
