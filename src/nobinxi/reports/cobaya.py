"""The two files that Cobaya's likelihood `bao.generic` reads."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from nobinxi.distance.scale import Scale, along_and_across
from nobinxi.reports.wording import Result, doubts
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import PathLike


def names(prefix: PathLike) -> list[str]:
    return [f"{os.fspath(prefix)}_{part}.txt" for part in ("mean", "cov")]


def files(prefix: PathLike, scale: Scale | None, result: Result) -> dict[PathLike, bytes | str]:
    if scale is None:
        raise InputError(f"Cobaya needs α, and there is none: {result['why_no_scale']}")
    if scale.posterior is None:
        raise InputError("Cobaya needs the distances' errors, and this result has no covariance")
    if scale.fiducial is None:
        raise InputError(
            "Cobaya needs distances over r_d, so give a redshift above 0, and with your own "
            "--linear-power its --sound-horizon or its --cosmology"
        )
    values, covariance = distances_of(scale)
    rows = [(scale.fiducial.background.redshift, value, name) for name, value in values.items()]
    return written(prefix, rows, covariance, doubts(result))


def distances_of(scale: Scale) -> tuple[dict[str, float], Matrix]:
    """The distances over r_d, by Cobaya's names, and their covariance."""
    if scale.covariance is None:
        distance = scale.dv_over_rd
        return {"DV_over_rs": distance.value}, np.array([[(distance.error or 0) ** 2]])
    values = {"DM_over_rs": scale.dm_over_rd.value, "DH_over_rs": scale.dh_over_rd.value}
    units = np.divide([*values.values()], along_and_across(scale.alpha, scale.alpha_ap)[::-1])
    return values, scale.covariance[::-1, ::-1] * np.outer(units, units)


def written(
    prefix: PathLike, rows: Sequence[tuple[Any, ...]], covariance: Matrix, remarks: Sequence[str]
) -> dict[PathLike, bytes | str]:
    """Each row is a redshift, a distance and its name."""
    means = [f"# {line}" for line in (*remarks, "[z] [value at z] [quantity]")]
    means += [f"{redshift:.10g} {value:.10g} {name}" for redshift, value, name in rows]
    matrix = [" ".join(f"{value:.10e}" for value in row) for row in covariance]
    texts = ("\n".join(lines) + "\n" for lines in (means, matrix))
    return dict(zip(names(prefix), texts, strict=True))
