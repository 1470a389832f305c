"""The entry point for a binned ξ and its covariance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.analysis.fitting import fit
from nobinxi.analysis.measurement import BinnedTable
from nobinxi.analysis.result import DistanceResult, Facts
from nobinxi.analysis.settings import FitOptions, Settings
from nobinxi.estimates.fitting import mocks_behind
from nobinxi.readers.xi.statements import Statements, statements_of
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.theory.cosmology import as_cosmology
from nobinxi.theory.linear_checks import same_redshift
from nobinxi.theory.recon import Recon

_SAME_OMEGA_M = 0.006
"""A header often rounds Ω_m to two decimals."""


def fit_distance(
    edges: ArrayLike,
    xi: ArrayLike,
    covariance: ArrayLike | None = None,
    *,
    redshift: float | None,
    space: str | None = None,
    multipoles: Sequence[int] | None = None,
    recon: Recon | str | None = None,
    cosmology: Any = None,
    bias: float | None = None,
    samples: int | str | None = None,
    options: FitOptions | None = None,
) -> DistanceResult:
    """Find the acoustic distance in a binned ξ, as ``nobinxi fit`` does.

    Parameters
    ----------
    edges
        Of the bins, in Mpc/h. `read_binned` returns this argument and the next two, and with them
        whatever their files state serves as the default of the other arguments.
    xi
        A value for each bin, or a row of them for each multipole.
    covariance
        Of all the bins of one multipole, then of the next. Without it there are no errors.
    redshift
        Of the tracers. None gives only the curve and r_LP, by the paper's method.
    space
        "real" or "redshift". It must be given, unless multipoles or `recon` imply redshift space.
    multipoles
        The orders of the rows of `xi`. The default is 0, 2, … for several rows.
    recon
        The field reconstruction that was done to the data, if any, with their number density.
        "none" overrules a file's name that speaks of one.
    cosmology
        The one that turned the data's redshifts into distances, which also makes the template
        and r_d: "planck", "boss", "desi", a `Cosmology` or one of astropy's. Without it the
        template is Planck's, and there are α and r_LP but no distances over r_d.
    bias
        The tracers' linear bias. By default it is fitted to the height of ξ.
    samples
        The number of mocks that made the covariance, or "exact". By default it is found from the
        covariance's own noise.
    options
        The less usual choices, such as the template's range.

    Returns
    -------
    The `DistanceResult`.

    Raises
    ------
    InputError
        If the space is not known, or the bins or the covariance cannot be fitted.

    Warns
    -----
    DoubtfulFitWarning
        If the result is not `quotable`, or r_LP has no feature of its own.

    Examples
    --------
    >>> import numpy as np, nobinxi as nx
    >>> bins = nx.Tophat(np.arange(40, 165, 5))
    >>> xi = nx.project_function(nx.Evolution(nx.planck_power(0.5), 2).xi, bins).coefficients
    >>> result = fit_distance(bins.edges, xi, 1e-8 * np.eye(24), redshift=0.5, space="real")
    >>> round(result.scale.alpha, 3), round(result.evolution.bias, 2)
    (1.0, 2.0)
    """
    stated = statements_of(xi, covariance)
    edges, xi = checks.increasing(edges, "the bin edges"), checks.real_array(xi, "the binned ξ")
    if multipoles is None and xi.ndim == 2:
        multipoles = (
            stated.multipoles if len(stated.multipoles) == len(xi) else range(0, 2 * len(xi), 2)
        )
    settings = Settings.of(
        options, redshift=redshift, multipoles=multipoles, cosmology=cosmology, bias=bias,
        space=space, recon=recon,
    )  # fmt: skip
    known = samples = stated.samples if samples is None else samples
    matrix = None if covariance is None else checks.real_array(covariance, "the covariance")
    if samples is None and matrix is not None:
        samples = mocks_behind(matrix, edges)
    table = BinnedTable(edges, xi, matrix, samples, stated.only_errors, stated.polynomials)
    if redshift is not None:
        settings = _as_stated(_with_room_for_constant(settings, edges), stated)
        if recon != "none":
            settings = replace(settings, recon=_recon(settings.recon, stated))
        settings = replace(settings, space=_space(settings, stated))
        # Fit once and drop the result: if the bins are bad, this fit gives the clearest error.
        table.estimate(settings.bases_to_count()[0], settings)
    result = fit([table], settings)
    facts = _facts(result, stated, "of" if known else "with the noise of about")
    provenance = {"files": stated.files} if stated.files else {}
    return replace(result, facts=facts, provenance=provenance)._warned()


def _as_stated(settings: Settings, stated: Statements) -> Settings:
    """With the table's own cosmology, and refused if it contradicts the caller."""
    if stated.redshift is not None and not same_redshift(stated.redshift, settings.redshift or 0):
        doubt(
            "redshift",
            f"{stated.name} says that it is at z = {stated.redshift:g}, and not "
            f"{settings.redshift:g}; give that as `redshift`",
        )
    omega_m = as_cosmology(stated.cosmology).omega_m if stated.cosmology else stated.omega_m
    if settings.cosmology or settings.omega_m:
        if omega_m and abs(omega_m - (given := settings.background.omega_m)) > _SAME_OMEGA_M:
            doubt(
                "cosmology",
                f"{stated.name} says that it was made with Ω_m = {omega_m:.4g}, and not "
                f"{given:.4g}; leave `cosmology` and `omega_m` out",
            )
        return settings
    if name := stated.cosmology or (not omega_m and stated.usual_cosmology):
        return replace(settings, cosmology=as_cosmology(name))
    return replace(settings, omega_m=omega_m)


