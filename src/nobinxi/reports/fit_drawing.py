"""Draw the template's fit: the points, the wiggles, the residuals and the posterior."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nobinxi.distance.scale import Scale
from nobinxi.reports.wording import Result
from nobinxi.support.extras import require

RED, BLUE, GREEN = "#c8281e", "#1f5fb4", "#2a8a57"
SEPARATION, AREA = r"$s$ [$h^{-1}$ Mpc]", r"[$h^{-2}$ Mpc$^2$]"
_STYLES = {"0": (BLUE, "o", -0.35), "2": (RED, "s", 0.35)}
"""The colour, the marker and the offset in s of each multipole."""


def new_figure(width: float, height: float) -> Any:
    module = require("matplotlib.figure", "plot", "drawing")
    return module.Figure((width, height), layout="constrained")


def fits_figure(fits: Sequence[tuple[str, Result, Scale]]) -> Any:
    """Each fit has a name, and four panels: in a square if it is alone, or else in a row."""
    if not fits:
        (figure := new_figure(6, 1)).suptitle("No bin has a fit")
        return figure
    shape = (2, 2) if len(fits) == 1 else (1, 4)
    figure = new_figure(*((9.6, 7.2) if len(fits) == 1 else (15, 3.7 * len(fits))))
    parts = figure.subfigures(len(fits), squeeze=False).ravel()
    for part, (name, result, scale) in zip(parts, fits, strict=True):
        whole, wiggles, residuals, posterior = part.subplots(*shape).ravel()
        draw_points(whole, result["template_fit"])
        draw_points(wiggles, result["template_fit"], wiggles=True)
        _draw_residuals(residuals, result["template_fit"])
        _draw_posterior(posterior, scale)
        whole.set(xlabel=SEPARATION, ylabel=rf"$s^2\,\xi_\ell$ {AREA}")
        wiggles.set(xlabel=SEPARATION, ylabel=rf"$s^2\,(\xi_\ell$ − smooth part$)$ {AREA}")
        wiggles.legend(frameon=False, fontsize=9, loc="upper left")
        part.suptitle(fit_title(name, result), fontsize=10, parse_math=False)
    return figure


def fit_title(name: str, result: Result) -> str:
    scale, verdict = result["scale"], ", not to be quoted" * (not result["quotable"])
    if scale["chi2"] is None:
        return name + verdict
    quality = f"χ² = {scale['chi2']:.1f} for {scale['dof']}, feature {scale['significance']:.1f}σ"
    return f"{name}: {quality}{verdict}"


def draw_points(axes: Any, fit: Result, *, wiggles: bool = False) -> None:
    """The data's bins with their errors, and the best fit through them."""
    s, fine = np.array(fit["points"]["r"]), np.array(fit["curve"]["r"])
    for order, pole in fit["points"]["multipoles"].items():
        colour, marker, offset = _STYLES[order]
        xi, error = (np.array(pole[name] or 0, float) for name in ("xi", "error"))
        xi = xi - np.array(pole["smooth"], float) * wiggles
        axes.errorbar(
            s + offset, s**2 * xi, s**2 * error, fmt=marker, color=colour, markersize=3.5,
            linewidth=0.9, label=rf"$\xi_{order}$",
        )  # fmt: skip
        curve = fit["curve"]["multipoles"][order]["wiggles" if wiggles else "model"]
        axes.plot(fine, fine**2 * curve, color=colour, linewidth=1.3)
    axes.plot([], [], color="0.3", linewidth=1.3, label="best fit")


def _draw_residuals(axes: Any, fit: Result) -> None:
    s, unit = np.array(fit["points"]["r"]), "error"
    for order, pole in fit["points"]["multipoles"].items():
        colour, marker, offset = _STYLES[order]
        error, unit = (pole["error"], "error") if pole["error"] else (1e-3, "0.001")
        residuals = np.subtract(pole["xi"], pole["model"]) / error
        axes.plot(s + offset, residuals, marker, color=colour, markersize=3.5)
    axes.axhspan(-1, 1, color="0.93", zorder=0)
    axes.axhline(0, color="0.5", linewidth=0.8, zorder=1)
    reach = max(1.5, *map(abs, axes.get_ylim()))
    axes.set(xlabel=SEPARATION, ylabel=f"(data − best fit) / {unit}", ylim=(-reach, reach))


def _draw_posterior(axes: Any, scale: Scale) -> None:
    if (posterior := scale.posterior) is None:
        axes.set_axis_off()
        return
    axes.axvline(1, color="0.6", linestyle=":", linewidth=1)
    density = posterior.probability
    if scale.alpha_ap is None:
        (alpha,), (low, high) = posterior.axes, scale.interval()
        height, inside = density / density.max(), (alpha > low) & (alpha < high)
        axes.plot(alpha, height, color=GREEN)
        axes.fill_between(alpha, height, where=inside, color=GREEN, alpha=0.4, label="68%")
        axes.set(xlabel=r"$\alpha$", ylabel="posterior", ylim=(0, 1.05))
        axes.legend(frameon=False, fontsize=9)
        return
    ordered = np.sort(density, axis=None)[::-1]
    levels = ordered[np.searchsorted(ordered.cumsum(), [0.9545, 0.6827])]
    along, across = scale.grid()
    for level, label, opacity in zip(levels, ("95%", "68%"), (0.25, 0.5), strict=True):
        axes.contourf(across, along, density, [level, 1], colors=GREEN, alpha=opacity)
        axes.fill([], [], color=GREEN, alpha=opacity, linewidth=0, label=label)
    axes.plot(scale.alpha_perpendicular, scale.alpha_parallel, "+", color="black", label="best fit")
    axes.axhline(1, color="0.6", linestyle=":", linewidth=1)
    for limits, values in [(axes.set_xlim, across), (axes.set_ylim, along)]:
        shown = values[density >= levels[0]]
        limits(shown.min() - np.ptp(shown) / 4, shown.max() + np.ptp(shown) / 4)
    axes.set(xlabel=r"$\alpha_\perp$", ylabel=r"$\alpha_\parallel$")
    axes.locator_params(nbins=5)
    axes.legend(frameon=False, fontsize=9)
