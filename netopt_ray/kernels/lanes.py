"""Explicit SIMD for kernels: a value that holds eight floats, one per lane.

Inside a kernel, lanes support + - * / and negation, with each other and with floats. No lane
affects another, so a candidate's result does not depend on its neighbours in a batch. LLVM maps
them to the widest registers that the processor has. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from netopt_ray.core.arrays import Floats
from netopt_ray.kernels.jit import inner

WIDTH = 8
# What annotations call a value of `LANES`; it exists only in compiled code.
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_BITS = ir.IntType(WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"float64x{WIDTH}")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
LANES = _LanesType()


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == LANES:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _operation(arity: int, emit: Callable[..., Any], result: Any = LANES) -> Any:
    """Make a function of `arity` lanes or floats from the instructions that `emit` writes."""

    def typed(*operands: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *[_broadcast(context, builder, *pair) for pair in pairs])

        return result(*operands), generate

    # numba reads the number of arguments from the definition.
    definitions = {
        1: lambda typing, a: typed(a),
        2: lambda typing, a, b: typed(a, b),
        3: lambda typing, a, b, c: typed(a, b, c),
    }
    return intrinsic(definitions[arity])


def _llvm(name: str, arity: int) -> Any:
    def emit(builder: Any, *operands: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * arity)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, operands)

    return _operation(arity, emit)


def _pick(comparison: str) -> Any:
    return _operation(
        2, lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)
    )


def _below(builder: Any, a: Any, b: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<", a, b), _BITS), ir.IntType(64))


def _total(builder: Any, a: Any) -> Any:
    half = WIDTH // 2
    while half:
        partners = ir.Constant(ir.VectorType(_INDEX, WIDTH), [i ^ half for i in range(WIDTH)])
        a = builder.fadd(a, builder.shuffle_vector(a, a, partners))
        half //= 2
    return builder.extract_element(a, _INDEX(0))


splat = _operation(1, lambda builder, a: a)
"""splat(x): the float x in every lane."""
fma = _llvm("fmuladd", 3)
"""fma(a, b, c): a * b + c, in one instruction where the processor has it."""
sqrt = _llvm("sqrt", 1)
absolute = _llvm("fabs", 1)
minimum = _pick("<")
"""minimum(a, b): b where either is NaN, as is `maximum`."""
maximum = _pick(">")
below = _operation(2, _below, types.int64)
"""below(a, b): an integer whose bit i says whether a < b in lane i."""
total = _operation(1, _total, types.float64)
"""total(a): the sum of the lanes."""


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), _VECTOR.as_pointer())


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _load(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)

    return (LANES(array, offset), generate) if _is_plain(array) else None


def _store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(array, offset, LANES), generate) if _is_plain(array) else None


def _where(typing: Any, bits: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = context.cast(builder, values[0], signature.args[0], types.uint8)
        pairs = zip(values[1:], signature.args[1:], strict=True)
        options = [_broadcast(context, builder, *pair) for pair in pairs]
        return builder.select(builder.bitcast(mask, ir.VectorType(ir.IntType(1), WIDTH)), *options)

    return LANES(bits, a, b), generate


load = intrinsic(_load)
"""load(array, offset): WIDTH floats from a C-contiguous array, counted as if it were flat."""
store = intrinsic(_store)
"""store(array, offset, lanes): the inverse of `load`."""
where = intrinsic(_where)
"""where(bits, a, b): a in lane i if bit i of the integer is set, else b."""


def _overload_binary(symbols: list[Any], instruction: str) -> None:
    apply = _operation(2, lambda builder, a, b: getattr(builder, instruction)(a, b))

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants it to match the lambda
        return (lambda a, b: apply(a, b)) if LANES in (a, b) else None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(choose)


_overload_binary([operator.add, operator.iadd], "fadd")
_overload_binary([operator.sub, operator.isub], "fsub")
_overload_binary([operator.mul, operator.imul], "fmul")
_overload_binary([operator.truediv, operator.itruediv], "fdiv")
_negate = _operation(1, lambda builder, a: builder.fneg(a))
overload(operator.neg, jit_options={"forceinline": True})(
    lambda a: (lambda a: _negate(a)) if a == LANES else None
)


@inner
def aligned_zeros(count: int) -> Floats:
    """Zeros that start on a cache line: lanes that straddle two lines load at half the speed."""
    padded = np.zeros(count + WIDTH)
    skip = (-np.int64(padded.ctypes.data) % (8 * WIDTH)) // 8
    return padded[skip : skip + count]