def _recon(asked: Recon | None, stated: Statements) -> Recon | None:
    if stated.recon is None:
        return asked
    if asked is None and "convention" not in stated.recon:
        raise InputError(
            f"the name or header of {stated.name} speaks of reconstruction, but does not say "
            'which; give `recon`, as "recsym" (DESI\'s) or "reciso" (BOSS\'s), or '
            '`recon="none"`'
        )
    if asked and stated.recon.get("convention", asked.convention) != asked.convention:
        doubt(
            "space",
            f"{stated.name} says that it is {stated.recon['convention']}, and not "
            f"{asked.convention}; give that as `recon`",
        )
    # Whatever the caller left at its default is the file's to say.
    chosen = {k: v for k, v in vars(asked or Recon()).items() if v != getattr(Recon, k)}
    chosen |= {"convention": asked.convention} if asked else {}
    return Recon(**stated.recon | chosen)


def _space(settings: Settings, stated: Statements) -> str:
    if stated.space and not stated.usual_cosmology and settings.space not in (None, stated.space):
        doubt("space", f"{stated.name} says that it is in {stated.space} space; leave `space` out")
    implied = "redshift" if settings.recon or settings.highest else None
    if (space := settings.space or stated.space or implied) is None:
        raise InputError(
            'the table does not say which space it is in; give `space="real"` or `space="redshift"`'
        )
    return space


def _with_room_for_constant(settings: Settings, edges: Vector) -> Settings:
    """Six wide bins leave room for only five acoustic functions beside the constant."""
    bins = np.count_nonzero(
        (edges[:-1] > settings.r_min - 1e-4) & (edges[1:] < settings.r_max + 1e-4)
    )
    usual = all(each is None for each in (settings.basis, settings.basis_table, settings.size))
    return (
        replace(settings, size=5) if usual and bins == 6 and settings.constant is None else settings
    )


def _facts(result: DistanceResult, stated: Statements, of: str) -> Facts:
    record = result.estimate.provenance["fit"]
    facts = {"count": len(record["xi"]), "chi2": record.get("chi2"), "dof": record.get("dof")}
    text = f"{stated.name}: " * bool(stated.files) + f"{facts['count']} bins"
    errors = "none, for lack of a covariance"
    if "chi2" in record:
        text += f", chi2 = {facts['chi2']:.2f} for {facts['dof']} degrees of freedom"
        text += " in the curve's fit"
        mocks = record["samples"]
        errors = "from the covariance" + f" {of} {mocks} mocks" * bool(mocks)
    return facts | {"description": text, "errors": errors}
