"""The CPU's vector registers as numba's types, and the means to write instructions on them."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types

from nobinxi.pairs.compiling import cpu_features

_FEATURES = cpu_features()
INSTRUCTIONS = next((name for name in ("avx512f", "avx2") if name in _FEATURES), "generic")
LANES = {"avx512f": 8, "avx2": 4, "generic": 2}[INSTRUCTIONS]
"""The number of float64 in a register. It holds twice as many float32."""
WIDTH = 8 if INSTRUCTIONS == "avx512f" else 4
"""The number of registers in a wide vector, which is a quarter of the CPU's.

The work on each register is independent, so the CPU overlaps it and hides the latency.
"""
I32, I64, FLOAT, DOUBLE = ir.IntType(32), ir.IntType(64), ir.FloatType(), ir.DoubleType()

_numba: Any = extending
_types: Any = types


class VectorType(_types.Type):  # type: ignore[misc]
    """One register of floats."""

    registers = 1

    def __init__(self, dtype: Any = _types.float64) -> None:
        self.dtype, self.lanes = dtype, self.registers * LANES * 64 // dtype.bitwidth
        super().__init__(f"{type(self).__name__}({dtype})")

    def layout(self) -> Any:
        return ir.VectorType(DOUBLE if self.dtype.bitwidth == 64 else FLOAT, self.lanes)


class WideType(VectorType):
    """Several registers of floats."""

    registers = WIDTH


class EightType(VectorType):
    """Eight floats, in however many registers that takes."""

    def layout(self) -> Any:
        return ir.VectorType(super().layout().element, 8)


class MaskType(VectorType):
    """A flag for each lane of a register."""

    def layout(self) -> Any:
        return ir.VectorType(ir.IntType(1), self.lanes)


for _kind in (VectorType, WideType, EightType, MaskType):
    _numba.register_model(_kind)(
        lambda manager, kind: _numba.models.PrimitiveModel(manager, kind, kind.layout())
    )


def instruction(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *values)` callable from compiled code. Arrays arrive as pointers.

    `result` gives the type that it returns, from the types of its operands.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def typed(*given: Any) -> Any:
            operands = [*map(_as_operand, given)]

            def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
                unpacked = [
                    context.make_array(kind)(context, builder, value).data
                    if isinstance(kind, _types.Array)
                    else value
                    for kind, value in zip(operands, values, strict=True)
                ]
                return emit(builder, *unpacked)

            return result(*operands)(*operands), generate

        # Numba reads the number of operands from the typing function's own signature.
        typers: list[Callable[..., Any]] = [
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
            lambda context, a, b, c, d: typed(a, b, c, d),
        ]
        return _numba.intrinsic(typers[emit.__code__.co_argcount - 2])

    return define


def _as_operand(kind: Any) -> Any:
    if isinstance(kind, _types.Optional):
        return kind.type
    return _types.int64 if isinstance(kind, _types.Integer) else kind


def define_operator(symbol: Any, result: Callable[..., Any], emit: Callable[..., Any]) -> None:
    apply = instruction(result)(lambda builder, a, b: emit(builder, a, b))
    _numba.overload(symbol)(
        lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, VectorType) and a == b else None
    )


@_numba.intrinsic  # type: ignore[untyped-decorator]
def on_stack(_context: Any, like: Any, _size: Any) -> Any:
    """An empty array with the precision of `like`, which lasts until its caller returns."""
    kind = _types.Array(like.dtype, 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        from numba.np.arrayobj import populate_array

        data = builder.alloca(context.get_data_type(like.dtype), values[1])
        data.align, itemsize = 64, I64(like.dtype.bitwidth // 8)
        array = context.make_array(kind)(context, builder)
        populate_array(array, data, [values[1]], [itemsize], itemsize, None)
        return array._getvalue()

    return kind(like, _types.int64), generate


def element_of(value: Any) -> Any:
    """The float type of a vector or an array."""
    return value.type.element if isinstance(value.type, ir.VectorType) else value.type.pointee


def register_of(value: Any, registers: int = 1) -> Any:
    """The layout of so many registers, in the precision of a vector or an array."""
    element = element_of(value)
    return ir.VectorType(element, registers * LANES * (1 if element == DOUBLE else 2))


def converted(builder: Any, value: Any, kind: Any) -> Any:
    """A number or a vector in another precision."""
    if isinstance(value.type, ir.IntType):
        return builder.sitofp(value, kind)
    widens = getattr(kind, "element", kind) == DOUBLE
    return builder.fpext(value, kind) if widens else builder.fptrunc(value, kind)


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    declared = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(result, [value.type for value in values]), name
    )
    return builder.call(declared, values)


def call_generic(builder: Any, name: str, *vectors: Any) -> Any:
    """Call one of LLVM's functions that has a version for each type of vector."""
    kind = vectors[0].type
    return call(builder, f"{name}.v{kind.count}{kind.element.intrinsic_name}", kind, *vectors)


def shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(I32, len(lanes))(list(lanes)))


def repeat(builder: Any, value: Any, kind: Any) -> Any:
    """A vector of that layout, with the value in every lane."""
    if value.type != kind.element:
        value = converted(builder, value, kind.element)
    empty = ir.Constant(kind, None)
    return shuffle(builder, builder.insert_element(empty, value, I32(0)), empty, [0] * kind.count)


def parts(builder: Any, vector: Any, lanes: int) -> list[Any]:
    starts = range(0, vector.type.count, lanes)
    return [shuffle(builder, vector, vector, range(at, at + lanes)) for at in starts]


def address(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), kind.as_pointer())
