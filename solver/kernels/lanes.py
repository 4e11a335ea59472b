"""Sixteen float32 numbers that a kernel holds in vector registers, and treats as one.

LLVM puts only long loops on vectors by itself. `+`, `-` and `*` work lane by lane, and a plain
number stands for sixteen of itself. No value may be NaN.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
Lanes = Any

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, LANES)
_FAST = ("nnan", "nsz", "reassoc", "contract")


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_TYPE = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _vector(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INT(lane))
    return vector


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code for an operation whose arguments are all lanes, or numbers that stand for them."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def as_lanes(value: Any, kind: Any) -> Any:
            if kind == _TYPE:
                return value
            return _vector(builder, [context.cast(builder, value, kind, types.float32)] * LANES)

        return emit(builder, *map(as_lanes, args, signature.args))

    return generate


def _operator(function: Any, instruction: str) -> None:
    generate = _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FAST))
    type_callable(function)(lambda _: lambda a, b: _TYPE if _TYPE in (a, b) else None)
    for kinds in ((_TYPE, _TYPE), (_TYPE, types.Number), (types.Number, _TYPE)):
        lower_builtin(function, *kinds)(generate)


_operator(operator.add, "fadd")
_operator(operator.sub, "fsub")
_operator(operator.mul, "fmul")


def _llvm(name: str, result: Any, *leading: Any) -> Callable[..., Any]:
    def emit(builder: Any, *lanes: Any) -> Any:
        args = [*leading, *lanes]
        kind = ir.FunctionType(result, [arg.type for arg in args])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, args, fastmath=_FAST)

    return emit


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: (result(a), _lowering(emit)))


def _binary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: (result(a, b), _lowering(emit)))


def _bits(builder: Any, a: Any, b: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(LANES))
    return builder.zext(flags, ir.IntType(64))


spread = _unary(_TYPE, lambda _, lanes: lanes)  # a number, in every lane
root = _unary(_TYPE, _llvm("sqrt", _VECTOR))
least = _unary(types.float32, _llvm("vector.reduce.fmin", _FLOAT))
greatest = _unary(types.float32, _llvm("vector.reduce.fmax", _FLOAT))
total = _unary(types.float32, _llvm("vector.reduce.fadd", _FLOAT, _FLOAT(0)))
lower = _binary(_TYPE, _llvm("minnum", _VECTOR))
higher = _binary(_TYPE, _llvm("maxnum", _VECTOR))
at_most = _binary(types.int64, _bits)  # a bit for each lane in which a <= b


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@intrinsic  # type: ignore[untyped-decorator]
def read(_: Any, array: Any, first: Any) -> Any:
    """`array[first:][:LANES]`, of float32."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, *args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return _TYPE(array, types.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def write(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    """`array[first:][:LANES] = lanes`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, *args[:2])
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return types.void(array, types.intp, lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def gather(_: Any, array: Any, indices: Any, first: Any) -> Any:
    """`array[indices[first:][:LANES]]`, of any type of number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, numbers = _address(context, builder, indices, *args[1:]), []
        for lane in range(LANES):
            index = builder.load(builder.gep(start, [_INT(lane)]))
            number = builder.load(_address(context, builder, array, args[0], index))
            numbers.append(context.cast(builder, number, array.dtype, types.float32))
        return _vector(builder, numbers)

    return _TYPE(array, indices, types.intp), generate
