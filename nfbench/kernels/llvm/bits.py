"""The instructions of `kernels/bits`, for LLVM."""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.typing import Signature

from nfbench.kernels import bits
from nfbench.kernels.llvm.dispatch import Builder, Lowering, Values, intrinsic, source_of

_SLOW_AT_PEXT = ("znver1", "znver2", "bdver4")


@intrinsic
def popcount(_: object, word: types.Type) -> Lowering:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: object, word: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), build


@intrinsic
def zero_unless(_: object, condition: types.Type, word: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        chosen = builder.select(*args, args[1].type(0))
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.uint64(types.boolean, types.uint64), build


@intrinsic
def prefetch(_: object, array: types.Type, offset: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # for reading, into every cache, data
        return context.get_dummy_value()

    return types.none(array, types.int64), build


@intrinsic
def peek(_: object, cell: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.int64(cell), build


@intrinsic
def raise_to(_: object, cell: types.Type, value: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("max", data, args[1], "monotonic")

    return types.int64(cell, types.int64), build


def _has_quick_bmi2(context: CPUContext) -> bool:
    _, processor, features = context.codegen().magic_tuple()
    return "+bmi2" in features.split(",") and processor not in _SLOW_AT_PEXT


def _bmi2(builder: Builder, name: str, *args: ir.Value) -> ir.Value:
    kind = ir.FunctionType(args[0].type, [args[0].type] * 2)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.bmi.{name}.64"), args)


@intrinsic
def extract_bits(_: object, word: types.Type, mask: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        if not _has_quick_bmi2(context):
            return context.compile_internal(builder, source_of(bits.extract_bits), signature, args)
        return _bmi2(builder, "pext", *args)

    return types.uint64(types.uint64, types.uint64), build


@intrinsic
def lowest_bits(_: object, word: types.Type, count: types.Type) -> Lowering:
    def build(context: CPUContext, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        if not _has_quick_bmi2(context):
            return context.compile_internal(builder, source_of(bits.lowest_bits), signature, args)
        return _bmi2(builder, "pdep", _bmi2(builder, "bzhi", args[0].type(-1), args[1]), args[0])

    return types.uint64(types.uint64, types.int64), build
