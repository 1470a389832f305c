"""Vectors as wide as the CPU's registers, in float64 or float32, for use in compiled functions.

Numba's own vectoriser cannot pack together the values that pass a test, so the kernel spells out
its vectors. They take their precision from the arrays that they are loaded from, so one kernel
serves both. Vectors take + - * / < >=, and masks take &. No access here is bounds-checked.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types

from nobinxi.pairs import registers as reg
from nobinxi.pairs.registers import DOUBLE, I32, I64, WIDTH, instruction
from nobinxi.pairs.registers import INSTRUCTIONS as INSTRUCTIONS
from nobinxi.pairs.registers import LANES as LANES
from nobinxi.pairs.registers import MaskType as MaskType
from nobinxi.pairs.registers import VectorType as VectorType
from nobinxi.pairs.registers import WideType as WideType

STEP = LANES * WIDTH
"""The number of float64 in a wide vector."""
ROOTS_USE_DIVIDER = INSTRUCTIONS != "avx512f"

Lanes: TypeAlias = Any
"""A vector, a wide vector or a mask, which exists only in compiled code."""

_like_first = instruction(lambda first, *_: first)
_like_last = instruction(lambda *operands: operands[-1])
_one_register = instruction(lambda first, *_: VectorType(first.dtype))
_whole_number = instruction(lambda *_: types.int64)
_no_result = instruction(lambda *_: types.void)


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return reg.call_generic(builder, "llvm.fmuladd", a, b, c)


def _root(builder: Any, vector: Any) -> Any:
    return reg.call_generic(builder, "llvm.sqrt", vector)


def _load(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.load(reg.address(builder, array, index, kind), align=4)


def _store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, reg.address(builder, array, index, vector.type), align=4)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), I64)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _sum_of(builder: Any, vector: Any, lanes: int) -> Any:
    while vector.type.count > lanes:
        vector = builder.fadd(*reg.parts(builder, vector, vector.type.count // 2))
    return vector


smaller, larger = _like_first(_smaller), _like_first(_larger)
multiply_add, square_root, store = _like_first(_fused), _like_first(_root), _no_result(_store)


@_whole_number
def lanes_of(_builder: Any, like: Any) -> Any:
    """How many of an array's or a vector's numbers fill a register. The compiler knows it."""
    return I64(reg.register_of(like).count)


@instruction(lambda like, _: like.dtype)
def rounded(builder: Any, like: Any, value: Any) -> Any:
    """The number in the precision of an array."""
    return reg.converted(builder, value, reg.element_of(like))


@instruction(lambda like, _: like if isinstance(like, VectorType) else VectorType(like.dtype))
def filled(builder: Any, like: Any, value: Any) -> Any:
    """The number in every lane of a vector like this one, or like those of this array."""
    is_vector = isinstance(like.type, ir.VectorType)
    return reg.repeat(builder, value, like.type if is_vector else reg.register_of(like))


@_one_register
def load(builder: Any, array: Any, index: Any) -> Any:
    return _load(builder, array, index, reg.register_of(array))


@instruction(lambda array, _: WideType(array.dtype))
def load_wide(builder: Any, array: Any, index: Any) -> Any:
    return _load(builder, array, index, reg.register_of(array, WIDTH))


@instruction(lambda array, _: reg.EightType(array.dtype))
def load_eight(builder: Any, array: Any, index: Any) -> Any:
    return _load(builder, array, index, ir.VectorType(reg.element_of(array), 8))


@_like_first
def transposed(builder: Any, square: Any) -> Any:
    """Of a tuple of eight vectors of eight. Each round swaps a bit of the row and of the lane."""
    rows = [builder.extract_value(square, row) for row in range(8)]
    for bit in (1, 2, 4):
        lanes = [lane - bit + 8 if lane & bit else lane for lane in range(8)]
        rows = [
            reg.shuffle(builder, rows[i & ~bit], rows[i | bit], [n + (i & bit) for n in lanes])
            for i in range(8)
        ]
    for row, vector in enumerate(rows):
        square = builder.insert_value(square, vector, row)
    return square


@_one_register
def load_relative(builder: Any, like: Any, array: Any, index: Any, frame: Any) -> Any:
    """Load float64, take (x − origin) × scale, and only then round to the precision of `like`."""
    kind = reg.register_of(like)
    doubles = ir.VectorType(DOUBLE, kind.count)
    origin, scale = (reg.repeat(builder, builder.extract_value(frame, i), doubles) for i in (0, 1))
    moved = builder.fsub(_load(builder, array, index, doubles), origin)
    return reg.converted(builder, builder.fmul(moved, scale), kind)


@_no_result
def add_to(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """Add a vector of either precision to LANES of an array of float64."""
    doubles = reg.converted(builder, vector, ir.VectorType(DOUBLE, vector.type.count))
    sums = _sum_of(builder, doubles, LANES)
    _store(builder, array, index, builder.fadd(_load(builder, array, index, sums.type), sums))


@_like_last
def keep_first(builder: Any, count: Any, vector: Any, filler: Any) -> Any:
    """The first `count` lanes of the vector, and the filler's lanes after them."""
    index = I64 if vector.type.element == DOUBLE else I32
    lanes = ir.VectorType(index, vector.type.count)(list(range(vector.type.count)))
    counts = reg.repeat(builder, builder.trunc(count, index), lanes.type)
    return builder.select(builder.icmp_signed("<", lanes, counts), vector, filler)


keep_first_wide = keep_first


