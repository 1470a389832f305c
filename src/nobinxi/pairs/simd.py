"""A float64 vector as wide as the CPU's registers, for use inside compiled functions.

Numba's own vectoriser cannot pack together the values that pass a test, so the kernel spells out
its vectors. Vectors take + - * / < >=, and masks take &. No access here is bounds-checked.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types

from nobinxi.pairs.compiling import cpu_features

_FEATURES = cpu_features()
INSTRUCTIONS = next((name for name in ("avx512f", "avx2") if name in _FEATURES), "generic")
LANES = {"avx512f": 8, "avx2": 4, "generic": 2}[INSTRUCTIONS]

STEP = LANES * (8 if INSTRUCTIONS == "avx512f" else 4)
"""The number of lanes in a wide vector, which spans a quarter of the CPU's vector registers.

The work on each register is independent, so the CPU overlaps it and hides the latency.
"""
ROOTS_USE_DIVIDER = INSTRUCTIONS != "avx512f"

Lanes: TypeAlias = Any
"""A vector, a wide vector or a mask, which exists only in compiled code."""

_numba: Any = extending
_types: Any = types
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WIDE_DOUBLES = ir.VectorType(ir.DoubleType(), STEP)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


def _register_type(name: str, layout: Any) -> Any:
    kind = type(name, (_types.Type,), {"__module__": __name__})
    globals()[name] = kind  # the cache pickles types by name
    _numba.register_model(kind)(
        lambda manager, instance: _numba.models.PrimitiveModel(manager, instance, layout)
    )
    return kind(name)


_VECTOR = _register_type("VectorType", _DOUBLES)
_WIDE = _register_type("WideType", _WIDE_DOUBLES)
_MASK = _register_type("MaskType", _FLAGS)
_ARRAY = _types.Array(_types.float64, 1, "C")


def _instruction(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *values)` callable from compiled code; arrays arrive as pointers."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            unpacked = [
                context.make_array(kind)(context, builder, value).data if kind is _ARRAY else value
                for kind, value in zip(operands, values, strict=True)
            ]
            return emit(builder, *unpacked)

        typed = (result(*operands), generate)
        # Numba reads the number of operands from the typing function's own signature.
        typers: list[Callable[..., Any]] = [
            lambda context, a: typed,
            lambda context, a, b: typed,
            lambda context, a, b, c: typed,
            lambda context, a, b, c, d: typed,
        ]
        return _numba.intrinsic(typers[len(operands) - 1])

    return define


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    declared = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(result, [value.type for value in values]), name
    )
    return builder.call(declared, values)


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _call(builder, f"llvm.fmuladd.v{a.type.count}f64", a.type, a, b, c)


def _root(builder: Any, wide: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{STEP}f64", _WIDE_DOUBLES, wide)


def _shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_I32, len(lanes))(list(lanes)))


def _repeat(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), None)
    return _shuffle(builder, builder.insert_element(empty, value, _I32(0)), empty, [0] * lanes)


def _halves(builder: Any, vector: Any) -> list[Any]:
    half = vector.type.count // 2
    return [_shuffle(builder, vector, vector, range(at, at + half)) for at in (0, half)]


def _address(builder: Any, array: Any, index: Any, layout: Any = _DOUBLES) -> Any:
    return builder.bitcast(builder.gep(array, [index]), layout.as_pointer())


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _I64)


def _keep_first(builder: Any, count: Any, vector: Any, filler: Any) -> Any:
    """The first `count` lanes of the vector, and the filler's lanes after them."""
    size = vector.type.count
    lanes = ir.VectorType(_I64, size)(list(range(size)))
    kept = builder.icmp_signed("<", lanes, _repeat(builder, count, size))
    return builder.select(kept, vector, filler)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


smaller = _instruction(_VECTOR, _VECTOR, _VECTOR)(_smaller)
larger = _instruction(_VECTOR, _VECTOR, _VECTOR)(_larger)
keep_first = _instruction(_VECTOR, _types.int64, _VECTOR, _VECTOR)(_keep_first)
keep_first_wide = _instruction(_WIDE, _types.int64, _WIDE, _WIDE)(_keep_first)
multiply_add = _instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)(_fused)
square_root = _instruction(_WIDE, _WIDE)(_root)


@_instruction(_VECTOR, _types.float64)
def broadcast(builder: Any, value: Any) -> Any:
    return _repeat(builder, value, LANES)


@_instruction(_WIDE, _types.float64)
def broadcast_wide(builder: Any, value: Any) -> Any:
    return _repeat(builder, value, STEP)


@_instruction(_VECTOR, _ARRAY, _types.int64)
def load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_address(builder, array, index), align=8)


@_instruction(_WIDE, _ARRAY, _types.int64)
def load_wide(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_address(builder, array, index, _WIDE_DOUBLES), align=8)


@_instruction(_types.void, _ARRAY, _types.int64, _VECTOR)
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, index), align=8)


