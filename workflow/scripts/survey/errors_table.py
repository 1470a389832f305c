"""Whether a survey's Gaussian covariance, and its jackknife, are the scatter of its mocks."""

import itertools
import json
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from common import writing
from common.step import Step, run
from nobinxi.distance.scale import ONE_SIGMA
from nobinxi.distance.scale_fit import FIT_RANGE, FITTED, fit_scale, template_basis
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.multipoles import Multipoles, bases_for
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.whole_files import write_whole
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon
from validation.claims.statistics import mean_of
from validation.claims.verdicts import Measured

Mock = dict[str, Any]
BASES = bases_for(template_basis(*FIT_RANGE), FITTED)
SHRINK = 4
"""The factor by which `quieter` divides the noise, as in a survey of SHRINK² times the volume.

Such a survey surely detects the acoustic feature, which these mocks often do not.
"""
HEADER = ["Footprint", "Reconstruction", "Errors", "χ²/dof", "Median error of α", "Pulls' rms"]
HEADER += ["68% covers", f"With 1/{SHRINK} of the noise"]


def main(step: Step) -> None:
    warnings.simplefilter("ignore", InputWarning)  # weak detections are part of the statistics
    linear = PowerSpectrum.load(step.file("linear"))
    gaussian, jackknives = (grouped(step, role) for role in ("gaussian", "jackknife"))
    r, rows, curves = np.linspace(*FIT_RANGE, 101), [], dict[str, Any]()
    for key, mocks in gaussian.items():
        # A jackknife is slow, so only a few mocks have one, and all take those covariances in turn.
        borrowed = [
            refitted(mock, linear, covariance=other["covariance"], samples=other["samples"])
            for mock, other in zip(mocks, itertools.cycle(jackknives[key]))
        ]
        scatter = np.std([as_poles(mock).xi(r) for mock in mocks], axis=0, ddof=1)
        curves[" ".join(key)] = ratios = {}
        for name, members in {"Gaussian": mocks, "Jackknife": borrowed}.items():
            rows.append(
                [*key, name, *judged(members), quieter(mocks, linear) if members is mocks else ""]
            )
            mean = members[0] | {"covariance": np.mean([m["covariance"] for m in members], axis=0)}
            ratios[name] = [as_poles(mean)[order].error(r) for order in FITTED] / scatter
    count = len(mocks)
    step.save_json({"r": r, "curves": curves, "mocks": count})
    sizes = {name: np.mean([m["count"] for m in own]) for (name, _), own in gaussian.items()}
    listed = " and ".join(f"{size:,.0f}" for size in sizes.values())
    binomial = math.sqrt(ONE_SIGMA * (1 - ONE_SIGMA) / count)
    write_whole(
        step.files["out"][1],
        f"{writing.table(HEADER, rows)}\n{count} mocks of about {listed} galaxies. A share that "
        f"should be 68% has a binomial error of {binomial:.1%}. The jackknife's rows give each "
        f"mock the covariance of one of {len(jackknives[key])} jackknives over "
        f"{borrowed[0]['samples']} regions, with the Hartlap factor.\n",
    )


def grouped(step: Step, role: str) -> dict[tuple[str, str], list[Mock]]:
    groups: dict[tuple[str, str], list[Mock]] = {}
    for path in step.files[role]:
        for mock in json.loads(path.read_bytes())["mocks"]:
            groups.setdefault((mock["footprint"], mock["stage"]), []).append(mock)
    return groups


def as_poles(mock: Mock) -> Multipoles:
    return Multipoles(
        BASES, np.array(mock["amplitudes"]), np.array(mock["covariance"]), mock["samples"]
    )


def refitted(mock: Mock, linear: PowerSpectrum, **changes: Any) -> Mock:
    changed = mock | changes
    model = Evolution(linear, **mock["evolution"], recon=mock["recon"] and Recon(**mock["recon"]))
    try:
        return changed | {"scale": fit_scale(as_poles(changed), model).to_dict()}
    except InputError:  # too few regions
        return changed | {"scale": None}


def judged(mocks: Sequence[Mock]) -> list[str]:
    """χ²/dof about the mocks' mean; then α's median error, its pulls, and how often it covers 1."""
    amplitudes = np.array([mock["amplitudes"] for mock in mocks])
    offsets = (amplitudes - amplitudes.mean(axis=0)) * math.sqrt(len(mocks) / (len(mocks) - 1))
    chi2 = mean_of(np.array([*map(chi2_per_dof, offsets, mocks)]))
    scales = [mock["scale"] for mock in mocks if mock["scale"]]
    error = Measured(np.median([scale["error"] for scale in scales] or math.nan))
    return [f"{chi2}", f"{error:3}", rms_pull(scales), covering(mocks)]


def rms_pull(scales: Sequence[Mock]) -> str:
    """The rms of α − 1 in units of its error, which is 1 if the errors are right."""
    if len(scales) < 2:
        return "none"
    squares = np.array([((scale["alpha"] - 1) / scale["error"]) ** 2 for scale in scales])
    rms = math.sqrt(squares.mean())
    return f"{Measured(rms, squares.std(ddof=1) / math.sqrt(len(scales)) / (2 * rms))}"


def covering(mocks: Sequence[Mock], truth: float = 1) -> str:
    scales = [mock["scale"] for mock in mocks if mock["scale"]]
    hits = sum(scale["low"] <= truth <= scale["high"] for scale in scales)
    return f"{hits / len(mocks):.1%}" if scales else "none"


def quieter(mocks: Sequence[Mock], linear: PowerSpectrum) -> str:
    """How often the 68% interval holds the α of the mocks' mean, when the noise is reduced.

    Each mock's offset from the mean, and its errors, are divided by `SHRINK`.
    """
    mean = np.mean([mock["amplitudes"] for mock in mocks], axis=0)

    def shrunk(mock: Mock, offset: Vector | float) -> Mock:
        covariance = np.divide(mock["covariance"], SHRINK**2)
        return refitted(mock, linear, amplitudes=mean + offset / SHRINK, covariance=covariance)

    typical = mocks[0] | {"covariance": np.mean([mock["covariance"] for mock in mocks], axis=0)}
    centre = shrunk(typical, 0)["scale"]
    return covering([shrunk(m, m["amplitudes"] - mean) for m in mocks], centre and centre["alpha"])


def chi2_per_dof(offset: Vector, mock: Mock) -> float:
    try:
        factor = hartlap_factor(mock["samples"], len(offset))
    except InputError:
        return math.nan
    return float(offset @ np.linalg.solve(mock["covariance"], offset)) * factor / len(offset)


if __name__ == "__main__":
    run(main)
