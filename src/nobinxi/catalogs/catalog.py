"""Points in a periodic box, or in open space."""

from __future__ import annotations

import functools
import hashlib
import warnings
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.limits import MOST_POINTS
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.units import ANYTHING, LENGTH
from nobinxi.theory.recon import Recon, checked_recon

WIDEST_SPREAD = 1.5
"""How many box sides the points may span along one axis before their unit is taken to be wrong.

Redshift-space shifts stay well below this.
"""
WIDEST_SPREAD_OF_ALL_AXES = 1.2
"""The limit if all three axes overflow, as from a lost factor of h. Redshift space affects one."""


class Catalog(Stored):
    """Points in a periodic box, or in a survey.

    Parameters
    ----------
    positions
        Of shape (N, 3), in Mpc/h. They are copied as float64, and wrapped into a box.
    box_size
        The side of a periodic box, or its three sides, in Mpc/h. The default, None, is a survey,
        which needs randoms and has its observer at the origin.
    weights
        One for each point. Their scale does not matter, and a zero removes a point. Default 1.
    line_of_sight
        "x", "y" or "z", if the points were moved into redshift space along that axis.
    on_sky
        Whether the positions were made from sky coordinates. Default False.
    expansion
        The "omega_m", "w0" and "wa" that turned the points' redshifts into distances, if known.
    recon
        The field reconstruction that has moved the points, if any.
    provenance
        A record of where the points came from, as text, numbers, lists and dicts.

    Attributes
    ----------
    sides
        The three sides of the box in Mpc/h, or None for a survey.

    Raises
    ------
    InputError
        If a value is not finite, a shape is wrong, or the points do not fit the box.

    Examples
    --------
    >>> Catalog([[1, 2, 3], [40, 50, 60]], box_size=100)
    Catalog(2 points, box_size=100.0)
    """

    content = "catalog"
    _line_of_sight: str | None = None
    _on_sky: bool = False
    expansion: Mapping[str, float] | None = None
    recon: Recon | None = None

    def __init__(
        self,
        positions: ArrayLike,
        box_size: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        *,
        line_of_sight: str | None = None,
        on_sky: bool = False,
        expansion: Mapping[str, float] | None = None,
        recon: Recon | None = None,
        provenance: Provenance | None = None,
    ) -> None:
        positions = checks.finite_array(positions, "positions", LENGTH)
        if positions.ndim != 2 or positions.shape[1] != 3:
            hint = "; transpose them" if positions.ndim == 2 and len(positions) == 3 else ""
            raise InputError(f"positions must have the shape (N, 3), not {positions.shape}{hint}")
        if len(positions) < 2:
            raise InputError(f"a catalog needs at least two points, but has {len(positions)}")
        checks.whole_number(len(positions), "the number of points", most=MOST_POINTS)
        self.sides = None if box_size is None else checks.read_only(box_sides(box_size))
        if self.sides is not None:
            _wrap(positions, self.sides)
        self.positions = checks.read_only(positions)
        self.weights = None if weights is None else _checked_weights(weights, len(positions))
        self._line_of_sight, self._on_sky, self.expansion = line_of_sight, on_sky, expansion
        self.recon = None if recon is None else checked_recon(recon)
        self.provenance = dict(provenance or {})
        self._fill_from_provenance()
        if self.line_of_sight is not None:
            checks.one_of(self.line_of_sight, "a catalog's line_of_sight", ("x", "y", "z"))

    def _fill_from_provenance(self) -> None:
        record = self.provenance
        self._line_of_sight, self._on_sky = self.line_of_sight, self.on_sky
        self.expansion = self.expansion or record.get("fiducial")
        if self.recon is None and "recon" in record:
            self.recon = Recon(**record["recon"])

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        weighted = "" if self.weights is None else "weighted "
        return f"Catalog({len(self):,} {weighted}points, box_size={self.box_size})"

    @property
    def line_of_sight(self) -> str | None:
        """The axis along which the points were moved into redshift space, if they were."""
        return self._line_of_sight or self.provenance.get("line_of_sight")

    @property
    def on_sky(self) -> bool:
        """Whether the positions were made from sky coordinates."""
        return bool(self._on_sky or self.provenance.get("selection", {}).get("sky"))

    @property
    def box_size(self) -> float | tuple[float, ...] | None:
        """One number for a cube, three for another box, and None for a survey."""
        if self.sides is None:
            return None
        return float(self.sides[0]) if np.ptp(self.sides) == 0 else tuple(self.sides.tolist())

    @property
    def volume(self) -> float | None:
        """Of the box, in (Mpc/h)³; None for a survey."""
        return None if self.sides is None else float(self.sides.prod())

    @functools.cached_property
    def bounds(self) -> Matrix:
        """The lowest x, y and z in one row, and the highest in another, in Mpc/h."""
        return np.array([(column.min(), column.max()) for column in self.positions.T]).T

    @functools.cached_property
    def total_weight(self) -> float:
        """Σw, which is the number of points if they have no weights."""
        return float(len(self) if self.weights is None else self.weights.sum())

    @functools.cached_property
    def effective_count(self) -> float:
        """(Σw)² / Σw², the number of unweighted points with the same shot noise."""
        if self.weights is None:
            return len(self)
        return float(self.weights.sum() ** 2 / np.square(self.weights).sum())

    @functools.cached_property
    def checksum(self) -> str:
        """The SHA-256 of the positions and weights."""
        digest = hashlib.sha256(self.positions.data)
        if self.weights is not None:
            digest.update(self.weights.data)
        return digest.hexdigest()

    @property
    def recon_space(self) -> str | None:
        """The space, "real" or "redshift", in which nobinxi reconstructed these points, or None."""
        return self.provenance.get("recon_space")

    def describe(self) -> Provenance:
        """What a result records of this catalog.

        Returns
        -------
        Its provenance, with its count, box size, checksum, centre and rms radius.
        """
        summary = {"count": len(self), "box_size": self.box_size, "sha256": self.checksum}
        moved = {"recon": asdict(self.recon)} if self.recon else {}
        sight = {"line_of_sight": self.line_of_sight} if self.line_of_sight else {}
        return self.provenance | sight | moved | summary | self._extent

    @functools.cached_property
    def _extent(self) -> Provenance:
        """The mean position and the rms distance from it, which no reordering changes."""
        centre = np.array([column.mean() for column in self.positions.T])
        square = np.einsum("ij,ij->", self.positions, self.positions) / len(self) - centre @ centre
        return {"centre": centre.tolist(), "radius": float(np.sqrt(max(square, 0)))}

    def _to_tree(self) -> Tree:
        return {
            "positions": self.positions,
            "box_size": self.sides,
            "weights": self.weights,
            "line_of_sight": self.line_of_sight,
            "on_sky": self.on_sky or None,
            "expansion": self.expansion,
            "recon": self.recon and asdict(self.recon),
        }

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Catalog:
        known = {
            name: tree[name] for name in ("line_of_sight", "on_sky", "expansion") if name in tree
        }
        return cls(
            tree["positions"], tree.get("box_size"), tree.get("weights"), **known,
            recon=Recon(**tree["recon"]) if "recon" in tree else None, provenance=provenance,
        )  # fmt: skip


