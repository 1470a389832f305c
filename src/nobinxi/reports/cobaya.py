"""The two files that Cobaya's likelihood `bao.generic` reads."""

import os
from collections.abc import Sequence

import numpy as np

from nobinxi.distance.scale import Scale
from nobinxi.reports.wording import NO_FIDUCIAL
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import MARKS, PathLike

NO_DISTANCE = f"a likelihood takes distances over r_d, and {NO_FIDUCIAL}"


def names(prefix: PathLike) -> list[str]:
    return [f"{os.fspath(prefix)}_{part}.txt" for part in ("mean", "cov")]


def distances_of(scale: Scale | None) -> tuple[list[tuple[float, str]], Matrix]:
    """The distances over r_d as they are printed, each with Cobaya's name, and their covariance."""
    if scale is None or scale.posterior is None:
        raise InputError("a likelihood needs α and its errors; give a `redshift` and a covariance")
    if scale.fiducial is None:
        raise InputError(NO_DISTANCE)
    if (of_alphas := scale.covariance) is None:
        distances, correlation = {"DV_over_rs": scale.dv_over_rd}, np.ones((1, 1))
    else:
        distances = {"DM_over_rs": scale.dm_over_rd, "DH_over_rs": scale.dh_over_rd}
        correlation = correlation_of(of_alphas)
    errors = np.array([distance.error for distance in distances.values()])
    values = [(distance.value, name) for name, distance in distances.items()]
    return values, correlation * np.outer(errors, errors)


def correlation_of(covariance: Matrix) -> Matrix:
    return np.asarray(covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance))))


def files(
    prefix: PathLike,
    rows: Sequence[tuple[float, float, str]],
    covariance: Matrix,
    remarks: Sequence[str] = (),
) -> dict[PathLike, bytes | str]:
    """Each row is a redshift, a distance and its name."""
    means = [f"# {line}" for line in (*remarks, "[z] [value at z] [quantity]")]
    means += [f"{redshift:.10g} {value:.10g} {name}" for redshift, value, name in rows]
    matrix = [" ".join(f"{value:.10e}" for value in row) for row in covariance]
    texts = ("\n".join([f"# {MARKS['likelihood']}", *lines]) + "\n" for lines in (means, matrix))
    return dict(zip(names(prefix), texts, strict=True))