@_instruction(_WIDE, _WIDE, _WIDE, _WIDE)
def multiply_subtract(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _fused(builder, a, b, builder.fneg(c))


@_instruction(_VECTOR, _WIDE)
def fold(builder: Any, wide: Any) -> Any:
    """The sum of the vectors that make up a wide one."""
    while wide.type.count > LANES:
        wide = builder.fadd(*_halves(builder, wide))
    return wide


@_instruction(_VECTOR, _WIDE, _WIDE, _VECTOR)
def fold_product(builder: Any, a: Any, b: Any, total: Any) -> Any:
    """`total` plus the fold of a · b."""
    for start in range(0, STEP, LANES):
        lanes = range(start, start + LANES)
        first, second = (_shuffle(builder, wide, wide, lanes) for wide in (a, b))
        total = _fused(builder, first, second, total)
    return total


@_instruction(_WIDE, _WIDE)
def inverse_root(builder: Any, square: Any) -> Any:
    """1/√x, for x > 0."""
    one, half, three_eighths, five_sixteenths = (
        _WIDE_DOUBLES([value] * STEP) for value in (1.0, 1 / 2, 3 / 8, 5 / 16)
    )
    if ROOTS_USE_DIVIDER:
        return builder.fdiv(one, _root(builder, square))
    # A 14-bit guess, times the series of (1 − e)^(−1/2) to e³, is right to 53 bits.
    guess = _guess_inverse_root(builder, square)
    error = _fused(builder, builder.fneg(builder.fmul(square, guess)), guess, one)
    series = _fused(builder, _fused(builder, five_sixteenths, error, three_eighths), error, half)
    return _fused(builder, builder.fmul(guess, error), series, guess)


def _guess_inverse_root(builder: Any, vector: Any) -> Any:
    if vector.type.count == LANES:
        name, everywhere = "llvm.x86.avx512.rsqrt14.pd.512", ir.IntType(8)(255)
        return _call(builder, name, _DOUBLES, vector, vector, everywhere)
    low, high = (_guess_inverse_root(builder, half) for half in _halves(builder, vector))
    return _shuffle(builder, low, high, range(vector.type.count))


@_instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def beyond(builder: Any, vector: Any, low: Any, high: Any) -> Any:
    """How far each lane lies outside [low, high], with a sign."""
    return builder.fsub(vector, _smaller(builder, _larger(builder, vector, low), high))


@_instruction(_types.int64, _MASK)
def count_set(builder: Any, mask: Any) -> Any:
    return _call(builder, "llvm.ctpop.i64", _I64, _bits(builder, mask))


@_instruction(_types.void, _ARRAY, _types.int64, _VECTOR, _MASK)
def store_selected(builder: Any, array: Any, index: Any, vector: Any, mask: Any) -> None:
    """Store the lanes that the mask selects side by side. Up to LANES slots are overwritten."""
    if INSTRUCTIONS == "generic":
        for lane in map(_I32, range(LANES)):
            builder.store(builder.extract_element(vector, lane), builder.gep(array, [index]))
            index = builder.add(index, builder.zext(builder.extract_element(mask, lane), _I64))
        return
    if INSTRUCTIONS == "avx512f":
        # Packing in a register and storing it whole is far faster on AMD than packing to memory.
        name = "llvm.x86.avx512.mask.compress.v8f64"
        packed = _call(builder, name, _DOUBLES, vector, vector, mask)
    else:
        packed = _pack_by_table(builder, vector, mask)
    builder.store(packed, _address(builder, array, index), align=8)


@_instruction(_VECTOR, _VECTOR, _MASK)
def selected_first(builder: Any, vector: Any, mask: Any) -> Any:
    """All the lanes, those that the mask selects before the others."""
    if INSTRUCTIONS == "avx2":
        return _pack_by_table(builder, vector, mask)
    backwards = range(LANES)[::-1]
    if INSTRUCTIONS == "generic":
        swapped = _shuffle(builder, vector, vector, backwards)
        return builder.select(builder.extract_element(mask, _I32(0)), vector, swapped)
    name = "llvm.x86.avx512.mask.compress.v8f64"
    others = _call(builder, name, _DOUBLES, vector, vector, builder.not_(mask))
    # Lanes past the packed ones are taken from the second operand.
    return _call(
        builder, name, _DOUBLES, vector, _shuffle(builder, others, others, backwards), mask
    )


def _pack_by_table(builder: Any, vector: Any, mask: Any) -> Any:
    """AVX2 cannot pack, so look up the permutation of 32-bit halves for each of the 16 masks."""
    halves = ir.VectorType(_I32, 2 * LANES)
    table = builder.module.globals.get("packing_table")
    if table is None:
        rows = []
        for bits in range(2**LANES):
            order = sorted(range(LANES), key=lambda lane: not bits >> lane & 1)
            rows.append(halves([2 * lane + half for lane in order for half in (0, 1)]))
        table = ir.GlobalVariable(builder.module, ir.ArrayType(halves, len(rows)), "packing_table")
        table.initializer = table.value_type(rows)
        table.global_constant, table.linkage = True, "internal"
    row = builder.load(builder.gep(table, [_I64(0), _bits(builder, mask)]))
    moved = _call(builder, "llvm.x86.avx2.permd", halves, builder.bitcast(vector, halves), row)
    return builder.bitcast(moved, _DOUBLES)


def _define_operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    instruction = _instruction(result, operand, operand)(emit)
    _numba.overload(symbol)(
        lambda a, b: (lambda a, b: instruction(a, b)) if a == b == operand else None
    )


for _kind in (_VECTOR, _WIDE):
    _define_operator(operator.add, _kind, _kind, ir.IRBuilder.fadd)
    _define_operator(operator.sub, _kind, _kind, ir.IRBuilder.fsub)
    _define_operator(operator.mul, _kind, _kind, ir.IRBuilder.fmul)
_define_operator(operator.truediv, _VECTOR, _VECTOR, ir.IRBuilder.fdiv)
_define_operator(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_define_operator(operator.lt, _VECTOR, _MASK, lambda ir, a, b: ir.fcmp_ordered("<", a, b))
_define_operator(operator.ge, _VECTOR, _MASK, lambda ir, a, b: ir.fcmp_ordered(">=", a, b))
