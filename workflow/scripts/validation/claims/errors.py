"""Claims 3 and 4: the predicted errors are the real ones, and stay finite."""

import math
from typing import Any

import numpy as np

from common import writing
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.projection import project
from nobinxi.support.arrays import Integers
from validation.claims.suite import Claim, Measured, Suite, mean_of, verdict
from validation.validation_box import FINEST_BINS


def bands_match_scatter(suite: Suite) -> Claim:
    undamped = suite.linear.scaled(bias=suite.settings["bias"])
    results: dict[tuple[str, str], list[Measured]] = {}
    curves: dict[str, Any] = {}
    for kind in suite.kinds:
        own = zip(suite.moments[kind], suite.spectra[kind], strict=True)
        ensembles = {
            "damped": suite.ensemble(kind, suite.basis, suite.damped),
            "undamped": suite.ensemble(kind, suite.basis, undamped),
            "measured": Ensemble.of(project(box, suite.basis, power=power) for box, power in own),
        }
        curves[kind] = {name: ensemble[0].error(suite.r) for name, ensemble in ensembles.items()}
        curves[kind]["scatter"] = ensembles["damped"].xi(suite.r).std(axis=0, ddof=1)
        for name, ensemble in ensembles.items():
            results[kind, name] = _calibration(suite, ensemble)

    def close(key: tuple[str, str]) -> bool:
        return bool(0.8 <= results[key][0].value <= 1.2)

    chi2 = {key: f"{numbers[0]}" for key, numbers in results.items()}
    coverage = results[suite.kind, "damped"]
    return Claim(
        "Equations 16 and 21, with the damped P, give the errors.",
        f"χ²/dof is {chi2[suite.kind, 'damped']}.",
        f"χ²/dof is {chi2['control', 'damped']} on `control` and {chi2[suite.kind, 'damped']} on "
        f"`{suite.kind}`, where undamped P gives {chi2[suite.kind, 'undamped']} and measured P "
        f"{chi2[suite.kind, 'measured']}. There the damped 1σ band covers {coverage[1]:0}%, and "
        f"σ(r_LP) of {suite.group} boxes {coverage[3]:0}%, for a nominal 68%.",
        verdict(
            close(("control", "damped")), close((suite.kind, "damped")), "the tracers are lognormal"
        ),
        "Holds if χ²/dof with the damped P is 0.8 to 1.2 on both mocks; fails if not on `control`. "
        "Coverages are in percent, about the ensemble's mean; those of r_LP count only curves "
        "that have a dip and a peak.",
        writing.table(
            [
                "Mock",
                "P",
                "χ²/dof",
                "Band",
                "σ(r_LP), 1 box",
                f"{suite.group} boxes",
                "reconstructed",
            ],
            [
                [*key, chi2[key], *(f"{n:0}" for n in numbers[1:])]
                for key, numbers in results.items()
            ],
        ),
        {"r": suite.r, "curves": curves, "boxes": suite.boxes},
    )


def _calibration(suite: Suite, ensemble: Ensemble) -> list[Measured]:
    """χ²/dof, then the percent coverage of the band and of σ(r_LP)."""
    inflation = suite.boxes / (suite.boxes - 1)  # the mean was fitted
    offsets = ensemble.amplitudes - ensemble.mean().amplitudes
    solved = np.linalg.solve(ensemble[0].required_covariance(), offsets.T).T
    chi2 = mean_of((offsets * solved).mean(axis=1) * inflation)
    gaps = np.abs(ensemble.xi(suite.r) - ensemble.mean().xi(suite.r)) * math.sqrt(inflation)
    band = mean_of(100 * (gaps < ensemble[0].error(suite.r)).mean(axis=1))

    def covered(members: Ensemble, groups: Integers) -> Measured:
        centre = suite.point(members.select(groups.ravel()).mean()).value
        values, errors = np.array([suite.point(members.select(g).mean()) for g in groups]).T
        return mean_of(
            np.where(np.isnan(values - centre), np.nan, 100 * (abs(values - centre) < errors))
        )

    def of_groups(pool: Integers) -> list[float]:
        groups = suite.draws(suite.group, pool)
        return [covered(members, groups).value for members in (ensemble, ensemble.reconstruct())]

    return [
        chi2,
        band,
        covered(ensemble, np.arange(suite.boxes)[:, None]),
        *suite.bootstrap(of_groups),
    ]


def narrow_bins_diverge(suite: Suite) -> Claim:
    def rms(ensemble: Ensemble, r: Any) -> Measured:
        offsets = ensemble.xi(r) - ensemble.mean().xi(r)
        variance = mean_of((offsets**2).mean(axis=1) * suite.boxes / (suite.boxes - 1))
        return Measured(math.sqrt(variance.value), variance.error / 2 / math.sqrt(variance.value))

    counts = [count for count in (5, 10, 20, 30, 60, 120, 240) if FINEST_BINS % count == 0]
    widths = np.ptp(suite.r) / np.array(counts)
    scatter, predicted = [], []
    for bins in map(suite.bins, counts):
        ensemble = suite.ensemble(suite.kind, bins, suite.damped)
        scatter.append(rms(ensemble, bins.centres))
        predicted.append(math.sqrt(np.mean(ensemble[0].error(bins.centres) ** 2)))
    unbinned = rms(suite.ensemble(suite.kind, suite.basis), bins.centres)
    wide, narrow = scatter[-2:]
    slope = Measured(
        math.log2(wide.value / narrow.value),
        math.hypot(wide.error / wide.value, narrow.error / narrow.value) / math.log(2),
    )

    def thousandths(number: Measured) -> str:
        return f"{Measured(1e3 * number.value, 1e3 * number.error)}"

    return Claim(
        "The error of a binned ξ diverges as the bins narrow; the unbinned one does not.",
        f"The binned error grows as the width to the power {slope}.",
        f"From bins of {widths[0]:g} to {widths[-1]:g} Mpc/h, 1000 σ grows from "
        f"{thousandths(scatter[0])} to {thousandths(narrow)}, at last as width to the power "
        f"{slope}. Unbinned, at the same separations, it is {thousandths(unbinned)}.",
        verdict(
            slope.value < -0.1 and unbinned.value < narrow.value,
            slope.value < -0.35,
            "a slower rise than shot noise's −0.5 counts",
        ),
        "Holds if the power is below −0.35, where pure shot noise gives −0.5, and the unbinned "
        f"scatter is the smaller. σ is the rms over the range of the scatter between "
        f"`{suite.kind}` boxes.",
        data={"widths": widths, "scatter": scatter, "predicted": predicted, "unbinned": unbinned},
    )
