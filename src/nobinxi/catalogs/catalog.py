"""Points in a periodic box, or in open space."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.support import checks
from nobinxi.support.arrays import Integers, Matrix, Vector
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_POINTS
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.units import ANYTHING, LENGTH
from nobinxi.theory.recon import Recon, checked_recon

WIDEST_SPREAD = 1.5
"""How many box sides the points may span along one axis before their unit is taken to be wrong.

Redshift-space shifts stay well below this.
"""
_FEWEST_TO_TELL, _SAMPLE = 100, 200_000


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
    _described = slice(None)
    """The rows that the checksum and the extent are of. A sample serves for a working copy."""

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
        fixed = (
            type(positions) is np.ndarray
            and positions.flags.owndata
            and not positions.flags.writeable
        )
        fixed = fixed and box_size is None  # a box's points are wrapped in place
        positions = checks.finite_array(positions, "positions", LENGTH, copy=not fixed)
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
        self.line_of_sight, self.on_sky, self.expansion = line_of_sight, on_sky, expansion
        self.recon = None if recon is None else checked_recon(recon)
        self.provenance = dict(provenance or {})
        if self.line_of_sight is not None:
            checks.one_of(self.line_of_sight, "a catalog's line_of_sight", ("x", "y", "z"))

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        weighted = "" if self.weights is None else "weighted "
        return f"Catalog({len(self):,} {weighted}points, box_size={self.box_size})"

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
        return bounds_of(self.positions)

    @functools.cached_property
    def total_weight(self) -> float:
        """Σw, which is the number of points if they have no weights."""
        return float(len(self) if self.weights is None else self.weights.sum())

    @functools.cached_property
    def effective_count(self) -> float:
        """(Σw)² / Σw², the number of unweighted points with the same shot noise."""
        if self.weights is None:
            return len(self)
        return float(self.total_weight**2 / np.einsum("i,i->", self.weights, self.weights))

    @functools.cached_property
    def checksum(self) -> str:
        """The SHA-256 of the positions and weights."""
        digest = hashlib.sha256()
        for values in (self.positions, self.weights):
            digest.update(
                b"" if values is None else np.ascontiguousarray(values[self._described]).data
            )
        return digest.hexdigest()

    @property
    def recon_space(self) -> str | None:
        """The space, "real" or "redshift", in which nobinxi reconstructed these points, or None."""
        return self.provenance.get("recon_space")

    def _rows(self, rows: Integers | slice) -> Catalog:
        """Some of a survey's points, with all that is known of them."""
        weights = None if self.weights is None else self.weights[rows]
        part = self._with(self.positions[rows], weights)
        if len(part) < 2 or part.total_weight <= 0 or part.effective_count <= 1:
            raise InputError("a catalog needs at least two points whose weights are not zero")
        return part

    def _with(self, positions: Matrix, weights: Vector | None, **changes: Any) -> Catalog:
        """The same catalog with other points, which need no check and are not copied."""
        known = (
            "sides",
            "line_of_sight",
            "on_sky",
            "expansion",
            "recon",
            "provenance",
            "_described",
        )
        other = Catalog.__new__(Catalog)
        vars(other).update({name: getattr(self, name) for name in known} | changes)
        other.positions = checks.read_only(positions)
        other.weights = None if weights is None else checks.read_only(weights)
        return other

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
        places = self.positions[self._described]
        centre = np.einsum("ij->j", places) / len(places)
        square = np.einsum("ij,ij->", places, places) / len(places) - centre @ centre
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
        # The first files of format 1 kept these only in their provenance.
        known = provenance | tree
        return cls(
            tree["positions"], tree.get("box_size"), tree.get("weights"),
            line_of_sight=known.get("line_of_sight"),
            on_sky=bool(tree.get("on_sky") or provenance.get("selection", {}).get("sky")),
            expansion=tree.get("expansion") or provenance.get("fiducial"),
            recon=Recon(**known["recon"]) if "recon" in known else None, provenance=provenance,
        )  # fmt: skip


def bounds_of(positions: Matrix) -> Matrix:
    """NumPy is ten times as fast along long rows as down a column of three."""
    whole = len(positions) // 256 * 256
    rows = positions[:whole].reshape(-1, 768)
    ends = [each(axis=0).reshape(-1, 3) for each in (rows.min, rows.max) if whole]
    candidates = np.vstack([*ends, positions[whole:]])
    return np.array([candidates.min(axis=0), candidates.max(axis=0)])


def box_sides(box_size: ArrayLike) -> Vector:
    sides = checks.finite_array(box_size, "box_size", LENGTH)
    if sides.shape not in ((), (1,), (3,)) or (sides <= 0).any():
        raise InputError(f"box_size must be one positive number or three, not {box_size!r}")
    return np.broadcast_to(sides, 3).copy()


def _wrap(positions: Matrix, sides: Vector) -> None:
    for axis, column, side in zip("xyz", positions.T, sides, strict=True):
        low, high = column.min(), column.max()
        span = f"in {axis} the points span {high - low:.6g} of a box of {side:g}"
        if high - low > WIDEST_SPREAD * side:
            raise InputError(f"{span}; give both in the same units")
        if len(column) >= _FEWEST_TO_TELL and _misses_side(column, low, high, side):
            doubt("box", f"{span}; give their own `box_size`, in the same units")
        if low < 0 or high >= side:
            np.mod(column, side, out=column)
            column[column == side] = 0  # a tiny negative value rounds up to the far face


def _misses_side(column: Vector, low: float, high: float, side: float) -> bool:
    """Whether the points leave a slab of the box empty, or fill a slab twice once wrapped."""
    excess = high - low - side
    if excess > 0:
        # Points that have moved out of the box thin out, but a larger box is full to its ends.
        ends = np.count_nonzero((column < low + excess / 4) | (column > high - excess / 4))
        return bool(ends > 10 + len(column) * excess / side / 4)
    if -excess < 20 * side / len(column):  # chance leaves more less than once in ten million
        return False
    # The widest gap inside shows what clustering, or a lattice, can leave empty.
    return bool(-excess > 3 * np.diff(np.sort(column[:: len(column) // _SAMPLE + 1])).max())


def _checked_weights(given: ArrayLike, count: int) -> Vector:
    weights = checks.finite_array(given, "weights", ANYTHING)
    if weights.shape != (count,):
        raise InputError(f"weights must have the shape ({count},), not {weights.shape}")
    if np.count_nonzero(weights) < 2:
        raise InputError("a catalog needs at least two points whose weights are not zero")
    largest, total = max(weights.max(), -weights.min()), weights.sum()
    if not 1e-100 < largest < 1e100:
        raise InputError(f"weights of size {largest:.0e} overflow in pairs; rescale them")
    if total <= 0 or total**2 <= np.einsum("i,i->", weights, weights):
        raise InputError(
            "the weights must make Σw and (Σw)² − Σw² positive, "
            "since pair counts are divided by them"
        )
    return checks.read_only(weights)