def box_sides(box_size: ArrayLike) -> Vector:
    sides = checks.finite_array(box_size, "box_size", LENGTH)
    if sides.shape not in ((), (1,), (3,)) or (sides <= 0).any():
        raise InputError(f"box_size must be one positive number or three, not {box_size!r}")
    return np.broadcast_to(sides, 3).copy()


def _wrap(positions: Matrix, sides: Vector) -> None:
    spread = np.array([np.ptp(column) for column in positions.T])
    ratios, many = spread / sides, len(positions) >= 1000

    def span(axis: np.intp) -> str:
        return f"in {'xyz'[axis]} the points span {spread[axis]:g} of a box of {sides[axis]:g}"

    if ratios.max() > WIDEST_SPREAD or (many and ratios.min() > WIDEST_SPREAD_OF_ALL_AXES):
        raise InputError(f"{span(ratios.argmax())}; give both in the same units")
    if many and (ratios.min() < 0.95 or ratios.max() > 1.005):
        doubt = span(ratios.argmin()) if ratios.min() < 0.95 else span(ratios.argmax())
        warnings.warn(f"{doubt}; check the box size and the units", InputWarning, stacklevel=3)
    for column, side in zip(positions.T, sides, strict=True):
        if column.min() < 0 or column.max() >= side:
            np.mod(column, side, out=column)
            column[column == side] = 0  # a tiny negative value rounds up to the far face


def _checked_weights(given: ArrayLike, count: int) -> Vector:
    weights = checks.finite_array(given, "weights", ANYTHING)
    if weights.shape != (count,):
        raise InputError(f"weights must have the shape ({count},), not {weights.shape}")
    if np.count_nonzero(weights) < 2:
        raise InputError("a catalog needs at least two points whose weights are not zero")
    largest = np.abs(weights).max()
    if not 1e-100 < largest < 1e100:
        raise InputError(f"weights of size {largest:.0e} overflow in pairs; rescale them")
    if weights.sum() <= 0 or weights.sum() ** 2 <= np.square(weights).sum():
        raise InputError(
            "the weights must make Σw and (Σw)² − Σw² positive, "
            "since pair counts are divided by them"
        )
    return checks.read_only(weights)
