"""A 64-lane vector type for Numba kernels.

Numba vectorises only simple loops. These intrinsics emit LLVM vector code directly, which LLVM
lowers to whatever the processor has: AVX-512, AVX2, NEON or plain registers. Offsets count
elements from the start of a C-contiguous array, and nothing checks their bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, overload, register_model

WIDTH = 64

# Kernels call an intrinsic without its first argument, which its declared type does not tell.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = _intrinsic


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


_FLOATS, _INTEGERS = Lanes(types.float32), Lanes(types.int32)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    vector = context.get_value_type(Lanes(signature.args[0].dtype))
    return builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())


def _widened(context: Any, builder: Any, value: Any, given: Any, wanted: Lanes) -> Any:
    if isinstance(given, Lanes):
        return value
    vector = context.get_value_type(wanted)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=1)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """Write lanes, converting integers to the array's integer type."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, value = _pointer(context, builder, signature, args), args[2]
        if array.dtype.bitwidth < lanes.dtype.bitwidth:
            value = builder.trunc(value, context.get_value_type(Lanes(array.dtype)))
        builder.store(value, pointer, align=1)

    return types.void(array, types.intp, lanes), emit


@intrinsic
def spread(typing: Any, bits: Any, value: Any) -> Any:
    """An integer in the lanes whose bit is set, and zero in the others."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), WIDTH))
        filled = _widened(context, builder, args[1], value, _INTEGERS)
        return builder.select(chosen, filled, filled.type(None))

    return _INTEGERS(types.uint64, value), emit


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = ir.FloatType()
        kind = ir.FunctionType(single, [single, args[0].type])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, [single(-0.0), args[0]], fastmath=("reassoc",))

    return types.float32(_FLOATS), emit


def _conversion(instruction: str, source: Lanes, target: Lanes) -> Any:
    @intrinsic
    def convert(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], context.get_value_type(target))

        return target(source), emit

    return convert


truncated = _conversion("fptosi", _FLOATS, _INTEGERS)
floated = _conversion("sitofp", _INTEGERS, _FLOATS)
float_from_bits = _conversion("bitcast", _INTEGERS, _FLOATS)


def _binary(instruction: Callable[[Any, Any, Any, bool], Any]) -> Any:
    """An operation on two vectors, or on a vector and a scalar that fills every lane."""

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        result = a if isinstance(a, Lanes) else b

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left = _widened(context, builder, args[0], a, result)
            right = _widened(context, builder, args[1], b, result)
            return instruction(builder, left, right, result == _FLOATS)

        return result(a, b), emit

    return apply


def _arithmetic(symbol: Any, on_integers: str, on_floats: str) -> None:
    def instruction(builder: Any, a: Any, b: Any, floats: bool) -> Any:
        if floats:
            return getattr(builder, on_floats)(a, b, flags=("contract",))
        return getattr(builder, on_integers)(a, b)

    apply = _binary(instruction)

    @overload(symbol)
    def _for_lanes(a: Any, b: Any) -> Any:
        if not (isinstance(a, Lanes) or isinstance(b, Lanes)):
            return None

        def call(a: Any, b: Any) -> Any:
            return apply(a, b)

        return call


_arithmetic(operator.add, "add", "fadd")
_arithmetic(operator.sub, "sub", "fsub")
_arithmetic(operator.mul, "mul", "fmul")
_arithmetic(operator.truediv, "sdiv", "fdiv")

flipped = _binary(lambda builder, a, b, _: builder.xor(a, b))
larger = _binary(lambda builder, a, b, _: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _binary(lambda builder, a, b, _: builder.select(builder.fcmp_ordered("<", a, b), a, b))
above = _binary(lambda builder, a, b, _: builder.uitofp(builder.fcmp_ordered(">", a, b), a.type))


@intrinsic
def at_most(typing: Any, lanes: Any, limit: Any) -> Any:
    """The lanes that hold a number no larger than the limit, as bits."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        limits = _widened(context, builder, args[1], limit, _FLOATS)
        return builder.bitcast(builder.fcmp_ordered("<=", args[0], limits), ir.IntType(WIDTH))

    return types.uint64(_FLOATS, limit), emit


@intrinsic
def gaps(typing: Any, lanes: Any) -> Any:
    """The lanes that hold NaN, as bits."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.fcmp_unordered("uno", args[0], args[0]), ir.IntType(WIDTH))

    return types.uint64(_FLOATS), emit


@intrinsic
def bit_count(typing: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit
