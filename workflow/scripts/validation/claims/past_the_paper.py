"""Claims 9 to 12: acoustic functions with evolution, α, and the multipoles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from common import writing
from estimates.draw_boxes import linear_points
from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.distance.bias import fit_bias
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.estimates.ensemble import Ensemble, average
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.projection import project
from nobinxi.support.arrays import Integers
from nobinxi.support.errors import NoLinearPointError
from nobinxi.theory.evolution import Evolution
from validation.claims.suite import MOVED, Claim, Measured, Suite, mean_of, verdict, width_of

SIZE = 6
LEVELS = (0.683, 0.954)
ONLY_REAL = "the data are in real space"


class Space(NamedTuple):
    name: str
    boxes: str
    evolution: Evolution
    acoustic: Basis
    wide: Basis


def spaces(suite: Suite) -> Iterator[Space]:
    settings = suite.settings
    for name, boxes, rate in [
        ("real", suite.kind, 0),
        ("redshift", MOVED, settings["growth_rate"]),
    ]:
        evolution = Evolution(suite.linear, settings["bias"], rate)
        acoustic = Acoustic(SIZE, suite.basis.r_min, suite.basis.r_max, evolution)
        yield Space(name, boxes, evolution, acoustic, wide_basis(*settings["alpha_range"]))


def distance_is_unbiased(suite: Suite) -> Claim:
    """With acoustic functions and evolution, r_LP and α are those of linear theory."""
    rows, pulls, offsets, scales = [], [], [], []
    smeared = Acoustic(SIZE, suite.basis.r_min, suite.basis.r_max, suite.smearing)
    for space in spaces(suite):
        bases = [suite.basis, smeared, suite.laguerre(smearing=space.evolution), space.acoustic]
        points = [suite.point(suite.ensemble(space.boxes, b).mean().reconstruct()) for b in bases]
        gaps = [Measured(point.value - suite.linear_value, point.error) for point in points]
        wide = _with_own_errors(suite, space, space.wide).mean()
        scale, f = fit_scale(wide, space.evolution), space.evolution.growth_rate
        bias = fit_bias(wide, lambda b, f=f: Evolution(suite.linear, b, f))  # type: ignore[misc]
        offsets.append(gaps[-1])
        scales.append(alpha := Measured(scale.alpha, scale.error or math.nan))
        pulls.append(
            np.max(np.abs([gaps[-1].value / gaps[-1].error, (alpha.value - 1) / alpha.error]))
        )
        rows.append([space.name, *(f"{gap}" for gap in gaps), f"{alpha:4}", f"{bias:.2f}"])
    header = ["Space", "The paper's method", "Acoustic basis alone", "Evolution alone", "Both"]
    return Claim(
        str(distance_is_unbiased.__doc__),
        f"r_LP is off by {offsets[0]} in real space and {offsets[1]} in redshift space; α is "
        f"{scales[0]:4} and {scales[1]:4}.",
        f"The table gives the reconstructed r_LP of the mean of {suite.boxes} `{suite.kind}` "
        f"boxes, "
        "less linear theory's, as each ingredient is added. The bias is fitted to the height of ξ.",
        verdict(pulls[0] < 2, pulls[1] < 2, ONLY_REAL),
        "Holds if r_LP and α are within two errors of linear theory in both spaces; fails if not "
        "in real space.",
        writing.table([*header, "α", "Bias"], rows),
    )


def scatter_is_smaller(suite: Suite) -> Claim:
    """Acoustic functions give a smaller scatter in r_LP than Laguerres."""
    found = {space.name: _scatters(suite, space) for space in spaces(suite)}
    ratios = [numbers[2] for numbers in found.values()]
    smaller = [ratio.value + 2 * ratio.error < 1 for ratio in ratios]
    return Claim(
        str(scatter_is_smaller.__doc__),
        f"The ratio is {ratios[0]} in real space and {ratios[1]} in redshift space.",
        f"The scatter is half the central 68% of groups of {suite.group} boxes, drawn with "
        "replacement. That of α is given times linear theory's r_LP.",
        verdict(
            all(ratio.value < 1 for ratio in ratios), all(smaller), "a gain of under 2σ counts"
        ),
        "Holds if the ratio is 2σ below 1 in both spaces; fails if it is not below 1 in both.",
        writing.table(
            ["Space", "Laguerres", "Acoustic", "Ratio", "α"],
            [[name, *(f"{number}" for number in numbers)] for name, numbers in found.items()],
        ),
    )


def _scatters(suite: Suite, space: Space) -> list[Measured]:
    ensembles = [
        suite.ensemble(space.boxes, b).reconstruct() for b in (suite.basis, space.acoustic)
    ]

    def statistic(pool: Integers) -> list[float]:
        groups = suite.draws(suite.group, pool)
        paper, new = (width_of(linear_points(e, groups, suite.window)) for e in ensembles)
        return [paper, new, new / paper if paper else math.nan]

    wide = _with_own_errors(suite, space, space.wide)
    alphas = [
        fit_scale(wide.select(g).mean(), space.evolution).alpha for g in suite.draws(suite.group)
    ]
    return [*suite.bootstrap(statistic), Measured(width_of(np.array(alphas)) * suite.linear_value)]


def intervals_cover(suite: Suite) -> Claim:
    """The intervals of r_LP and α hold the true value as often as they say."""
    rows, worst, gist = [], {}, []
    sizes = sorted({1, max(suite.group // 4, 1), min(suite.group, suite.boxes)})
    for space in spaces(suite):
        narrow, wide = (_with_own_errors(suite, space, b) for b in (space.acoustic, space.wide))
        for size in sizes:
            groups = np.arange(suite.boxes // size * size).reshape(-1, size)
            hits = [
                _hits(suite, space, narrow.select(g).mean(), wide.select(g).mean()) for g in groups
            ]
            shares, levels = np.mean(hits, axis=0), np.array(LEVELS * 2)
            pulls = np.abs(shares - levels) / np.sqrt(levels * (1 - levels) / len(groups))
            worst[space.name, size] = pulls.max()
            rows.append([space.name, size, len(groups), *(f"{share:.0%}" for share in shares)])
            gist += [shares[0], shares[2]] if size == 1 else []
    return Claim(
        str(intervals_cover.__doc__),
        f"For single boxes, the 68% intervals hold it {min(gist):.0%} to {max(gist):.0%} of the "
        f"time.",
        "The groups are disjoint, and the errors are Gaussian, from each box's own P(k). The true "
        "value is linear theory's. A curve with no dip and peak counts as a miss.",
        verdict(
            all(pull < 3 for (_, size), pull in worst.items() if size > 1),
            max(worst.values()) < 3,
            "several boxes are averaged",
        ),
        "Holds if every share is within three binomial errors of its level; fails if that of a "
        "group is not.",
        writing.table(["Space", "Boxes", "Groups", "r_LP, 68%", "95%", "α, 68%", "95%"], rows),
    )


def _hits(suite: Suite, space: Space, narrow: Estimate, wide: Estimate) -> list[bool]:
    try:
        point = narrow.reconstruct().linear_point(suite.window)
        ranges = [point.interval(level) for level in LEVELS]
    except NoLinearPointError:
        ranges = [(0, 0)] * len(LEVELS)
    scale = fit_scale(wide, space.evolution)
    hits = [low <= suite.linear_value <= high for low, high in ranges]
    return hits + [low <= 1 <= high for low, high in map(scale.interval, LEVELS)]


def multipoles_hold(suite: Suite) -> Claim:
    """The multipoles' Gaussian covariance is right, and α_AP is 1."""
    *_, space = spaces(suite)
    sources = {
        "measured": suite.spectra[MOVED],
        "damped": [space.evolution.power()] * suite.boxes,
        "undamped": [space.evolution.power(damped=False)] * suite.boxes,
    }
    chi2, means = {}, {}
    for name, spectra in sources.items():
        boxes = zip(suite.moments[MOVED], spectra, strict=True)
        poles = [
            project(box, space.wide, power=power, multipoles=(0, 2, 4)) for box, power in boxes
        ]
        means[name] = mean = average(poles)
        offsets = np.array([member.amplitudes for member in poles]) - mean.amplitudes
        solved = np.linalg.solve(np.asarray(mean.amplitude_covariance), offsets.T).T
        chi2[name] = mean_of((offsets * solved).mean(axis=1) / (suite.boxes - 1))
    scale = fit_scale(means["measured"], space.evolution)
    ratio = Measured(scale.alpha_ap or math.nan, scale.alpha_ap_error or math.nan)
    return Claim(
        str(multipoles_hold.__doc__),
        f"χ²/dof is {chi2['measured']}, and α_AP is {ratio:4}.",
        f"The covariance is tested by the χ² of ξ₀, ξ₂ and ξ₄ together, about their mean, with "
        f"each box's own P_ℓ(k). With the model's P_ℓ(k), χ²/dof is {chi2['damped']} damped, and "
        f"{chi2['undamped']} undamped. The fit of α_AP also gives α = "
        f"{Measured(scale.alpha, scale.error or math.nan):4}, with χ² = "
        f"{Measured(scale.chi2 or math.nan):1} for {scale.dof}.",
        verdict(
            abs(chi2["measured"].value - 1) < 0.15,
            abs(ratio.value - 1) < 2 * ratio.error,
            "it is judged by the covariance, not by α_AP",
        ),
        "Holds if χ²/dof is within 0.15 of 1 and α_AP within two errors of 1; fails on the first.",
    )


def _with_own_errors(suite: Suite, space: Space, basis: Basis) -> Ensemble:
    boxes = zip(suite.moments[space.boxes], suite.spectra[space.boxes], strict=True)
    return Ensemble.of(project(box, basis, power=power) for box, power in boxes)
