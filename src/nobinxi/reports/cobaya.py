"""The two files that Cobaya's likelihood `bao.generic` reads."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from nobinxi.distance.scale import Scale
from nobinxi.reports.wording import Result, doubts
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike

NO_RULER = (
    "Cobaya needs distances over r_d, so give a redshift above 0, and with your own "
    "--linear-power its --sound-horizon or its --cosmology"
)
_GAUSSIAN = 1.25
"""A posterior's rms may be so many times half its 68% interval before it is remarked on."""


def names(prefix: PathLike) -> list[str]:
    return [f"{os.fspath(prefix)}_{part}.txt" for part in ("mean", "cov")]


def files(prefix: PathLike, scale: Scale | None, result: Result) -> dict[PathLike, bytes | str]:
    if scale is None:
        raise InputError(f"Cobaya needs α, and there is none: {result['why_no_scale']}")
    if scale.posterior is None:
        raise InputError("Cobaya needs the distances' errors, and this result has no covariance")
    if scale.fiducial is None:
        raise InputError(NO_RULER)
    values, covariance = distances_of(scale)
    rows = [(scale.fiducial.background.redshift, value, name) for name, value in values.items()]
    remarks = doubts(result | {"linear_point_significance": None})  # r_LP is not in these files
    remarks += filter(None, [shape_remark(result["scale"], covariance)])
    return written(prefix, rows, covariance, remarks)


def distances_of(scale: Scale) -> tuple[dict[str, float], Matrix]:
    """The posterior's mean distances over r_d, by Cobaya's names, and their covariance."""
    assert scale.posterior is not None and scale.fiducial is not None
    background, ruler = scale.fiducial.background, scale.fiducial.sound_horizon
    if scale.alpha_ap is None:
        grids = {"DV_over_rs": scale.posterior.axes[0] * background.volume_distance}
    else:
        along, across = scale.grid()
        grids = {"DM_over_rs": across * background.transverse_distance}
        grids["DH_over_rs"] = along * background.radial_distance
    values = np.reshape([*grids.values()], (len(grids), -1)) / ruler
    weights = scale.posterior.probability.ravel()
    covariance = np.atleast_2d(np.cov(values, aweights=weights, ddof=0))
    return dict(zip(grids, (values @ weights).tolist(), strict=True)), covariance


def shape_remark(scale: Result, covariance: Matrix) -> str | None:
    """`scale` is as `Scale.to_dict` gives it."""
    keys = ["dv_over_rd"] if len(covariance) == 1 else ["dm_over_rd", "dh_over_rd"]
    halves = [(scale[key]["high"] - scale[key]["low"]) / 2 for key in keys]
    widest = float((np.sqrt(np.diag(covariance)) / halves).max())
    if widest < _GAUSSIAN and not scale["at_edge"]:
        return None
    cause = f"its rms is {widest:.1f} times half its 68% interval"
    cause = cause if widest >= _GAUSSIAN else "its prior cuts it"
    return f"The posterior is far from Gaussian: {cause}"


def written(
    prefix: PathLike, rows: Sequence[tuple[Any, ...]], covariance: Matrix, remarks: Sequence[str]
) -> dict[PathLike, bytes | str]:
    """Each row is a redshift, a distance and its name."""
    means = [f"# {line}" for line in (*remarks, "[z] [value at z] [quantity]")]
    means += [f"{redshift:.10g} {value:.10g} {name}" for redshift, value, name in rows]
    matrix = [" ".join(f"{value:.10e}" for value in row) for row in covariance]
    texts = ("\n".join(lines) + "\n" for lines in (means, matrix))
    return dict(zip(names(prefix), texts, strict=True))
