"""BOSS DR12's distances at its three redshifts, from the multipoles of Ross et al. 2017."""

from pathlib import Path
from typing import Any

from common.step import Step, run
from nobinxi.analysis.fit_distance import fit_distance
from nobinxi.readers.xi.binned import read_binned
from nobinxi.support.errors import InputError
from nobinxi.theory.recon import Recon

RECON = Recon(radius=15, convention="reciso", number_density=3e-4)
MOCKS = 1000
CONSENSUS = {
    0.38: {"dm_over_rd": (10.23, 0.17), "dh_over_rd": (24.98, 0.73)},
    0.51: {"dm_over_rd": (13.37, 0.20), "dh_over_rd": (22.32, 0.57)},
    0.61: {"dm_over_rd": (15.61, 0.25), "dh_over_rd": (20.50, 0.52)},
}
"""The BAO-only values and errors of Alam et al. 2017, for comparison. No fit uses them."""


def main(step: Step) -> None:
    paths = step.files["data"]
    fits = [fitted(z, paths[3 * n : 3 * n + 3]) for n, z in enumerate(CONSENSUS)]
    numbers, curves = zip(*fits, strict=True)
    step.save_json({"numbers": numbers, "curves": curves})


def fitted(redshift: float, paths: list[Path]) -> tuple[dict[str, Any], Any]:
    """The numbers, and the data with the best fit."""
    table = read_binned(paths[:2], paths[2])
    result = fit_distance(*table, redshift=redshift, cosmology="boss", recon=RECON, samples=MOCKS)
    if (scale := result.scale) is None:
        raise InputError(f"BOSS at z = {redshift} gives no distance: {result.why_no_scale}")
    numbers: dict[str, Any] = {"redshift": redshift, "chi2": scale.chi2, "dof": scale.dof}
    for name, (value, error) in CONSENSUS[redshift].items():
        ours = getattr(scale, name)
        published = {"value": value, "error": error}
        numbers[name] = {"value": ours.value, "error": ours.error, "published": published}
    return numbers, result.to_dict()["template_fit"]


if __name__ == "__main__":
    run(main)
