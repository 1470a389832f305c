"""The template's χ² in α and α_AP, marginalised over its amplitude and its nuisance parameters.

The model is linearised in those parameters about their best values. Their Gaussian priors then
integrate in closed form, at every α at once.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.distance.posterior import minimum
from nobinxi.distance.template import NUISANCE, Prior, Template, chebyshev_terms, nodes
from nobinxi.numerics.piecewise import chebyshev_transform
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.theory.evolution import WIDEST

_NODES = (64, 20)
_MOST_STEPS, _SETTLED = 8, 0.03
_LOWEST, _HIGHEST = (-0.9, 0.1, 0.1, 0), (3, 2.5 * WIDEST, 2.5 * WIDEST, WIDEST)


class BestFit(NamedTuple):
    alphas: list[float]
    heights: Vector
    """What multiplies the template's first five columns."""
    chi2: float
    """Of the data alone."""
    prior_chi2: float
    nuisance: dict[str, tuple[float, float]]
    influence: Matrix
    """How far each of the `alphas` moves with each of the data."""


class Likelihood:
    """`data` and `responses` are whitened, with the broadband projected out."""

    def __init__(
        self,
        template: Template,
        responses: Mapping[int, Matrix],
        data: Vector,
        priors: Mapping[str, Prior],
    ) -> None:
        self.template, self.responses, self.data = template, responses, data
        self._means, self._widths = np.array([priors[name] for name in NUISANCE]).T
        self._values, self._amplitude = self._means, 1.0
        counts = _NODES[0], _NODES[1] if len(template.bounds) > 1 else 1
        self._grid = template.projector(nodes(template.bounds[0], counts[0]), responses)
        self._anisotropies = nodes(template.bounds[-1], counts[1])
        self._to_series = [chebyshev_transform(count)[1] for count in counts]

    def __call__(self, axes: Sequence[Vector]) -> Array:
        """χ² on a grid, as linearised by the last step of `best_fit`."""
        products = self._products
        for axis, ends in zip([*axes, np.ones(1)], 2 * self.template.bounds[:1], strict=False):
            terms = chebyshev_terms(axis, ends, products.shape[2])
            products = np.tensordot(products, terms, (2, 1))
        # Gaussian elimination of the parameters, in place: the upper triangle is all that counts.
        for pivot in range(len(NUISANCE)):
            for row in range(pivot + 1, 6) if self._widths[pivot] else ():
                share = products[pivot, row] / products[pivot, pivot]
                products[row, row:] -= share * products[pivot, row:]
        chi2 = products[5, 5] - products[4, 5].clip(min=0) ** 2 / products[4, 4]
        return np.asarray(chi2.reshape([*map(len, axes)]))

    def best_fit(self) -> BestFit:
        for step in range(_MOST_STEPS):
            self.template.set_nuisance(self._values)
            columns = self._columns(self.template(self._grid, self._anisotropies))
            products = columns.swapaxes(-1, -2) @ columns + np.diag([1, 1, 1, 1, 0, 0])
            for to_series in self._to_series:
                products = np.tensordot(products, to_series, (0, 1))
            self._products = products
            alphas = minimum(self, self.template.bounds)[0]
            design = self._columns(self._at(alphas))
            solution = _solved(design)
            moves, amplitude = solution[:4] - self._pulls, solution[4]
            change = max(*abs(moves), abs(amplitude - self._amplitude) / max(amplitude, 0.1))
            if change < _SETTLED or step == _MOST_STEPS - 1:
                break
            values = self._values + self._widths * moves.clip(-2, 2)
            self._values = np.where(self._widths, values.clip(_LOWEST, _HIGHEST), self._means)
            self._amplitude = amplitude
        residuals = design[:, 5] - design[:, :5] @ solution
        return BestFit(
            alphas,
            np.append(amplitude, self._amplitude * self._widths * moves),
            float(residuals @ residuals),
            float(solution[:4] @ solution[:4]),
            *self._curvature(alphas, design, solution),
        )

    @property
    def _pulls(self) -> Vector:
        return np.asarray((self._values - self._means) / np.where(self._widths, self._widths, 1))

    def _at(self, alphas: Sequence[float]) -> Matrix:
        alpha, alpha_ap = np.array([[*alphas, 1.0][:2]]).T
        return np.asarray(
            self.template(self.template.projector(alpha, self.responses), alpha_ap)[0, 0]
        )

    def _columns(self, model: Array) -> Array:
        """The change for one width of each prior, the model, and the data at the priors' means."""
        changes = model[..., 1:5] * (self._amplitude * self._widths)
        data = self.data + changes @ self._pulls
        return np.concatenate([changes, model[..., :1], data[..., None]], axis=-1)

    def _curvature(
        self, alphas: list[float], design: Matrix, solution: Vector
    ) -> tuple[dict[str, tuple[float, float]], Matrix]:
        """The `nuisance` and the `influence`, from the curvature in all the parameters."""
        steps, amplitude = 1e-4 * np.eye(len(alphas)), max(solution[4], 1e-12)
        slopes = [(self._at(alphas + step)[:, 0] - design[:, 4]) / 1e-4 for step in steps]
        whole = np.column_stack([design[:, :5], amplitude * np.transpose(slopes)])
        priors = [1, 1, 1, 1, 0, *[75] * len(alphas)]  # a flat one of 0.4 has a variance of 1/75
        covariance = np.linalg.inv(whole.T @ whole + np.diag(priors))
        errors, influence = np.sqrt(np.diag(covariance)), covariance[5:] @ whole.T
        bias, values = self.template.evolution.bias, self._means + self._widths * solution[:4]
        values[1:] = abs(values[1:])  # only their squares enter
        spread = (amplitude + errors[4]) ** 0.5 - max(amplitude - errors[4], 0) ** 0.5
        found = zip(values.tolist(), (self._widths * errors[:4]).tolist(), strict=True)
        height = float(bias * amplitude**0.5), float(bias * spread / 2)
        return {"bias": height} | dict(zip(NUISANCE, found, strict=True)), influence


def _solved(design: Matrix) -> Vector:
    """The pulls of the parameters, and the amplitude, which may not be negative."""
    products = design.T @ design + np.diag([1, 1, 1, 1, 0, 0])
    solution = np.linalg.solve(products[:5, :5], products[:5, 5])
    if solution[4] < 0:
        solution = np.append(np.linalg.solve(products[:4, :4], products[:4, 5]), 0)
    return np.asarray(solution, float)
