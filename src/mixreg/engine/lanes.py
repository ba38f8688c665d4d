"""Sixteen doubles as one value, for kernels that treat sixteen rows at a time.

LLVM maps the type to whatever vector registers the processor has, so the order of every sum is
fixed by this source and `PIECE`, not by a vectoriser. Arithmetic mixes `Lanes` with plain floats.
Sixteen lanes span several registers, which hides latency; kernels that keep many running sums
would run out of registers, and work on pieces of one register instead.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.polynomial import chebyshev

from mixreg.engine.jit import has_feature, inlined

WIDTH = 16
# The doubles in a piece, and how many pieces the registers hold. ARM's 32 short ones make 16.
PIECE, REGISTERS = (8, 32) if has_feature("avx512f") else (4, 16)
PIECES = WIDTH // PIECE
Lanes: TypeAlias = Any

_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


_whole, _piece = _LanesType(WIDTH), _LanesType(PIECE)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _widen(context: Any, builder: Any, value: Any, value_type: Any, lanes: _LanesType) -> Any:
    if isinstance(value_type, _LanesType):
        return value
    scalar = context.cast(builder, value, value_type, types.float64)
    first = builder.insert_element(lanes.vector(ir.Undefined), scalar, _INDEX(0))
    return _shuffle(builder, first, [0] * lanes.width)


def _lanewise(emit: Callable[..., Any]) -> Any:
    """A compiled function of one, two or four operands, from its LLVM instructions."""

    def typed(*operands: Any) -> Any:
        lanes = _piece if _piece in operands else _whole

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_widen(context, builder, *pair, lanes) for pair in pairs))

        return lanes(*operands), generate

    by_count = {
        1: lambda typing, a: typed(a),
        2: lambda typing, a, b: typed(a, b),
        4: lambda typing, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_count[emit.__code__.co_argcount - 1])


def _arithmetic(instruction: str, *operators: Any) -> None:
    # "contract" permits fused multiply-add and nothing else: no reordering of sums.
    apply = _lanewise(lambda ir_, a, b: getattr(ir_, instruction)(a, b, flags=["contract"]))
    for symbol in operators:
        overload(symbol, jit_options={"forceinline": True, "no_cfunc_wrapper": True})(
            lambda a, b: (lambda a, b: apply(a, b)) if {a, b} & {_whole, _piece} else None
        )


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv)


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _WORDS)


def _word(value: int) -> Any:
    return _WORDS([value] * WIDTH)


spread = _lanewise(lambda ir_, a: a)
maximum = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered(">", a, b), a, b))
minimum = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered("<", a, b), a, b))
if_greater = _lanewise(
    lambda ir_, a, b, then, otherwise: ir_.select(ir_.fcmp_ordered(">", a, b), then, otherwise)
)
_exponent = _lanewise(
    lambda ir_, a: ir_.sitofp(ir_.sub(ir_.lshr(_bits(ir_, a), _word(52)), _word(1023)), a.type)
)
_add_to_exponent = _lanewise(
    lambda ir_, a, b: ir_.bitcast(ir_.add(_bits(ir_, a), ir_.shl(_bits(ir_, b), _word(52))), a.type)
)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `array[group, slot, 0]` in a C-ordered array of shape (*, *, WIDTH)."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    group, slot = (context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2))
    index = builder.add(builder.mul(group, builder.extract_value(array.shape, 1)), slot)
    return builder.gep(builder.bitcast(array.data, _whole.vector.as_pointer()), [index])


@intrinsic
def load(typing: Any, array: Any, group: Any, slot: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _whole(array, group, slot), generate


@intrinsic
def piece_at(typing: Any, array: Any, group: Any, slot: Any) -> Any:
    """A pointer to a slot's first piece, and so to those after it. The array must be aligned."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.bitcast(address, _piece.vector.as_pointer())

    return types.CPointer(_piece)(array, group, slot), generate


@intrinsic
def store(typing: Any, array: Any, group: Any, slot: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _widen(context, builder, values[3], signature.args[3], _whole)
        builder.store(vector, _address(context, builder, signature, values), align=8)

    return types.void(array, group, slot, value), generate


@intrinsic
def prefetch(typing: Any, array: Any, group: Any, slot: Any) -> Any:
    """Ask for a slot to be brought into the cache. Past the array's end this does nothing."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [start.type, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        reading, second_level, data = _INDEX(0), _INDEX(2), _INDEX(1)
        for line in range(0, 8 * WIDTH, 64):
            builder.call(hint, [builder.gep(start, [_INDEX(line)]), reading, second_level, data])

    return types.void(array, group, slot), generate


def _reduction(instruction: str) -> Any:
    """A function that combines the lanes by halving."""

    def typed(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector, size = values[0], value.width
            while size := size // 2:
                halves = [_shuffle(builder, vector, list(range(at, at + size))) for at in (0, size)]
                vector = getattr(builder, instruction)(*halves)
            return builder.extract_element(vector, _INDEX(0))

        return types.float64(value), generate

    return intrinsic(typed)


total, product_of = _reduction("fadd"), _reduction("fmul")


@intrinsic(prefer_literal=True)
def registers(typing: Any, count: Any) -> Any:
    """`count` zeroed pieces on the stack; indexed by constants, they live in registers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = ir.ArrayType(_piece.vector, count.literal_value)
        return builder.bitcast(
            cgutils.alloca_once_value(builder, block(None)), _piece.vector.as_pointer()
        )

    return types.CPointer(_piece)(count), generate


@intrinsic
def pieces(typing: Any, array: Any) -> Any:
    """An array that starts on a cache line, seen as a flat run of pieces."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, _piece.vector.as_pointer())

    return types.CPointer(_piece)(array), generate


def _exp2_polynomial() -> tuple[float, ...]:
    """Degree 10 for 2**f on [-1/2, 1/2], good to 3e-16: Taylor's series, economised.

    The highest power comes first.
    """
    taylor = [(math.log(2) / 2) ** i / math.factorial(i) for i in range(16)]
    short = chebyshev.cheb2poly(chebyshev.poly2cheb(taylor)[:11])
    return (*(float(short[i]) * 2**i for i in range(10, 0, -1)), 1.0)


_EXP2 = _exp2_polynomial()
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_LEAST_EXPONENT = -500.0  # keeps products of weights clear of denormals, which are slow


@inlined
def exp2(x: Lanes) -> Lanes:
    """2**x for x <= 0."""
    x = maximum(x, _LEAST_EXPONENT)
    shifted = x + _ROUNDER
    f = x - (shifted - _ROUNDER)
    value = spread(_EXP2[0])
    for coefficient in _EXP2[1:]:  # Horner's rule needs the fewest registers
        value = value * f + coefficient
    return _add_to_exponent(value, shifted)


@inlined
def log2(x: Lanes) -> Lanes:
    """log2(x) for normal x > 0, by the series of artanh on a mantissa near 1."""
    exponent = _exponent(x * math.sqrt(2.0))
    mantissa = _add_to_exponent(x, _ROUNDER - exponent)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    square = z * z
    series = spread(1.0 / 19.0)
    for odd in range(17, 0, -2):
        series = series * square + 1.0 / odd
    return exponent + z * series * (2.0 / math.log(2.0))
