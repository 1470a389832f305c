"""Claims 3 and 4: the predicted errors are the real ones, and stay finite."""

import math
from typing import Any

import numpy as np

from common import writing
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.support.arrays import Integers
from validation.claims.statistics import chi2_about_mean, jackknifed, mean_of, points_with_errors
from validation.claims.suite import OWN, Power, Suite
from validation.claims.verdicts import VARIANCE, Claim, Measured, Row, below, covers, equal
from validation.sets import FINEST_BINS, REAL


def bands_match_scatter(suite: Suite) -> Claim:
    undamped = suite.linear.scaled(bias=suite.settings["bias"])
    spectra: dict[str, Power] = {"damped": suite.damped, "undamped": undamped, "measured": OWN}
    results: dict[tuple[str, str], list[Measured]] = {}
    curves: dict[str, Any] = {}
    for boxes, kind in suite.labels.items():
        ensembles = {name: suite.ensemble(boxes, suite.basis, p) for name, p in spectra.items()}
        curves[kind] = {name: ensemble[0].error(suite.r) for name, ensemble in ensembles.items()}
        curves[kind]["scatter"] = ensembles["damped"].xi(suite.r).std(axis=0, ddof=1)
        for name, ensemble in ensembles.items():
            results[kind, name] = _calibration(suite, ensemble)

    chi2 = {key: f"{numbers[0]}" for key, numbers in results.items()}
    own, papers = results[suite.kind, "damped"], suite.ensemble(REAL, suite.basis, suite.damped)
    holds = "Equation 21's 1σ holds r_LP 68% of the time, for"
    return Claim(
        [
            equal(
                "Equations 15 to 17, with the damped P, give the coefficients' covariance.",
                "χ²/dof is {}.", own[0], 1, VARIANCE,
            ),
            covers(f"{holds} one box.", own[2]),
            covers(f"{holds} the mean of {suite.group}.", own[3]),
            _band(suite, papers, "measured"),
            _band(suite, papers.reconstruct(), "reconstructed"),
        ],
        f"The verdicts are for `{suite.kind}` boxes and the damped P. A band is compared with the "
        "scatter by their rms ratio, inside the window where r_LP is sought. The last four columns "
        "say how often 1σ holds the mean of all the boxes, in percent. Those of r_LP count only "
        "curves that have a dip and a peak.",
        writing.table(
            [
                "Mock",
                "P",
                "χ²/dof",
                "Band",
                "r_LP, 1 box",
                f"{suite.group} boxes",
                "Reconstructed",
            ],
            [
                [*key, chi2[key], *(f"{n:0}" for n in numbers[1:])]
                for key, numbers in results.items()
            ],
        ),
        {"r": suite.r, "curves": curves, "boxes": suite.boxes},
    )  # fmt: skip


def _band(suite: Suite, boxes: Ensemble, curve: str) -> Row:
    r = suite.r[(suite.r >= suite.window[0]) & (suite.r <= suite.window[1])]
    pulls = boxes.xi(r) / boxes[0].error(r)
    ratio = jackknifed(lambda kept: math.sqrt(pulls[kept].var(axis=0, ddof=1).mean()), len(boxes))
    statement = f"Equation 16 gives the band of the {curve} curve."
    return equal(statement, "The boxes scatter by {} times the band.", ratio, 1, VARIANCE)


def _calibration(suite: Suite, ensemble: Ensemble) -> list[Measured]:
    """χ²/dof, then the percent coverage of the band and of σ(r_LP)."""
    # The offsets are from the boxes' own mean, which makes them a little too small.
    inflation = suite.boxes / (suite.boxes - 1)
    gaps = np.abs(ensemble.xi(suite.r) - ensemble.mean().xi(suite.r)) * math.sqrt(inflation)
    band = mean_of(100 * (gaps < ensemble[0].error(suite.r)).mean(axis=1))

    def of_groups(pool: Integers) -> list[float]:
        groups = suite.draws(suite.group, pool)
        return [_covered(suite, e, groups).value for e in (ensemble, ensemble.reconstruct())]

    return [chi2_of(ensemble), band, single_coverage(suite, ensemble), *suite.bootstrap(of_groups)]


def chi2_of(ensemble: Ensemble) -> Measured:
    return chi2_about_mean(list(ensemble))


def single_coverage(suite: Suite, ensemble: Ensemble) -> Measured:
    return _covered(suite, ensemble, np.arange(suite.boxes)[:, None])


def _covered(suite: Suite, members: Ensemble, groups: Integers) -> Measured:
    """How often equation 21's 1σ about a group's r_LP holds that of all the groups, in percent."""
    centre = suite.point(members.select(groups.ravel()).mean()).value
    values, errors = points_with_errors(members, groups, suite.window)
    return mean_of(
        np.where(np.isnan(values - centre), np.nan, 100 * (abs(values - centre) < errors))
    )


def narrow_bins_diverge(suite: Suite) -> Claim:
    def rms(ensemble: Ensemble, r: Any) -> Measured:
        offsets = ensemble.xi(r) - ensemble.mean().xi(r)
        variance = mean_of((offsets**2).mean(axis=1) * suite.boxes / (suite.boxes - 1))
        return Measured(math.sqrt(variance.value), variance.error / 2 / math.sqrt(variance.value))

    counts = [count for count in (5, 10, 20, 30, 60, 120, 240) if FINEST_BINS % count == 0]
    widths = np.ptp(suite.r) / np.array(counts)
    scatter, predicted = [], []
    for bins in map(suite.bins, counts):
        ensemble = suite.ensemble(REAL, bins, suite.damped)
        scatter.append(rms(ensemble, bins.centres))
        predicted.append(math.sqrt(np.mean(ensemble[0].error(bins.centres) ** 2)))
    unbinned = rms(suite.ensemble(REAL, suite.basis), bins.centres)
    wide, narrow = scatter[-2:]
    slope = Measured(
        math.log2(wide.value / narrow.value),
        math.hypot(wide.error / wide.value, narrow.error / narrow.value) / math.log(2),
    )

    def thousandths(number: Measured) -> str:
        return f"{number.times(1e3)}"

    return Claim(
        [
            below(
                "The error of a binned ξ keeps growing as the bins narrow.",
                "It grows as the bins' width to the power {}.",
                slope,
                0,
            )
        ],
        f"From bins of {widths[0]:g} to bins of {widths[-1]:g} Mpc/h, the error grows from "
        f"{thousandths(scatter[0])} to {thousandths(narrow)} thousandths. Without bins it is "
        f"{thousandths(unbinned)}. The power is that between the two narrowest widths, and pure "
        f"shot noise would give −0.5. Each error is the rms scatter of `{suite.kind}` boxes.",
        data={"widths": widths, "scatter": scatter, "predicted": predicted, "unbinned": unbinned},
    )
