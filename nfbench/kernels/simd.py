"""A Numba type for 16 floating-point values computed at once.

LLVM maps it onto whatever vector registers the processor has. Writing the vectors out keeps sums in
registers and fixes the order of every addition, neither of which the auto-vectoriser promises.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.datamodel import DataModelManager
from numba.core.imputils import lower_builtin
from numba.core.typing import Signature
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import models, register_model

from nfbench.kernels.arrays import Array
from nfbench.kernels.jit import Builder, Lowering, Values, helper, intrinsic

LANES = 16
Lanes = Any  # Only Numba knows this type.
_HUGE_PAGE = 2 << 20

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


_lanes = _LanesType(types.float32)


def _define_operator(symbol: Callable, instruction: str) -> None:
    signatures = {"cases": [kind(kind, kind) for kind in (_lanes, _LanesType(types.float64))], "key": symbol}
    infer_global(symbol)(type(f"Lanes_{symbol.__name__}", (ConcreteTemplate,), signatures))
    lower_builtin(symbol, _LanesType, _LanesType)(
        lambda _, builder, __, args: getattr(builder, instruction)(*args)
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _element(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
    return builder.gep(context.make_array(signature.args[0])(context, builder, args[0]).data, [args[1]])


def _address(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
    vector = context.get_value_type(_LanesType(signature.args[0].dtype))
    return builder.bitcast(_element(context, builder, signature, args), vector.as_pointer())


def _constant(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * LANES)


def _repeat(builder: Builder, scalar: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _constant(0))


@intrinsic
def load(_: object, array: types.Array, offset: types.Type) -> Lowering:
    """The 16 values from `offset` on, counted from the start of a contiguous array."""
    signature = _LanesType(array.dtype)(array, types.int64)
    return signature, lambda context, builder, *call: builder.load(_address(context, builder, *call), align=4)


@intrinsic
def broadcast(_: object, array: types.Array, offset: types.Type) -> Lowering:
    """The value at `offset` in every lane."""
    signature = _LanesType(array.dtype)(array, types.int64)
    return signature, lambda context, build, *call: _repeat(
        build, build.load(_element(context, build, *call))
    )


@intrinsic
def store(_: object, array: types.Array, offset: types.Type, value: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        builder.store(args[2], _address(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _LanesType(array.dtype)), build


@intrinsic
def splat(_: object, value: types.Type) -> Lowering:
    """One number, as float32, in every lane."""

    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return _repeat(builder, context.cast(builder, args[0], signature.args[0], types.float32))

    return _lanes(value), build


@intrinsic
def fma(_: object, a: types.Type, b: types.Type, c: types.Type) -> Lowering:
    """a·b + c."""
    return a(a, a, a), lambda _, builder, __, args: _call(builder, "fmuladd", args[0].type, args)


@intrinsic
def maximum(_: object, a: types.Type, b: types.Type) -> Lowering:
    """The larger in each lane; `b` where `a` is NaN."""
    return a(a, a), lambda _, builder, __, args: builder.select(builder.fcmp_ordered(">", *args), *args)


def _call(builder: Builder, name: str, result: ir.Type, args: Values, **options: object) -> ir.Value:
    """One of LLVM's functions on the vector that is the last argument."""
    bits = 32 if args[-1].type.element == ir.FloatType() else 64
    kind = ir.FunctionType(result, [argument.type for argument in args])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f{bits}")
    return builder.call(function, args, **options)


@intrinsic
def square_root(_: object, a: types.Type) -> Lowering:
    return a(a), lambda _, builder, __, args: _call(builder, "sqrt", args[0].type, args)


@intrinsic
def total(_: object, a: _LanesType) -> Lowering:
    """The sum of the lanes."""

    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        scalar = args[0].type.element
        return _call(builder, "vector.reduce.fadd", scalar, [scalar(-0.0), args[0]], fastmath=("reassoc",))

    return a.dtype(a), build


@intrinsic
def any_greater(_: object, a: types.Type, b: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        mask = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_lanes, _lanes), build


@intrinsic
def where_greater(
    _: object, a: types.Type, b: types.Type, then: types.Type, otherwise: types.Type
) -> Lowering:
    return _lanes(_lanes, _lanes, _lanes, _lanes), lambda _, builder, __, args: builder.select(
        builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3]
    )


@intrinsic
def _split(_: object, value: types.Type) -> Lowering:
    """(e, f) with value = f·2^e and f in [√½, √2), for a positive normal value."""
    pair = types.UniTuple(_lanes, 2)

    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        bits = builder.bitcast(args[0], _INTEGERS)
        shifted = builder.sub(bits, _constant(0x3F3504F3))  # the bits of √½
        exponent = builder.sitofp(builder.ashr(shifted, _constant(23)), _FLOATS)
        fraction = builder.sub(bits, builder.and_(shifted, _constant(-1 << 23)))
        return context.make_tuple(builder, pair, [exponent, builder.bitcast(fraction, _FLOATS)])

    return pair(_lanes), build


@intrinsic
def _add_to_exponent(_: object, value: types.Type, rounded: types.Type) -> Lowering:
    """value·2^k, where the integer k sits in the low bits of `rounded`."""

    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        bits, k = (builder.bitcast(argument, _INTEGERS) for argument in args)
        return builder.bitcast(builder.add(bits, builder.shl(k, _constant(23))), _FLOATS)

    return _lanes(_lanes, _lanes), build


def _fit(function: Callable[[Array], Array], low: float, high: float, degree: int) -> tuple[float, ...]:
    series = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return tuple(map(float, series.convert(kind=np.polynomial.Polynomial).coef))


_LOG = _fit(lambda t: np.log2(1 + t) / t, 0.5**0.5 - 1, 2**0.5 - 1, 5)
_EXP = _fit(lambda t: (np.exp2(t) - 1) / t, -0.5, 0.5, 3)
_ROUNDER = 1.5 * 2**23  # Adding this rounds a float32 to an integer.


@helper
def log2(z: Lanes) -> Lanes:
    e, f = _split(z)
    t = f - splat(1.0)
    log = fma(fma(splat(_LOG[5]), t, splat(_LOG[4])), t, splat(_LOG[3]))
    log = fma(fma(fma(log, t, splat(_LOG[2])), t, splat(_LOG[1])), t, splat(_LOG[0]))
    return fma(log, t, e)


@helper
def times_exp2(z: Lanes, y: Lanes) -> Lanes:
    """z·2^y."""
    rounded = y + splat(_ROUNDER)
    r = y - (rounded - splat(_ROUNDER))
    exp = fma(fma(fma(splat(_EXP[3]), r, splat(_EXP[2])), r, splat(_EXP[1])), r, splat(_EXP[0]))
    return _add_to_exponent(fma(exp * r, z, z), rounded)


def aligned_zeros(count: int) -> Array:
    """`count` floats that start a cache line, since a split load costs twice as much.

    A large buffer starts a huge page, which NumPy asks the system for and Numba does not. Scattered reads
    are several times faster there.
    """
    boundary = _HUGE_PAGE if 4 * count >= _HUGE_PAGE // 2 else 64
    raw = np.zeros(count + boundary // 2, np.float32)
    skip = -raw.__array_interface__["data"][0] % boundary // 4
    return raw[skip : skip + count]


@helper
def copy_lanes(source: Array, target: Array, count: int) -> None:
    for offset in range(0, count * LANES, LANES):
        store(target, offset, load(source, offset))
