"""Blocks of three by four vectors, in which a matrix product keeps its totals.

With three more vectors and one of the four, they fill AVX2's sixteen registers exactly.
"""

from typing import TypeAlias

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import inlined
from nobinxi.pairs.simd import Lanes
from nobinxi.support.arrays import Vector

Column: TypeAlias = tuple[Lanes, Lanes, Lanes]
Block: TypeAlias = tuple[Column, Column, Column, Column]


@inlined
def load_column(array: Vector, at: int, down: int) -> Column:
    return simd.load(array, at), simd.load(array, at + down), simd.load(array, at + 2 * down)


@inlined
def load_block(array: Vector, down: int, across: int) -> Block:
    return (
        load_column(array, 0, down), load_column(array, across, down),
        load_column(array, 2 * across, down), load_column(array, 3 * across, down),
    )  # fmt: skip


@inlined
def store_block(array: Vector, down: int, across: int, block: Block) -> None:
    for column in range(4):
        for row in range(3):
            simd.store(array, row * down + column * across, block[column][row])


@inlined
def _plus_times(sums: Column, column: Column, factor: Lanes) -> Column:
    return (
        simd.multiply_add(column[0], factor, sums[0]),
        simd.multiply_add(column[1], factor, sums[1]),
        simd.multiply_add(column[2], factor, sums[2]),
    )


@inlined
def plus_outer(block: Block, column: Column, array: Vector, at: int, across: int) -> Block:
    """The block, plus the column times a row of four vectors of the array."""
    return (
        _plus_times(block[0], column, simd.load(array, at)),
        _plus_times(block[1], column, simd.load(array, at + across)),
        _plus_times(block[2], column, simd.load(array, at + 2 * across)),
        _plus_times(block[3], column, simd.load(array, at + 3 * across)),
    )
