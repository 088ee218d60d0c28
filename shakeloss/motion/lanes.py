"""A numba value of several floats, which stays in registers and is worked on all at once.

Left to itself, the compiler keeps a recurrence's state in memory, and every step waits for it.
These are LLVM's generic vectors, so they compile for any CPU, and each lane is computed alike.
They take +, - and *, with each other or with a number.

Numba's cache watches only the text of a kernel's own file, and outlives an upgrade. So each file
that uses this one quotes its digest, and a test gives the new one after a change here.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

WIDTH = 16

# Callers do not pass the first parameter of an intrinsic, which type checkers cannot know.
intrinsic: Any = extending.intrinsic

_INDEX = ir.IntType(32)
# A product and a sum may become one instruction. Nothing is reordered.
_FUSED = ("contract",)


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


_WIDE, _ROW = _Lanes(WIDTH), types.float64[::1]


def _address(context: Any, builder: Any, row: Any) -> Any:
    data = context.make_array(_ROW)(context, builder, row).data
    return builder.bitcast(data, _WIDE.vector.as_pointer())


def _spread(builder: Any, value: Any, lanes: _Lanes) -> Any:
    if value.type == lanes.vector:
        return value
    first = builder.insert_element(lanes.vector(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, lanes.width)(None))


@intrinsic
def load(_: Any, row: Any) -> Any:
    """From a contiguous row of `WIDTH` floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, values[0]), align=8)

    return _WIDE(_ROW), emit


@intrinsic
def store(_: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[1], _address(context, builder, values[0]), align=8)
        return context.get_dummy_value()

    return types.none(_ROW, _WIDE), emit


@intrinsic
def every(_: Any, number: Any) -> Any:
    """One number in each of `WIDTH` lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(builder, values[0], _WIDE)

    return _WIDE(types.float64), emit


@intrinsic
def pack(_: Any, numbers: Any) -> Any:
    """A lane for each number of a tuple."""
    lanes = _Lanes(len(numbers))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = lanes.vector(None)
        for i in range(lanes.width):
            packed = builder.insert_element(packed, builder.extract_value(values[0], i), _INDEX(i))
        return packed

    return lanes(types.UniTuple(types.float64, lanes.width)), emit


@intrinsic
def unpack(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.extract_element(values[0], _INDEX(i)) for i in range(lanes.width)]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.UniTuple(types.float64, lanes.width)(lanes), emit


@intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), lanes.width)
        unsigned = builder.and_(builder.bitcast(values[0], bits), bits([2**63 - 1] * lanes.width))
        return builder.bitcast(unsigned, lanes.vector)

    return lanes(lanes), emit


def _of_two(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _Lanes) else right

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return instruction(builder, *(_spread(builder, value, lanes) for value in values))

        return lanes(*(lanes if each == lanes else types.float64 for each in (left, right))), emit

    return apply


def _define(symbol: Any, instruction: str) -> None:
    apply = _of_two(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSED))

    @overload(symbol)
    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature.
        return (lambda a, b: apply(a, b)) if _Lanes in (type(a), type(b)) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

# Each gives its second argument if either is NaN.
larger = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
