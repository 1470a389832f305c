"""The same boxes by the paper's method and by acoustic functions with evolution, and their α."""

from typing import Any

import numpy as np

from common.model import configured_basis
from common.step import Step, note, run
from estimates.add_covariance import power_source, with_errors
from estimates.estimate_boxes import estimate
from estimates.mean_distance import mean_distance
from nobinxi.bases.basis import Basis
from nobinxi.distance.consistency import check_model
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.estimate import Estimate
from nobinxi.estimates.projection import project_function
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError, NoLinearPointError
from nobinxi.theory.power import PowerSpectrum


def main(step: Step) -> None:
    """Compare the methods. If one refuses the range, bias or spectrum, the others still run."""
    settings, linear = step.settings, PowerSpectrum.load(step.file("linear"))
    theory = Estimate.load(step.file("theory"))
    r = np.linspace(theory.basis.r_min, theory.basis.r_max, 241)
    found: dict[str, Any] = {"r": r, "linear": theory.xi(r), "why_not": {}}

    def mean_in(basis: Basis) -> Estimate:
        boxes = Ensemble.of(estimate(path, basis) for path in step.files["moments"])
        return with_errors(boxes, step).mean()

    def method(name: str) -> dict[str, Any]:
        basis, width = configured_basis(settings["bases"][name], linear)
        smeared = linear.scaled(bias=settings["bias"], damping=width or 0)
        evolved = basis.evolution.xi if basis.evolution else smeared.correlation
        mean = mean_in(basis)
        if basis.evolution:
            check_model(mean.provenance, basis.evolution, None)
        return compared(mean, project_function(evolved, basis), r, settings["window"])

    def scale(_: str) -> dict[str, Any]:
        result = mean_distance(step, power_source(step), settings["bases"]["acoustic"]["evolution"])
        if result.scale is None:
            raise InputError(result.why_no_scale)
        return result.scale.to_dict() | {"range": settings["alpha_range"]}

    for name, compute in [("laguerre", method), ("acoustic", method), ("scale", scale)]:
        try:
            found[name] = compute(name)
        except InputError as error:
            found[name], found["why_not"][name] = None, str(error)
            note(f"figure 5 has no {name}: {error}")
    step.save_json(found)


def compared(measured: Estimate, theory: Estimate, r: Vector, window: Any) -> dict[str, Any]:
    def point(curve: Estimate) -> dict[str, float | None] | None:
        try:
            return curve.linear_point(window).to_dict()
        except NoLinearPointError:
            return None

    after = measured.reconstruct()
    return {
        "size": measured.basis.size,
        "xi": after.xi(r),
        "error": after.error(r),
        "before": point(measured),
        "after": point(after),
        "chi2": chi2_from(measured, theory),
    }


def chi2_from(curve: Estimate, theory: Estimate) -> float | None:
    """χ² between the measured coefficients and those of linear theory, evolved as the method
    assumes. Curve reconstruction does not change the coefficients."""
    try:
        factor = checks.cholesky(curve.required_covariance(), "the covariance")
        whitened = np.linalg.solve(factor, curve.amplitudes - theory.amplitudes)
        return float(whitened @ whitened * hartlap_factor(curve.samples, len(whitened)))
    except InputError:  # the scatter of too few boxes
        return None


if __name__ == "__main__":
    run(main)
