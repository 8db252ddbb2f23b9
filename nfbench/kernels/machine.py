"""Scalar instructions that Numba does not expose."""

from typing import Any

from numba import types

from nfbench.kernels.jit import intrinsic


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), build


@intrinsic
def peek(context: Any, cell: Any) -> Any:
    """Read ``cell[0]`` afresh. A plain read may be hoisted out of a loop and miss another thread's write."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.int64(cell), build


@intrinsic
def raise_to(context: Any, cell: Any, value: Any) -> Any:
    """``cell[0] = max(cell[0], value)``, atomically."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("max", data, args[1], "monotonic")

    return types.int64(cell, types.int64), build
