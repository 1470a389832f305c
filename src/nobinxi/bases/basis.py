"""What all bases share: smearing, orthonormalisation, and conversion to their own functions."""

from __future__ import annotations

import bisect
import copy
import json
import weakref
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.numerics.piecewise import Piecewise, approximate, interpolate
from nobinxi.numerics.quadrature import shell_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_WIDTHS_IN_RANGE
from nobinxi.support.stored import Tree
from nobinxi.support.units import LENGTH
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.smearing import Kernel, as_kernel

WORST_CONDITION = 1e6
"""Rounding errors grow by the condition number; this keeps them under about 1e-8 of ξ."""
_POLES: weakref.WeakKeyDictionary[Basis, dict[int, Basis]] = weakref.WeakKeyDictionary()


class Basis:
    """A set of functions f_j on a range of separations, in which ξ is expanded.

    This is the class that all bases share. To make one, use `Laguerre`, `Acoustic`, `Polynomial`,
    `Tophat`, `BSpline`, `Tabulated` or `Custom`. Calling a basis with separations gives the values
    of its functions.

    Parameters
    ----------
    shapes
        Piecewise polynomials that span the unsmeared functions p_j. They must hold wherever the
        kernel reaches, unless `smeared` is given.
    r_min, r_max
        The ends of the range of separations, in Mpc/h.
    smearing
        The width Σ of a Gaussian in Mpc/h, or a `Kernel`, or None for no smearing.
    project_on
        Whether pairs are weighed by the "smeared" functions or by the "unsmeared" ones.
    naming
        Two matrices, which take `shapes` to the functions that the coefficients refer to, and back.
        By default the coefficients refer to `shapes` themselves.
    smeared
        The smeared functions, from a basis that has a quicker way to compute them. By default they
        are found by convolving `shapes` with the kernel.
    **parameters
        Further settings, which are only recorded.

    Attributes
    ----------
    parameters
        The settings that the basis was built with, by name.
    orthonormal
        The combinations g_j of the functions whose products average to δ_jk over the volume of the
        shell from `r_min` to `r_max`.
    unsmeared
        The same combinations of the unsmeared functions p_j, or None if there is no smearing to
        undo.
    breaks
        The ends of the range, and any jump or kink of the functions that pairs are weighed by, in
        Mpc/h.
    composition
        The matrix that gives the basis's own functions from the orthonormal ones, f = g ·
        composition.
    decomposition
        The inverse of `composition`. It is computed separately, because inverting that matrix could
        lose every digit.
    evolution
        The smearing if it is an `Evolution`, and otherwise None.

    Raises
    ------
    InputError
        If the range is not valid, or the functions are too nearly dependent to solve for
        accurately.

    Notes
    -----
    The paper's equation 9 cannot be solved in float64 for nearly parallel functions. So all the
    work is done on orthonormal combinations of them (Appendix A), and the f_j and their
    coefficients a_j are computed from those when they are asked for.
    """

    parameters: dict[str, Any]
    orthonormal: Piecewise
    unsmeared: Piecewise | None
    breaks: Vector
    composition: Matrix
    decomposition: Matrix
    evolution: Evolution | None = None
    _measured: Basis | None = None

    def __init__(
        self,
        shapes: Piecewise,
        r_min: float,
        r_max: float,
        *,
        smearing: float | Kernel | None,
        project_on: str,
        naming: tuple[Matrix, Matrix] | None = None,
        smeared: Piecewise | None = None,
        **parameters: Any,
    ) -> None:
        checks.one_of(project_on, "project_on", ("smeared", "unsmeared"))
        checks.separation_range(r_min, r_max)
        kernel = None if smearing is None else as_kernel(smearing)
        if kernel is not None and r_max > MOST_WIDTHS_IN_RANGE * kernel.width:
            raise InputError(
                f"a smearing of {kernel.width:g} is too narrow for r_max = {r_max:g}: the limit "
                f"is r_max / {MOST_WIDTHS_IN_RANGE:,}"
            )
        self.parameters = {"size": shapes.size, "r_min": r_min, "r_max": r_max, **parameters}
        inner = shapes.edges[1:-1]
        edges = np.concatenate([[r_min], inner[(inner > r_min) & (inner < r_max)], [r_max]])
        same = np.array_equal(edges, shapes.edges)
        plain = shapes if same else interpolate(shapes, edges, shapes.degree)
        functions, self.breaks = plain, edges
        if kernel is not None:
            self.parameters |= {"smearing": kernel.describe(), "project_on": project_on}
            self.evolution = kernel if isinstance(kernel, Evolution) else None
            functions = smeared or kernel.displace(
                approximate(kernel.smeared(shapes), edges[[0, -1]])
            )
            self.breaks = edges if project_on == "unsmeared" else edges[[0, -1]]

        triangle = self._gram_schmidt(functions)
        inverse = _inverse(triangle)
        self.orthonormal = functions.combined(inverse)
        self.unsmeared = None if kernel is None else plain.combined(inverse)
        self.composition = triangle if naming is None else triangle @ naming[0]
        self.decomposition = inverse if naming is None else naming[1] @ inverse
        self._probes = None
        if kernel is not None and project_on == "unsmeared":
            self._probes = plain.combined(_inverse(self._gram_schmidt(plain)))

    @property
    def size(self) -> int:
        """The number of functions."""
        return self.orthonormal.size

    @property
    def r_min(self) -> float:
        """The lowest separation of the range, in Mpc/h."""
        return float(self.breaks[0])

    @property
    def r_max(self) -> float:
        """The highest separation of the range, in Mpc/h."""
        return float(self.breaks[-1])

    @property
    def smearing(self) -> float | None:
        """The kernel's rms width along one axis in Mpc/h (Σ, for a Gaussian), or None."""
        described = self.parameters.get("smearing")
        width: float | None = (
            described["rms_per_axis"] if isinstance(described, dict) else described
        )
        return width

    @property
    def probes(self) -> Piecewise:
        """What pairs are weighed by: the functions themselves, or Appendix B's unsmeared ones."""
        return self._probes or self.orthonormal

    @property
    def measured(self) -> Basis:
        """The basis that the data were projected on: this one, unless it is a reconstruction."""
        return self._measured or self

    @property
    def panels(self) -> Vector:
        """The separations, in Mpc/h, between which each function and probe is one polynomial."""
        return np.union1d(self.orthonormal.edges, self.probes.edges)

    def __call__(self, r: ArrayLike) -> Array:
        """Evaluate the functions f_j.

        Parameters
        ----------
        r
            Separations inside the basis's range, in Mpc/h.

        Returns
        -------
        The values, in the shape of `r` with one more axis, which runs over the functions.

        Raises
        ------
        InputError
            If a separation is outside the basis's range.
        """
        inside = self.check_inside(r)
        values = self.orthonormal(inside.ravel()) @ self.composition
        return values.reshape(*inside.shape, self.size)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({listed})"

    def check_inside(self, r: ArrayLike) -> Array:
        """Check that separations lie inside the range of the basis.

        Parameters
        ----------
        r
            Separations, in Mpc/h.

        Returns
        -------
        The same separations, as an array of floats.

        Raises
        ------
        InputError
            If one of them is not finite, or is outside the range.
        """
        values = checks.finite_array(r, "r", LENGTH)
        outside = (values < self.r_min * (1 - 1e-12)) | (values > self.r_max * (1 + 1e-12))
        if outside.any():
            raise InputError(
                f"r = {values[outside].flat[0]:g} is outside the basis's range, "
                f"{self.r_min:g} to {self.r_max:g}, where nothing is known of ξ"
            )
        return values

    def matches(self, other: Basis) -> bool:
        """Tell whether estimates in this basis and in another can be combined.

        Parameters
        ----------
        other
            The basis to compare with.

        Returns
        -------
        True if equal amplitudes in the two bases mean the same curves and reconstructions.
        """
        if other is self:
            return True
        if (self.size, self.r_min, self.r_max) != (other.size, other.r_min, other.r_max):
            return False
        r, _ = shell_rule(np.union1d(self.panels, other.panels), self.orthonormal.degree + 1)
        return all(
            np.allclose(mine(r), theirs(r), rtol=1e-6, atol=1e-6)
            if mine and theirs
            else mine is theirs
            for mine, theirs in [
                (self.orthonormal, other.orthonormal),
                (self.unsmeared, other.unsmeared),
            ]
        )

    def for_multipole(self, order: int) -> Basis:
        """Give the functions that the multipole ξ_ℓ is expanded in.

        Parameters
        ----------
        order
            The even order ℓ.

        Returns
        -------
        A basis. Its functions are the monopole's, except for `Acoustic`.
        """
        if order == self.parameters.get("multipole", 0):
            return self
        if order not in (known := _POLES.setdefault(self, {})):
            known[order] = pole = self._of_multipole(order)
            pole.parameters = self.parameters | {"multipole": order}
        return known[order]

    def _of_multipole(self, order: int) -> Basis:
        # Smearing acts on each multipole differently, so the monopole's p_j do not undo it.
        pole = copy.copy(self)
        pole.unsmeared = None
        return pole

    def check_reconstructable(self) -> None:
        """Refuse a curve reconstruction that cannot be done.

        Raises
        ------
        InputError
            If the basis is reconstructed already, or is that of a higher multipole whose smearing
            it cannot undo.
        """
        if self.parameters.get("reconstructed"):
            raise InputError("this estimate is already reconstructed")
        if self.parameters.get("multipole") and self.unsmeared is None:
            raise InputError(
                "only the monopole can be reconstructed, unless the basis is Acoustic with an "
                "Evolution in redshift space"
            )

    def orthogonalised(self) -> Self:
        """Combine the functions so that they are orthogonal, as in the paper's Appendix A.

        Returns
        -------
        A basis of the same curves in which F is diagonal, and g₀ = 1 if f₀ is constant.
        """
        return self.recombined(np.eye(self.size), "F")

    def recombined(self, composition: Matrix, diagonal: str) -> Self:
        """Make the coefficients refer to other combinations of the same functions.

        Parameters
        ----------
        composition
            A square matrix that can be inverted. The new functions are g · composition, where g are
            the orthonormal ones.
        diagonal
            The name of the matrix that this makes diagonal, "F", "E" or "A". It is only recorded.

        Returns
        -------
        A new basis, which spans the same curves.
        """
        renamed = copy.copy(self)
        renamed.parameters = self.parameters | {"diagonal": diagonal}
        renamed.composition = composition
        renamed.decomposition = _inverse(composition)
        return renamed

    def reconstructed(self, smearing: float | Kernel | None = None) -> Basis:
        """Give the unsmeared functions that the same coefficients multiply (equation 19).

        Parameters
        ----------
        smearing
            A width in Mpc/h or a `Kernel`, which must be the one that the basis was built with.
            That is also the default.

        Returns
        -------
        The basis of the reconstructed curve.

        Raises
        ------
        InputError
            If there is no smearing to undo, the basis was built for another one, or the
            reconstruction has been done already.
        """
        self.check_reconstructable()
        if self.unsmeared is None:
            raise InputError(
                f"{self!r} has no smearing to undo; measure with Laguerre(..., smearing=...), "
                "or give this basis a smearing"
            )
        given = None if smearing is None else as_kernel(smearing).describe()
        if not any(_same(given, own) for own in (None, self.smearing, self.parameters["smearing"])):
            raise InputError(
                f"the basis was built for a smearing of {self.smearing:g}, not {smearing!r}; "
                "project the same pair moments on a basis with that smearing"
            )
        return self._with_functions(self.unsmeared)

    def slopes(self) -> Piecewise:
        """Differentiate the orthonormal functions, in order to find the dip and the peak.

        Returns
        -------
        Their derivatives with respect to r, in h/Mpc, as piecewise polynomials.
        """
        return self.orthonormal.derivative()

    def _with_functions(self, functions: Piecewise, **parameters: Any) -> Basis:
        changed = copy.copy(self)
        changed.parameters = self.parameters | parameters | {"reconstructed": True}
        changed.orthonormal, changed.unsmeared, changed._probes = functions, None, None
        changed.breaks, changed._measured = functions.edges, self
        return changed

    def _gram_schmidt(self, functions: Piecewise) -> Matrix:
        """The triangle R for which functions = orthonormal · R."""
        r, weights = shell_rule(functions.edges, functions.degree + 2)
        weighted = functions(r) * np.sqrt(weights / weights.sum())[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        if norms.all() and (np.count_nonzero(weighted, axis=1) <= 1).all():
            return np.diag(norms)  # bins do not overlap, so they need only be normalised

        def too_many(size: int) -> bool:
            if size > len(r) or not norms[:size].all():
                return True
            return bool(np.linalg.cond(weighted[:, :size] / norms[:size]) > WORST_CONDITION)

        if too_many(functions.size):
            most = bisect.bisect_left(range(1, functions.size), True, key=too_many)
            raise InputError(
                f"a {type(self).__name__} basis of {functions.size} functions is too large to "
                f"solve accurately on {functions.edges[0]:g} to {functions.edges[-1]:g}: past "
                f"the first {most} they are nearly dependent; use fewer, or a wider range"
            )
        triangle: Matrix = np.asarray(np.linalg.qr(weighted, mode="r"))
        return triangle * np.sign(np.diag(triangle))[:, None]

    def to_tree(self) -> Tree:
        """Convert the basis to the form in which it is saved.

        Returns
        -------
        Nested dictionaries of arrays and plain values, which `from_tree` takes.
        """
        sets = {
            "orthonormal": self.orthonormal,
            "unsmeared": self.unsmeared,
            "probes": self._probes,
        }
        return {
            "kind": type(self).__name__,
            "parameters": json.dumps(self.parameters),
            "breaks": self.breaks,
            "composition": self.composition,
            "decomposition": self.decomposition,
            "evolution": self.evolution and self.evolution.to_tree(),
            "measured": self._measured and self._measured.to_tree(),
            **{name: vars(functions) for name, functions in sets.items() if functions},
        }

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        """Restore the saved functions as they are, without the code that first made them.

        Parameters
        ----------
        tree
            A dictionary as `to_tree` returns it.

        Returns
        -------
        The basis.
        """
        basis = cls.__new__(cls)
        basis.parameters, basis.breaks = json.loads(tree["parameters"]), tree["breaks"]
        basis.composition, basis.decomposition = tree["composition"], tree["decomposition"]
        basis.orthonormal = Piecewise(**tree["orthonormal"])
        basis.unsmeared = Piecewise(**tree["unsmeared"]) if "unsmeared" in tree else None
        basis._probes = Piecewise(**tree["probes"]) if "probes" in tree else None
        basis.evolution = Evolution.from_tree(tree["evolution"]) if "evolution" in tree else None
        basis._measured = cls.from_tree(tree["measured"]) if "measured" in tree else None
        return basis


def _same(one: Any, two: Any) -> bool:
    """To rounding, since a saved basis may have been made on another CPU."""
    if isinstance(one, dict) and isinstance(two, dict):
        return one.keys() == two.keys() and all(_same(one[key], two[key]) for key in one)
    numbers = isinstance(one, float) and isinstance(two, float)
    return bool(np.isclose(one, two, rtol=1e-9, atol=0) if numbers else one == two)


def _inverse(triangle: Matrix) -> Matrix:
    return np.linalg.inv(triangle).astype(np.float64)


def held_beyond_ends(shapes: Piecewise) -> Piecewise:
    """Keep each function at its end values outside its own range, where a kernel may reach."""
    ends = np.zeros((2, *shapes.series.shape[1:]))
    ends[:, 0] = shapes(shapes.edges[[0, -1]])
    edges = np.concatenate([[shapes.edges[0] - 1], shapes.edges, [shapes.edges[-1] + 1]])
    return Piecewise(edges, np.concatenate([ends[:1], shapes.series, ends[1:]]))
