"""Cut a survey into tiles, so that a count's memory does not grow with the box around it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.frames import Frame, Rows, frame_between
from nobinxi.counts.resolution import check_fits
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Integers, Mask, Matrix, Vector

LARGEST_TILE = 60_000_000
"""In cells of the mesh. A larger one is cut in two."""
_BLOCK, _MOST_BLOCKS = 6, 4_000_000
"""The side of the blocks that tiles are made of, in cells."""
_OVERHEAD = 2_000_000
"""The cost of one more tile, in cells."""


class Tile(NamedTuple):
    """A frame for the points of one cuboid of blocks, and for those within reach of it."""

    frame: Frame
    own: Matrix | None = None
    """The first block along each axis, and the end. None is every point."""
    reached: Matrix | None = None
    """The same with the blocks around it, if those hold any point."""


class Tiles:
    """Each point is in one tile. `padding` is the reach in cells, and `meshes` as in `Patches`."""

    def __init__(
        self, catalogs: Sequence[Catalog], spacing: Vector, padding: Integers, meshes: float
    ) -> None:
        self._spacing, self._padding = spacing, padding
        if (sides := catalogs[0].sides) is not None:
            check_fits(shape := (sides / spacing).round(), meshes)
            self.tiles = [Tile(Frame(np.zeros(3, np.int64), tuple(map(int, shape)), spacing))]
            return
        bounds = np.array([catalog.bounds for catalog in catalogs])
        self._low, self._high = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
        self._size = _BLOCK * spacing
        while ((self._high - self._low) / self._size + 1).prod() > _MOST_BLOCKS:
            self._size = 1.5 * self._size
        self._shape = tuple(((self._high - self._low) / self._size + 1).astype(int))
        if (self._size > 4 * _BLOCK * spacing).any():  # no survey is so wide
            check_fits((self._high - self._low) / spacing + padding, meshes)
        self._blocks: dict[Catalog, Integers] = {}
        self._occupied = np.zeros(self._shape, bool)
        for catalog in catalogs:
            self._occupied.ravel()[self._blocks_of(catalog)] = True
        self.tiles = self._cheapest(np.array([[0, 0, 0], self._shape]))[1]
        check_fits(np.array(max((tile.frame.shape for tile in self.tiles), key=math.prod)), meshes)
        if len(self.tiles) == 1:
            self.tiles, self._blocks = [Tile(self.tiles[0].frame)], {}

    def rows(self, catalog: Catalog, tile: Tile, *, around: bool = False) -> Rows:
        """The tile's own points, or those `around` it."""
        if tile.own is None:
            return slice(None)
        chosen: Mask = np.zeros(self._shape, bool)
        if around and tile.reached is not None:
            chosen[_slices(tile.reached)] = True
        chosen[_slices(tile.own)] = not around
        return np.flatnonzero(chosen.ravel().take(self._blocks_of(catalog)))

    def _blocks_of(self, catalog: Catalog) -> Integers:
        if catalog not in self._blocks:
            self._blocks[catalog] = cell_indices(
                catalog.positions, self._low, self._size, self._shape
            )
        return self._blocks[catalog]

    def _cheapest(self, box: Matrix) -> tuple[float, list[Tile]]:
        """The cost in cells, and the tiles, of these blocks: either whole, or cut in two."""
        if (own := self._shrunk(box)) is None:
            return 0, []
        tile, reach = self._tile(own), (self._padding + 4) * self._spacing
        cells, lengths = math.prod(tile.frame.shape), np.diff(own, axis=0)[0] * self._size
        # With neighbours, a tile takes one more transform, and their painting.
        cost = _OVERHEAD + cells * (1 if tile.reached is None else 1.5)
        axis, fits = int(lengths.argmax()), cells <= LARGEST_TILE
        if (
            own[1, axis] - own[0, axis] == 1
            or (fits and cost < 4 * _OVERHEAD)
            or lengths[axis] < reach[axis]
        ):
            return cost, [tile]
        first, second = own.copy(), own.copy()
        first[1, axis] = second[0, axis] = own[:, axis].sum() // 2
        (one, tiles), (two, more) = self._cheapest(first), self._cheapest(second)
        return (cost, [tile]) if fits and cost <= one + two else (one + two, tiles + more)

    def _tile(self, own: Matrix) -> Tile:
        reach = (self._padding + 4) * self._spacing  # a point's cloud reaches two cells further
        steps = np.ceil(reach / self._size).astype(int)
        reached = self._shrunk((own + np.outer([-1, 1], steps)).clip(0, self._shape))
        assert reached is not None
        alone = self._occupied[_slices(reached)].sum() == self._occupied[_slices(own)].sum()
        inner, outer = (
            (self._low + each * self._size).clip(max=self._high) for each in (own, reached)
        )
        # The mesh is periodic, and no pair may wrap round it.
        margin = np.minimum(inner[0] - outer[0], outer[1] - inner[1])
        padding = (self._padding - np.floor(margin / self._spacing).astype(int)).clip(min=0)
        return Tile(
            frame_between(outer[0], outer[1], self._spacing, padding),
            own,
            None if alone else reached,
        )

    def _shrunk(self, box: Matrix) -> Matrix | None:
        """The least cuboid that holds this one's occupied blocks."""
        held = self._occupied[_slices(box)]
        used = [np.flatnonzero(held.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        return box[0] + np.array([(at[0], at[-1] + 1) for at in used]).T if len(used[0]) else None


def _slices(box: Matrix) -> tuple[slice, ...]:
    return tuple(map(slice, *box))
