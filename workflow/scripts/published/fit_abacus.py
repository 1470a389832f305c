"""The distance of AbacusSummit's galaxies, by the paper's method and by this package's."""

from typing import Any

import numpy as np

from common.step import Step, run
from nobinxi.analysis.fit_distance import fit_distance
from nobinxi.analysis.settings import FitOptions
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.estimates.linear_point import LinearPoint
from nobinxi.estimates.multipoles import monopole_of
from nobinxi.support.errors import InputError
from nobinxi.theory.cosmology import as_cosmology


def main(step: Step) -> None:
    data = step.read_json("xi")
    edges, xi, covariance = (np.array(data[key]) for key in ("edges", "xi", "covariance"))
    monopole = edges, xi[0], covariance[: xi.shape[1], : xi.shape[1]]
    model = {key: step.settings[key] for key in ("redshift", "cosmology")}
    linear = as_cosmology(model["cosmology"]).template(model["redshift"])

    paper = fit_distance(
        *monopole, redshift=None, samples="exact", options=FitOptions(linear=linear)
    )
    boxes: dict[str, Any] = {"samples": "exact", "options": FitOptions(constant=False), **model}
    ours = fit_distance(*monopole, space="redshift", **boxes)
    both = fit_distance(edges, xi, covariance, **boxes)
    if not (paper.linear_point and ours.linear_point and ours.scale and both.scale):
        raise InputError("AbacusSummit's ξ gives no distance")
    scale = both.scale
    found = {
        "linear": linear_theory_point(linear).value,
        "paper_before": quoted(monopole_of(paper.estimate).linear_point()),
        "paper": quoted(paper.linear_point),
        "acoustic": quoted(ours.linear_point),
        "alpha_monopole": {"value": ours.scale.alpha, "error": ours.scale.error},
        "alpha": {"value": scale.alpha, "error": scale.error},
        "alpha_ap": {"value": scale.alpha_ap, "error": scale.alpha_ap_error},
        "chi2": scale.chi2,
        "dof": scale.dof,
        "bias": both.evolution and both.evolution.bias,
    }
    step.save_json({"numbers": model | found})


def quoted(point: LinearPoint) -> dict[str, float]:
    return {"value": point.value, "error": point.error or 0}


if __name__ == "__main__":
    run(main)
