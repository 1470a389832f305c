"""The rules by which a number becomes a verdict. They are the same for every method."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from common import writing

HOLDS, FAILS, UNDECIDED = "Holds", "Does not hold", "Undecided"
DISTANCE = 0.005
"""The tolerance of r_LP, as a share. Surveys now measure the scale to about this."""
BUDGET = {"α": 0.001, "α_AP": 0.002}
"""What DESI allows for the errors of its model."""
VARIANCE = 0.2
"""The tolerance of χ²/dof, and of a ratio of errors."""
COVERAGE = 10.0
"""The tolerance of an interval's coverage, in percentage points."""


class Measured(NamedTuple):
    value: float
    error: float = math.nan

    def __format__(self, digits: str) -> str:
        return writing.measured(self.value, self.error or None, int(digits or 2))

    def less(self, value: float) -> "Measured":
        return Measured(self.value - value, self.error)

    def times(self, factor: float) -> "Measured":
        return Measured(self.value * factor, self.error * abs(factor))

    def in_words(self, up: str, down: str, digits: int = 2) -> str:
        """The size, in the `{}` of the phrase for its sign."""
        size = Measured(abs(self.value), self.error)
        return (down if self.value < 0 else up).format(f"{size:{digits}}")


class Row(NamedTuple):
    statement: str
    verdict: str
    evidence: str


@dataclass(frozen=True)
class Claim:
    """Related statements, with how they were tested and the numbers behind them."""

    rows: list[Row]
    test: str
    table: str = ""
    data: dict[str, Any] = field(default_factory=dict)


def verdict_on(
    found: Measured, target: float, tolerance: float, digits: int = 2, whole: float | None = None
) -> str:
    """The rule of docs/claims.md. An error of 0 is a number with no noise.

    A miss that is certain but near the tolerance is given as its size, in percent of any `whole`.
    """
    miss = abs(found.value - target)
    if miss + 2 * found.error <= tolerance:
        return HOLDS
    if not miss > 2 * found.error:
        return UNDECIDED
    if miss - found.error > tolerance:
        return FAILS
    size = f"{100 * miss / whole:.2f}%" if whole else f"{miss:.{digits}f}"
    return f"{'Low' if found.value < target else 'High'} by {size}"


def equal(
    statement: str,
    evidence: str,
    found: Measured,
    target: float,
    tolerance: float,
    digits: int = 2,
    whole: float | None = None,
) -> Row:
    """Judge whether a number equals its target. The number fills any `{}` of the `evidence`."""
    verdict = verdict_on(found, target, tolerance, digits, whole)
    doubt = f" A miss of {Measured(tolerance):{digits}} is not ruled out." * (verdict == UNDECIDED)
    return Row(statement, verdict, evidence.replace("{}", f"{found:{digits}}") + doubt)


def below(statement: str, evidence: str, found: Measured, limit: float) -> Row:
    """It holds if the value is 2σ under the limit, and does not if it is 2σ over."""
    evidence, margin = evidence.replace("{}", f"{found}"), 2 * found.error
    if found.value + margin < limit:
        return Row(statement, HOLDS, evidence)
    if found.value - margin >= limit:
        return Row(statement, FAILS, evidence)
    return Row(statement, UNDECIDED, f"{evidence} The boxes are too few to tell.")


def shrinks(statement: str, subject: str, ratio: Measured, limit: float = 1) -> Row:
    """Judge a ratio against a limit, and give it as the change of the `subject` in percent."""
    change = ratio.less(1).times(100).in_words("grows by {}%", "shrinks by {}%", 0)
    return below(statement, f"{subject} {change}.", ratio, limit)


def scale_is_one(statement: str, name: str, found: Measured) -> Row:
    """Judge α or α_AP."""
    return equal(statement, f"{name} = {{}}.", found, 1, BUDGET[name], 4, whole=1)


def covers(statement: str, percent: Measured) -> Row:
    """Judge how often a 68% interval holds the true value."""
    return equal(statement, "It does so {}% of the time.", percent, 68.27, COVERAGE, 0)
