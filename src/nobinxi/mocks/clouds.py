"""Add one point's mass to a flattened cubic mesh, or read its force, in vector instructions.

Only compiled code can call `add_cloud` and `read_cloud`. Both take the mesh, the index of the
point's first node, the nodes along a side, and the point's shares of its three nodes along x, y
and z, as nine numbers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from nobinxi.pairs.registers import call

_LANE, _INDEX = ir.IntType(32), ir.IntType(64)
_FOUR, _EIGHT = (ir.VectorType(ir.FloatType(), count) for count in (4, 8))
_ROWS_AHEAD = 4
"""The force is fetched this far ahead. Its nodes are too scattered for the CPU to guess."""


def _lanes(build: Any, vector: Any, order: list[int]) -> Any:
    return build.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(order))(order))


def _times(build: Any, share: Any, vector: Any) -> Any:
    first = build.insert_element(vector.type(None), share, _LANE(0))
    return build.fmul(_lanes(build, first, [0] * vector.type.count), vector, flags=["contract"])


def _weighted_sum(build: Any, shares: list[Any], vectors: list[Any]) -> Any:
    a, b, c = (_times(build, *pair) for pair in zip(shares, vectors, strict=True))
    return build.fadd(build.fadd(a, b, flags=["contract"]), c, flags=["contract"])


def _shares(build: Any, nine: Any) -> list[list[Any]]:
    return [[build.extract_value(nine, 3 * axis + i) for i in range(3)] for axis in range(3)]


def _index(build: Any, node: Any, side: Any, x: int, y: int) -> Any:
    """The flat index of the node that is x planes and y rows past `node`."""
    rows = build.add(build.mul(side, side.type(x)), side.type(y))
    return build.add(node, build.mul(rows, side))


def _add_cloud(_typing: Any, density: Any, node: Any, side: Any, shares: Any) -> Any:
    """Add a triangular cloud of unit mass. Each sum covers three nodes, and adds 0 to a fourth."""

    def generate(context: Any, build: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(density)(context, build, arguments[0]).data
        (xs, ys, zs), along_z = _shares(build, arguments[3]), _FOUR(None)
        for lane, share in enumerate(zs):
            along_z = build.insert_element(along_z, share, _LANE(lane))
        for y in range(3):
            row = _times(build, ys[y], along_z)
            for x in range(3):
                address = build.gep(data, [_index(build, arguments[1], arguments[2], x, y)])
                address = build.bitcast(address, _FOUR.as_pointer())
                mass = build.load(address, align=4), _times(build, xs[x], row)
                build.store(build.fadd(*mass, flags=["contract"]), address, align=4)
        return context.get_dummy_value()

    return types.none(density, types.int64, types.int64, shares), generate


def _read_cloud(_typing: Any, force: Any, node: Any, side: Any, shares: Any) -> Any:
    """The mean force on a cloud. Two loads take all three components at three nodes."""

    def generate(context: Any, build: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(force)(context, build, arguments[0]).data
        xs, ys, zs = _shares(build, arguments[3])

        def address(x: int, y: int, start: int) -> Any:
            index = build.mul(_index(build, arguments[1], arguments[2], x, y), _INDEX(3))
            return build.gep(data, [build.add(index, _INDEX(start))])

        def line(start: int, kind: Any) -> Any:
            def row(x: int, y: int) -> Any:
                return build.load(build.bitcast(address(x, y, start), kind.as_pointer()), align=4)

            planes = [_weighted_sum(build, ys, [row(x, y) for y in range(3)]) for x in range(3)]
            return _weighted_sum(build, xs, planes)

        for x in range(3):
            ahead = build.bitcast(address(x, _ROWS_AHEAD, 0), ir.IntType(8).as_pointer())
            call(build, "llvm.prefetch.p0", ir.VoidType(), ahead, _LANE(0), _LANE(2), _LANE(1))
        first = line(0, _EIGHT)
        nodes = [_lanes(build, first, [0, 1, 2, 3]), _lanes(build, first, [3, 4, 5, 6])]
        inside = _weighted_sum(build, zs, [*nodes, line(6, _FOUR)])
        parts = [build.extract_element(inside, _LANE(axis)) for axis in range(3)]
        return context.make_tuple(build, signature.return_type, parts)

    return types.UniTuple(types.float32, 3)(force, types.int64, types.int64, shares), generate


add_cloud: Any = intrinsic(_add_cloud)
read_cloud: Any = intrinsic(_read_cloud)
