"""A vector of 64 numbers for Numba kernels, one for each of 64 background rows or coalitions.

Numba vectorises only simple loops. These intrinsics emit LLVM vector code directly, which LLVM
lowers to whatever the processor has: AVX-512, AVX2, NEON or plain registers. The width is 64 so
that a set of elements is one 64-bit integer, called a *bit set*. Offsets count elements from the
start of a C-contiguous array, and nothing checks their bounds. A second kind of vector holds 16 bit
sets, each in a *lane*.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, overload, register_model

from xper_core.arrays import Array

WIDTH = 64
LANES = 16

# Kernels call an intrinsic without its first argument, which its declared type does not tell.
_Intrinsic: TypeAlias = Callable[..., Any]
# What an intrinsic gives Numba: its signature, and a function that emits its LLVM code.
_Definition: TypeAlias = tuple[Signature, Callable[..., ir.Value]]
intrinsic: Callable[[Callable[..., _Definition]], _Intrinsic] = _intrinsic


class Vector(Protocol):
    """64 numbers inside a kernel. Arithmetic is by element, and a scalar stands for all 64."""

    def __add__(self, other: "Vector | float") -> "Vector": ...
    def __sub__(self, other: "Vector | float") -> "Vector": ...
    def __rsub__(self, other: float) -> "Vector": ...
    def __mul__(self, other: "Vector | float") -> "Vector": ...


class VectorType(types.Type):
    """Numba's type for a `Vector`."""

    def __init__(self, dtype: types.Type, width: int = WIDTH) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"VectorType({dtype}, {width})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, values: VectorType) -> None:
        element = manager.lookup(values.dtype).get_value_type()
        super().__init__(manager, values, ir.VectorType(element, values.width))


_FLOATS = VectorType(types.float32)
_INTEGERS = VectorType(types.int32)
_BIT_SETS = VectorType(types.uint64, LANES)


def _pointer(
    context: BaseContext,
    builder: ir.IRBuilder,
    signature: Signature,
    args: Sequence[ir.Value],
    width: int,
) -> ir.Value:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    vector = context.get_value_type(VectorType(signature.args[0].dtype, width))
    return builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())


def _widened(
    context: BaseContext,
    builder: ir.IRBuilder,
    value: ir.Value,
    given: types.Type,
    wanted: VectorType,
) -> ir.Value:
    if isinstance(given, VectorType):
        return value
    vector = context.get_value_type(wanted)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), wanted.width)(None))


def _loading(width: int) -> _Intrinsic:
    @intrinsic
    def load(typing: object, array: types.Array, offset: types.Integer) -> _Definition:
        """`width` elements of an array, from `offset` on."""

        def emit(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            args: Sequence[ir.Value],
        ) -> ir.Value:
            return builder.load(_pointer(context, builder, signature, args, width), align=1)

        return VectorType(array.dtype, width)(array, types.intp), emit

    return load


load = _loading(WIDTH)
load_lanes = _loading(LANES)


@intrinsic
def store(
    typing: object, array: types.Array, offset: types.Integer, values: VectorType
) -> _Definition:
    """Write a vector, narrowing integers to the array's integer type."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> None:
        pointer = _pointer(context, builder, signature, args, values.width)
        value = args[2]
        if array.dtype != values.dtype:
            value = builder.trunc(value, context.get_value_type(VectorType(array.dtype)))
        builder.store(value, pointer, align=1)

    return types.void(array, types.intp, values), emit


@intrinsic
def where_set(typing: object, bits: types.Integer, value: types.Integer) -> _Definition:
    """An integer in the elements whose bit is set, and zero in the others."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        chosen = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), WIDTH))
        filled = _widened(context, builder, args[1], value, _INTEGERS)
        return builder.select(chosen, filled, filled.type(None))

    return _INTEGERS(types.uint64, value), emit


@intrinsic
def vector_sum(typing: object, values: VectorType) -> _Definition:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        single = ir.FloatType()
        kind = ir.FunctionType(single, [single, args[0].type])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, [single(-0.0), args[0]], fastmath=("reassoc",))

    return types.float32(_FLOATS), emit


