"""Claim 15: what a smooth basis gains for the three-point function."""

import functools
import json
import math
from typing import Any, NamedTuple

import numpy as np

from common import writing
from common.step import Step
from nobinxi.bases.integrals import reprojection
from nobinxi.support.arrays import Array, Integers, Matrix
from nobinxi.support.errors import InputError
from nobinxi.triplets.estimate import Triplets
from nobinxi.triplets.measure import USUAL_MULTIPOLES
from validation.claims.statistics import jackknifed, mean_of, mocks_needed
from validation.claims.triplet_covariance import gaussian_covariance
from validation.claims.verdicts import VARIANCE, Claim, Measured, Row, equal, shrinks
from validation.triplet_box import SIZES, basis_of

BINS, LAGUERRES, ACOUSTIC = ("bins", 10), ("Laguerres", 10), ("acoustic functions", 6)
FEW_LAGUERRES, NARROW_BINS = ("Laguerres", 7), ("bins", 20)
DRAWN_MULTIPOLE = 1


class Trial(NamedTuple):
    """One basis on all the seeds."""

    amplitudes: Array
    """(seed, box or twin, number)."""
    whitened: Array
    """The same, in units in which the Gaussian covariance of one box is 1."""

    def signal(self, seeds: Integers) -> float:
        """S/N of box less twin, for one box. Products of different seeds leave its noise out."""
        gaps: Matrix = self.whitened[seeds, 0] - self.whitened[seeds, 1]
        square = (np.square(gaps.sum(axis=0)).sum() - np.square(gaps).sum()) / len(gaps)
        return math.sqrt(square / (len(gaps) - 1)) if square > 0 else math.nan

    def chi2(self) -> Measured:
        boxes = self.whitened[:, 0]
        offsets = np.square(boxes - boxes.mean(axis=0)).mean(axis=1)
        return mean_of(offsets * len(boxes) / (len(boxes) - 1))


class TripletBoxes:
    def __init__(self, step: Step) -> None:
        self._arrays = dict(np.load(step.file("coefficients")))
        self.settings: dict[str, Any] = step.settings | json.loads(self._arrays["layout"].item())
        self.count = len(self._arrays["power"])
        self.basis = functools.partial(
            basis_of, span=self.settings["range"], smearing=self.settings["smearing"]
        )

    def trial(self, family: str, size: int) -> Trial:
        if family not in self._arrays:
            raise InputError("the boxes are too small for triplets that hold the feature")
        source, basis = self.basis(family, SIZES[family][-1]), self.basis(family, size)
        j, k = np.triu_indices(source.size)
        stored = self._arrays[family].reshape(self.count, 2, len(USUAL_MULTIPOLES), -1)
        matrices = np.zeros((*stored.shape[:3], source.size, source.size))
        matrices[..., j, k] = matrices[..., k, j] = stored
        change, (j, k) = reprojection(source, basis), np.triu_indices(size)
        amplitudes = (change @ matrices @ change.T)[..., j, k].reshape(self.count, 2, -1)
        table = self._arrays["k"][0], self._arrays["power"].mean(axis=0)
        covariance = gaussian_covariance(
            basis, USUAL_MULTIPOLES[-1], lambda k: np.interp(k, *table, right=0),
            self.settings["number_density"], self.settings["volume"],
        )  # fmt: skip
        return Trial(amplitudes, amplitudes @ np.linalg.inv(np.linalg.cholesky(covariance)).T)


def fewer_numbers_keep_the_signal(boxes: TripletBoxes) -> Claim:
    """A smooth basis gains over bins for the three-point function."""
    trials = {(name, size): boxes.trial(name, size) for name in SIZES for size in SIZES[name]}
    group, (low, high) = boxes.settings["group"], boxes.settings["range"]

    def ratio(first: tuple[str, int], second: tuple[str, int]) -> Measured:
        one, two = trials[first], trials[second]
        return jackknifed(lambda seeds: one.signal(seeds) / two.signal(seeds), boxes.count)

    rows, scan = [], []
    for (name, size), trial in trials.items():
        signal = jackknifed(trial.signal, boxes.count).times(math.sqrt(group))
        numbers = trial.amplitudes.shape[-1]
        share = "1" if (name, size) == BINS else f"{ratio((name, size), BINS)}"
        cells = [numbers, f"{signal:1}", share, mocks_needed(numbers), f"{trial.chi2()}"]
        rows.append([f"{size} {name}", *cells])
        scan.append({"family": name, "size": size, "numbers": numbers, "signal": signal})

    def keeps(statement: str, smooth: tuple[str, int], bins: tuple[str, int]) -> Row:
        few, many = (mocks_needed(trials[key].amplitudes.shape[-1]) for key in (smooth, bins))
        evidence = (
            f"{smooth[1]} {smooth[0]} keep {{}} of the signal over noise of {bins[1]} bins, and "
            f"their covariance needs {few:,} mocks in place of {many:,}."
        )
        return equal(statement, evidence, ratio(smooth, bins), 1, VARIANCE)

    r = np.linspace(low, high, 101)
    means = trials[ACOUSTIC].amplitudes.mean(axis=0)
    curves = [Triplets(boxes.basis(*ACOUSTIC), USUAL_MULTIPOLES, mean) for mean in means]
    return Claim(
        [
            keeps(
                "For the three-point function, a few Laguerres do the work of many bins.",
                FEW_LAGUERRES, NARROW_BINS,
            ),
            shrinks(
                "Laguerres keep more of the acoustic signal in ζ than as many bins.",
                "From 10 Laguerres to 10 bins, its signal over noise", ratio(BINS, LAGUERRES),
            ),
            keeps(
                "For ζ, a few functions that are shaped like the feature do the work of more bins.",
                ACOUSTIC, BINS,
            ),
        ],
        f"ζ is measured from {low:g} to {high:g} Mpc/h, up to ℓ = {USUAL_MULTIPOLES[-1]}, in "
        f"{boxes.count} `{boxes.settings['kind']}` boxes and their twins. The signal is the mean "
        "of box less twin, which includes a small change of the broadband. The noise is the "
        f"Gaussian covariance of {group} boxes, with their measured P, and χ² tests it against "
        "their scatter. The mocks are as many as keep the factor of claim 7 to 1.1.",
        writing.table(
            ["Basis", "Numbers", "Signal over noise", "Over that of 10 bins", "Mocks", "χ²/dof"],
            rows,
        ),
        {
            "scan": scan, "group": group, "r": r, "boxes": boxes.count,
            "multipole": DRAWN_MULTIPOLE,
            "zeta": [each.zeta(r[:, None], r, DRAWN_MULTIPOLE) for each in curves],
        },
    )  # fmt: skip
