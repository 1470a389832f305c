"""Whether a distance may be quoted. Every output, and the command's status, goes by this."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from nobinxi.distance.posterior import Posterior
from nobinxi.estimates.covariance import hartlap_factor
from nobinxi.estimates.significance import why_undetected
from nobinxi.support.errors import BadFitWarning, DoubtfulFitWarning, NoFeatureWarning
from nobinxi.theory.evolution import BIASES

_RARE = 1e-4
"""The p-value of χ² below which a fit counts as plainly bad."""
_LEAST_RATIO = 2.0
"""A bad fit must also reach this χ²/dof, so a covariance that is 20% too small is not enough."""


class FitFlag(NamedTuple):
    """A reason not to quote a result, and the warning that the library gives for it."""

    text: str
    kind: type[DoubtfulFitWarning] = DoubtfulFitWarning


def is_plainly_bad(chi2: float, dof: int, samples: int | None) -> bool:
    """`chi2` is without the Hartlap factor. With a sample covariance it is Hotelling's T²."""
    if dof < 1 or chi2 < _LEAST_RATIO * dof:
        return False
    from scipy import special

    if samples is None:
        return bool(special.chdtrc(dof, chi2) < _RARE)
    ratio = chi2 * (samples - dof) / (dof * (samples - 1))
    return bool(special.fdtrc(dof, samples - dof, ratio) < _RARE)


def is_at_edge(
    best: list[float], posterior: Posterior | None, priors: Sequence[tuple[float, float]]
) -> bool:
    """Whether an end of a flat prior is at the best fit, or within 1σ of it."""
    for parameter, (value, (low, high)) in enumerate(zip(best, priors, strict=True)):
        if not low + 0.01 < value < high - 0.01:
            return True
        # The grid reaches a prior's end wherever the posterior does.
        if posterior and max((m := posterior.marginal(parameter))[[0, -1]]) > 0.61 * m.max():
            return True
    return False


def flags_of_fit(
    chi2: float | None, dof: int, significance: float | None, *, bad_fit: bool, at_edge: bool
) -> list[FitFlag]:
    """The first cause alone, since each makes the tests after it meaningless."""
    if bad_fit:
        text = (
            f"the template does not fit the data (chi2 = {chi2:.0f} for {dof} degrees of freedom); "
            "check the covariance, the columns, the space, the redshift and the linear spectrum, "
            "and whether the field was reconstructed"
        )
        return [FitFlag(text, BadFitWarning)]
    if undetected := why_undetected(significance, "alpha"):
        return [FitFlag(undetected, NoFeatureWarning)]
    text = (
        "alpha or alpha_AP reaches the edge of its prior, 0.8 to 1.2; check the units and the "
        "fiducial cosmology, or for a weak feature fit the monopole alone"
    )
    return [FitFlag(text)] if at_edge else []


def flags_of_bins(fit: Mapping[str, Any]) -> list[FitFlag]:
    """`fit` is the record of a basis's fit to a table."""
    if "chi2" not in fit:
        return []
    raw = fit["chi2"] / hartlap_factor(fit["samples"], fit["dof"])
    text = (
        f"the basis does not fit the bins (chi2 = {fit['chi2']:.0f} for {fit['dof']} degrees of "
        "freedom); check the covariance and the columns, or use more functions"
    )
    return [FitFlag(text, BadFitWarning)] if is_plainly_bad(raw, fit["dof"], fit["samples"]) else []


def flags_of_bias(fitted: float | None) -> list[FitFlag]:
    text = (
        f"the fitted bias reaches the edge of its range, {BIASES[0]:g} to {BIASES[1]:g}; check the "
        "redshift and the units, or give the bias"
    )
    return [FitFlag(text)] if fitted in BIASES else []