def _conversion(instruction: str, source: VectorType, target: VectorType) -> _Intrinsic:
    @intrinsic
    def convert(typing: object, values: VectorType) -> _Definition:
        def emit(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            args: Sequence[ir.Value],
        ) -> ir.Value:
            return getattr(builder, instruction)(args[0], context.get_value_type(target))

        return target(source), emit

    return convert


to_integers = _conversion("fptosi", _FLOATS, _INTEGERS)
to_floats = _conversion("sitofp", _INTEGERS, _FLOATS)
float_from_bits = _conversion("bitcast", _INTEGERS, _FLOATS)


def _binary(
    instruction: Callable[[ir.IRBuilder, ir.Value, ir.Value, bool], ir.Value],
) -> _Intrinsic:
    """An operation on two vectors, or on a vector and a scalar that fills every element."""

    @intrinsic
    def apply(typing: object, a: types.Type, b: types.Type) -> _Definition:
        result = cast(VectorType, a if isinstance(a, VectorType) else b)

        def emit(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            args: Sequence[ir.Value],
        ) -> ir.Value:
            left = _widened(context, builder, args[0], a, result)
            right = _widened(context, builder, args[1], b, result)
            return instruction(builder, left, right, result == _FLOATS)

        return result(a, b), emit

    return apply


def _arithmetic(symbol: Callable[..., object], on_integers: str, on_floats: str) -> None:
    def instruction(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, floats: bool) -> ir.Value:
        if floats:
            return getattr(builder, on_floats)(a, b, flags=("contract",))
        return getattr(builder, on_integers)(a, b)

    apply = _binary(instruction)

    @overload(symbol)
    def _for_vectors(a: types.Type, b: types.Type) -> Callable[..., Vector] | None:
        if not (isinstance(a, VectorType) or isinstance(b, VectorType)):
            return None

        def call(a: types.Type, b: types.Type) -> Vector:
            return apply(a, b)

        return call


_arithmetic(operator.add, "add", "fadd")
_arithmetic(operator.sub, "sub", "fsub")
_arithmetic(operator.mul, "mul", "fmul")
_arithmetic(operator.truediv, "sdiv", "fdiv")

xor = _binary(lambda builder, a, b, _: builder.xor(a, b))
intersection = _binary(lambda builder, a, b, _: builder.and_(a, b))
union = _binary(lambda builder, a, b, _: builder.or_(a, b))
maximum = _binary(lambda builder, a, b, _: builder.select(builder.fcmp_ordered(">", a, b), a, b))
minimum = _binary(lambda builder, a, b, _: builder.select(builder.fcmp_ordered("<", a, b), a, b))
above = _binary(lambda builder, a, b, _: builder.uitofp(builder.fcmp_ordered(">", a, b), a.type))


@intrinsic
def at_most(typing: object, values: VectorType, limit: types.Number) -> _Definition:
    """The elements that hold a number no larger than the limit, as bits."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        limits = _widened(context, builder, args[1], limit, _FLOATS)
        return builder.bitcast(builder.fcmp_ordered("<=", args[0], limits), ir.IntType(WIDTH))

    return types.uint64(_FLOATS, limit), emit


@intrinsic
def missing(typing: object, values: VectorType) -> _Definition:
    """The elements that hold NaN, as bits."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.bitcast(builder.fcmp_unordered("uno", args[0], args[0]), ir.IntType(WIDTH))

    return types.uint64(_FLOATS), emit


@intrinsic
def occupied(typing: object, sets: VectorType) -> _Definition:
    """The lanes whose bit set is not empty, as bits."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        flags = builder.icmp_unsigned("!=", args[0], args[0].type(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(WIDTH))

    return types.uint64(_BIT_SETS), emit


@intrinsic
def bit_count(typing: object, bits: types.Integer) -> _Definition:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing: object, bits: types.Integer) -> _Definition:
    """The position of the lowest set bit, or 64 if there is none."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@njit(cache=True, nogil=True)
def aligned(count: int) -> Array:
    """An unfilled int32 array of shape (count * 64,) that starts on a cache line."""
    room = np.empty((count + 1) * WIDTH, dtype=np.int32)
    skip = (-np.int64(room.ctypes.data) % 64) // 4
    return room[skip : skip + count * WIDTH]