@_like_first
def multiply_subtract(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _fused(builder, a, b, builder.fneg(c))


@_one_register
def fold(builder: Any, wide: Any) -> Any:
    """The sum of the vectors that make up a wide one."""
    return _sum_of(builder, wide, reg.register_of(wide).count)


@instruction(lambda vector: vector.dtype)
def total(builder: Any, vector: Any) -> Any:
    """The sum of the lanes."""
    return builder.extract_element(_sum_of(builder, vector, 1), I32(0))


@_like_last
def fold_product(builder: Any, a: Any, b: Any, sums: Any) -> Any:
    """`sums` plus the fold of a · b."""
    for factors in zip(*(reg.parts(builder, v, sums.type.count) for v in (a, b)), strict=True):
        sums = _fused(builder, factors[0], factors[1], sums)
    return sums


@_like_first
def inverse_root(builder: Any, square: Any) -> Any:
    """1/√x, for x > 0."""
    one, half, three_eighths, five_sixteenths = (
        square.type([value] * square.type.count) for value in (1.0, 1 / 2, 3 / 8, 5 / 16)
    )
    if ROOTS_USE_DIVIDER:
        return builder.fdiv(one, _root(builder, square))
    # A 14-bit guess, times the series of (1 − e)^(−1/2), is right to 24 bits at e and 53 at e³.
    guess = _guess_inverse_root(builder, square)
    error = _fused(builder, builder.fneg(builder.fmul(square, guess)), guess, one)
    series = half
    if square.type.element == DOUBLE:
        series = _fused(builder, five_sixteenths, error, three_eighths)
        series = _fused(builder, series, error, half)
    return _fused(builder, builder.fmul(guess, error), series, guess)


def _guess_inverse_root(builder: Any, vector: Any) -> Any:
    count = vector.type.count
    if vector.type == reg.register_of(vector):
        name = f"llvm.x86.avx512.rsqrt14.{'pd' if vector.type.element == DOUBLE else 'ps'}.512"
        return reg.call(builder, name, vector.type, vector, vector, ir.IntType(count)(-1))
    halves = reg.parts(builder, vector, count // 2)
    low, high = (_guess_inverse_root(builder, half) for half in halves)
    return reg.shuffle(builder, low, high, range(count))


@_like_first
def beyond(builder: Any, vector: Any, low: Any, high: Any) -> Any:
    """How far each lane lies outside [low, high], with a sign."""
    return builder.fsub(vector, _smaller(builder, _larger(builder, vector, low), high))


@_like_first
def kept_within(builder: Any, vector: Any, key: Any, low: Any, high: Any) -> Any:
    """The lanes whose key is in [low, high), and zero in the others."""
    above, below = builder.fcmp_ordered(">=", key, low), builder.fcmp_ordered("<", key, high)
    return builder.select(builder.and_(above, below), vector, vector.type(None))


@_whole_number
def count_set(builder: Any, mask: Any) -> Any:
    return reg.call(builder, "llvm.ctpop.i64", I64, _bits(builder, mask))


@_no_result
def store_selected(builder: Any, array: Any, index: Any, vector: Any, mask: Any) -> None:
    """Store the lanes that the mask selects side by side. A register's worth is overwritten."""
    if INSTRUCTIONS == "generic":
        for lane in map(I32, range(vector.type.count)):
            builder.store(builder.extract_element(vector, lane), builder.gep(array, [index]))
            index = builder.add(index, builder.zext(builder.extract_element(mask, lane), I64))
    elif INSTRUCTIONS == "avx2":
        _store(builder, array, index, _pack_by_table(builder, vector, mask))
    else:
        # Packing in a register and storing it whole is far faster on AMD than packing to memory.
        _store(builder, array, index, _compress(builder, vector, vector, mask))


@_like_first
def selected_first(builder: Any, vector: Any, mask: Any) -> Any:
    """All the lanes, those that the mask selects before the others."""
    if INSTRUCTIONS != "avx512f":
        return _pack_by_table(builder, vector, mask)
    others = _compress(builder, vector, vector, builder.not_(mask))
    backwards = reg.shuffle(builder, others, others, range(vector.type.count)[::-1])
    return _compress(builder, vector, backwards, mask)


def _compress(builder: Any, vector: Any, filler: Any, mask: Any) -> Any:
    return reg.call_generic(builder, "llvm.x86.avx512.mask.compress", vector, filler, mask)


def _pack_by_table(builder: Any, vector: Any, mask: Any) -> Any:
    """Only AVX-512 can pack, so look up the permutation of 32-bit words for each mask."""
    lanes, words = vector.type.count, ir.VectorType(I32, 2 * LANES)
    each, name = words.count // lanes, f"packing_table_{lanes}"
    table = builder.module.globals.get(name)
    if table is None:
        rows = []
        for bits in range(2**lanes):
            order = sorted(range(lanes), key=lambda lane: not bits >> lane & 1)
            rows.append(words([each * lane + word for lane in order for word in range(each)]))
        table = ir.GlobalVariable(builder.module, ir.ArrayType(words, len(rows)), name)
        table.initializer = table.value_type(rows)
        table.global_constant, table.linkage = True, "linkonce_odr"
    row = builder.load(builder.gep(table, [I64(0), _bits(builder, mask)]))
    moved = source = builder.bitcast(vector, words)
    if INSTRUCTIONS == "avx2":
        moved = reg.call(builder, "llvm.x86.avx2.permd", words, source, row)
    else:
        for word in map(I32, range(words.count)):
            taken = builder.extract_element(source, builder.extract_element(row, word))
            moved = builder.insert_element(moved, taken, word)
    return builder.bitcast(moved, vector.type)


for _symbol, _emit in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
    (operator.and_, ir.IRBuilder.and_),
]:
    reg.define_operator(_symbol, lambda a, _: a, _emit)
for _symbol, _sign in [(operator.lt, "<"), (operator.ge, ">=")]:
    reg.define_operator(
        _symbol,
        lambda a, _: MaskType(a.dtype),
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
    )
