"""The type and the instructions of `kernels/simd`, for LLVM."""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.datamodel import DataModelManager
from numba.core.imputils import lower_builtin
from numba.core.typing import Signature
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import models, register_model

from nfbench.kernels.llvm.dispatch import Builder, Lowering, Values, intrinsic
from nfbench.kernels.simd import LANES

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
    signature = _LanesType(array.dtype)(array, types.int64)
    return signature, lambda context, builder, *call: builder.load(_address(context, builder, *call), align=4)


@intrinsic
def broadcast(_: object, array: types.Array, offset: types.Type) -> Lowering:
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
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return _repeat(builder, context.cast(builder, args[0], signature.args[0], types.float32))

    return _lanes(value), build


@intrinsic
def fma(_: object, a: types.Type, b: types.Type, c: types.Type) -> Lowering:
    return a(a, a, a), lambda _, builder, __, args: _call(builder, "fmuladd", args[0].type, args)


@intrinsic
def maximum(_: object, a: types.Type, b: types.Type) -> Lowering:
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
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        bits, k = (builder.bitcast(argument, _INTEGERS) for argument in args)
        return builder.bitcast(builder.add(bits, builder.shl(k, _constant(23))), _FLOATS)

    return _lanes(_lanes, _lanes), build
