"""Claims 6 and 7: a few smooth functions do better than many bins."""

import math

import numpy as np

from common import writing
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.fitting import fit_ensemble
from nobinxi.estimates.inference import goodness_of_fit, log_evidence
from validation.claims.statistics import mean_of, mocks_needed
from validation.claims.suite import OWN, Suite
from validation.claims.verdicts import VARIANCE, Claim, Measured, equal, shrinks
from validation.sets import REAL

FEW, MANY = 7, 30
TRAINING_MOCKS = 50


def smooth_beats_differences(suite: Suite) -> Claim:
    smooth, binned = (suite.ensemble(REAL, basis) for basis in (suite.basis, suite.bins()))
    first, second, ratio = suite.scatters(smooth, binned)
    statement = "Smooth estimates give a more precise r_LP than differences of bins."
    return Claim(
        [shrinks(statement, "The scatter of r_LP", ratio)],
        f"For {suite.group} `{suite.kind}` boxes r_LP scatters by {first} with {suite.basis.size} "
        f"Laguerres, and by {second} from differences of {binned.basis.size} bins. The scatter is "
        "half the central 68% of groups drawn with replacement.",
    )


def few_functions_suffice(suite: Suite) -> Claim:
    few = suite.ensemble(REAL, suite.laguerre(FEW))
    many = suite.ensemble(REAL, suite.bins(MANY), suite.damped)
    first, second, ratio = suite.scatters(few, fit_ensemble(many, suite.basis))
    truth = suite.point(suite.noiseless(suite.laguerre(14))).value

    # The boxes' own P, since the damped one is too small for the highest functions.
    basis = suite.laguerre(max(*suite.settings["sizes"], FEW) + 2)
    large = suite.ensemble(REAL, basis, OWN)
    means = [large.select(group).mean() for group in suite.disjoint(suite.group)]
    evidence = np.mean([log_evidence(mean) for mean in means], axis=0)
    rows, scan = [], []
    for size in sorted({*suite.settings["sizes"], FEW}):
        ensemble = suite.ensemble(REAL, suite.laguerre(size))
        error = suite.point(ensemble.mean()).error * math.sqrt(suite.boxes / suite.group)
        exact = suite.noiseless(ensemble.basis)
        bias = suite.point(exact).value - truth
        restored = suite.point(exact.reconstruct()).value - suite.linear_value
        tests = [goodness_of_fit(mean, size) for mean in means]
        chi2 = mean_of(np.array([test.chi2 / test.dof for test in tests]))
        odds = evidence[size - 1] - evidence.max()
        rows.append(
            [
                size,
                *(f"{Measured(x)}" for x in (error, bias, restored)),
                f"{chi2}",
                f"{Measured(odds):1}",
            ]
        )
        scan.append(
            {"size": size, "error": error, "bias": bias, "restored": restored, "chi2": chi2}
        )
    at_few = next(entry for entry in scan if entry["size"] == FEW)
    bias = float(np.asarray(at_few["bias"]))
    inflation = [_inverse_inflation(suite, ensemble) for ensemble in (few, many)]
    return Claim(
        [
            equal(
                f"{FEW} functions give as small a scatter in r_LP as {MANY} bins.",
                "Their scatter is {} times that of the bins.", ratio, 1, VARIANCE,
            ),
            equal(
                f"{FEW} functions do not bias r_LP before reconstruction.",
                "With no noise, they move it by {}.", Measured(bias, 0), 0, suite.tolerance,
            ),
        ],
        f"For {suite.group} boxes r_LP scatters by {first} with {FEW} Laguerres, and by {second} "
        f"with {MANY} bins fitted by {suite.basis.size}. "
        f"A covariance from {TRAINING_MOCKS} mocks makes χ² too large by a factor of "
        f"{inflation[0]} for {FEW} numbers, and {inflation[1]} for {MANY}. Keeping that factor to "
        f"1.1 takes {mocks_needed(FEW)} and {mocks_needed(MANY)} mocks.\n\n"
        f"In the table, σ is equation 21 for {suite.group} boxes, and the biases are of a curve "
        f"with no noise. χ² tests the remaining functions of {basis.size}, with measured P. The "
        "evidence has a prior of width 0.01 on each orthonormal coefficient, and is averaged over "
        f"disjoint groups. It peaks at {np.argmax(evidence) + 1} functions.",
        writing.table(
            ["Functions", "σ(r_LP)", "Bias before", "Bias after", "χ²/dof", "ln evidence"],
            rows,
        ),
        {"scan": scan, "group": suite.group},
    )  # fmt: skip


def _inverse_inflation(suite: Suite, ensemble: Ensemble) -> Measured:
    """How much a covariance from few mocks inflates χ²/dof, without the Hartlap factor.

    Each set of `TRAINING_MOCKS` boxes gives a covariance, which is tested on all the other boxes.
    """
    if suite.boxes < 2 * TRAINING_MOCKS:
        return Measured(math.nan)
    offsets = ensemble.amplitudes - ensemble.amplitudes.mean(axis=0)
    values = []
    for start in range(0, suite.boxes - TRAINING_MOCKS + 1, TRAINING_MOCKS):
        training = np.arange(start, start + TRAINING_MOCKS)
        rest = np.delete(offsets, training, axis=0)
        values.append((rest * np.linalg.solve(np.cov(offsets[training].T), rest.T).T).mean())
    return mean_of(np.array(values))
