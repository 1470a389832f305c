"""The distances that a one-loop curve gives, with any constants of infall."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from nobinxi.bases.acoustic import Acoustic
from nobinxi.bases.local import Tophat
from nobinxi.bases.polynomials import Laguerre
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale_fit import fit_scale
from nobinxi.estimates.fitting import fit
from nobinxi.estimates.projection import project_function
from nobinxi.support.arrays import Vector
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum

BINS = Tophat(np.arange(50, 151, 5.0))
RELEASED_ANISOTROPY = Evolution._anisotropy
"""The factor of f (μ² − 1/3) in `Evolution.evolve`."""


class Adjustable(Evolution):
    """`Evolution`, whose infall and anisotropic term can be changed."""

    def adjusted(self, infall: float, anisotropy: float = RELEASED_ANISOTROPY) -> "Adjustable":
        other = object.__new__(Adjustable)
        vars(other).update(vars(self), infall=infall, _anisotropy=anisotropy)
        return other


@dataclass(frozen=True)
class Curve:
    released: Adjustable
    poles: Sequence[CubicSpline]
    """ξ₀, and in redshift space ξ₂."""

    @property
    def terms(self) -> Vector:
        """The terms that the four constants multiply, and that then add up to the infall c."""
        b = self.released.bias
        return np.array([1, (b - 1) / b, self.released.b2 / b, self.released.growth_rate])

    def model(self, constants: Vector, anisotropy: float = RELEASED_ANISOTROPY) -> Adjustable:
        return self.released.adjusted(float(self.terms @ constants), anisotropy)

    def alpha_error(self, model: Evolution) -> float:
        return fit_scale(project_function(self.poles[0], BINS), model).alpha - 1

    def alpha_ap_error(self, model: Evolution) -> float:
        xi = [project_function(pole, BINS).coefficients for pole in self.poles]
        found = fit_scale(fit(BINS.edges, xi, BINS, multipoles=(0, 2)), model).alpha_ap
        return (found or np.nan) - 1

    def linear_point_error(self, model: Evolution) -> float:
        restored = project_function(self.poles[0], Acoustic(6, 60, 120, model)).reconstruct()
        return restored.linear_point().value - linear_theory_point(model.linear).value

    def papers_linear_point_error(self) -> float:
        linear = self.released.linear
        restored = project_function(
            self.poles[0], Laguerre(10, 60, 120, linear.smearing())
        ).reconstruct()
        return restored.linear_point().value - linear_theory_point(linear).value


def read_curves(path: Path) -> tuple[str, list[Curve]]:
    """A cosmology's description, and its curves."""
    stored = json.loads(path.read_bytes())
    linear = PowerSpectrum(stored["k"], stored["P"])
    return f"z = {stored['redshift']:g}, {stored['label']}", [
        Curve(
            Adjustable(linear, one["bias"], one["growth_rate"], one["b2"]),
            [CubicSpline(stored["r"], xi) for xi in one["xi"]],
        )
        for one in stored["curves"]
    ]
