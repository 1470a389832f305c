"""The paper's figure 3, and r_LP by both methods, for the real-space ξ of AbacusSummit halos."""

from pathlib import Path
from typing import Any

import numpy as np

from common import style
from common.step import Step, run
from figures.figure3 import draw
from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.basis import Basis
from nobinxi.bases.local import BSpline
from nobinxi.bases.polynomials import Laguerre
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.estimates.ensemble import Ensemble
from nobinxi.estimates.fitting import fit
from nobinxi.estimates.projection import project_function
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.theory.cosmology import as_cosmology
from nobinxi.theory.evolution import Evolution
from published.halo_files import SAMPLES
from validation.claims.statistics import difference, jackknifed

STRETCH = 1.00015
"""The files' separations over their values in Mpc/h, since they take a slightly larger h."""
WINDOW = (75.0, 115.0)
"""The middle two thirds of the bins' range, which is the library's default."""
TITLE = "AbacusSummit halos in real space, 25 boxes of 2000 Mpc/h. ξ by Paranjape and Sheth."


def main(step: Step) -> None:
    paths = {path.name: path for path in step.files["data"]}
    figure, panels = style.panels(TITLE, len(SAMPLES))
    numbers = []
    for halos, axes in zip(SAMPLES, panels, strict=True):
        edges, xi = read([paths[name] for name in halos.files])
        linear, span = as_cosmology("desi").template(halos.redshift), (edges[0], edges[-1])
        papers = fitted(edges, xi, Laguerre(10, *span, linear.smearing()))
        ours = fitted(edges, xi, Acoustic(6, *span, Evolution(linear, halos.bias)))
        theory = project_function(linear.scaled(bias=halos.bias).correlation, BSpline(60, *span))
        draw(axes, papers.mean(), papers.mean().reconstruct(), theory, WINDOW)
        mass = halos.label.replace("e", r" \times 10^{") + "}"
        axes.set_title(
            rf"$M > {mass}\,h^{{-1}} M_\odot$, $z = {halos.redshift}$, $b = {halos.bias}$"
        )
        stages = {"before": papers, "paper": papers.reconstruct(), "acoustic": ours.reconstruct()}
        found: dict[str, Any] = {name: linear_point(boxes) for name, boxes in stages.items()}
        found["rise"] = difference(stages["paper"], papers, WINDOW)._asdict()
        about = {"least_mass": halos.label, "redshift": halos.redshift}
        numbers.append(about | {"linear": linear_theory_point(linear).value} | found)
    step.save_json({"numbers": numbers})
    style.save(figure, step, step.files["out"][1:])


def read(paths: list[Path]) -> tuple[Vector, Matrix]:
    """The bins' edges in Mpc/h, and a row of ξ for each box."""
    centres, xi = np.array([np.loadtxt(path) for path in paths]).transpose(2, 0, 1)
    half = np.diff(centres[0]).mean() / 2
    return np.append(centres[0] - half, centres[0, -1] + half) / STRETCH, xi


def fitted(edges: Vector, xi: Matrix, basis: Basis) -> Ensemble:
    """Each bin weighs as its volume does, so that the fit stands for a projection of the pairs."""
    return Ensemble.of(fit(edges, box, basis) for box in xi).with_scatter()


def linear_point(boxes: Ensemble) -> dict[str, float]:
    return jackknifed(lambda kept: boxes.linear_points([kept], WINDOW)[0], len(boxes))._asdict()


if __name__ == "__main__":
    run(main)
