"""The LLVM instructions behind `lanes`. LLVM splits a vector to suit narrower processors."""

import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _declare(function: Any, result_type: Callable[..., Any]) -> None:
    """Teach numba the type of a call; `result_type` gives None for arguments that do not fit."""

    def generic(self: Any, args: Any, keywords: Any) -> Any:
        result = None if keywords else result_type(*args)
        return result and signature(result, *map(types.unliteral, args))

    template = type("LanesTemplate", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))


def _is_operand(kind: Any) -> bool:
    return isinstance(kind, _LanesType | types.Float | types.Integer)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), number, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pairs = zip(call.args, args, strict=True)
        return build(builder, *(_as_vector(context, builder, kind, value) for kind, value in pairs))

    return lower


def as_lanewise(build: Callable[..., Any]) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        arity = len(inspect.signature(function).parameters)
        _declare(function, lambda *args: _lanes if all(map(_is_operand, args)) else None)
        lower_builtin(function, *[types.Any] * arity)(_lowered(build))
        return function

    return register


def as_total(function: Function) -> Function:
    def build(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            low, high = (_shuffle(builder, value, value, list(range(at, at + half))) for at in (0, half))
            value = builder.fadd(low, high)
        return builder.extract_element(value, ir.IntType(32)(0))

    _declare(function, lambda value: types.float64 if value == _lanes else None)
    lower_builtin(function, _LanesType)(_lowered(build))
    return function


def _members(index: Any) -> list[Any]:
    return list(getattr(index, "types", [index]))


def _addressable(array: Any, index: Any, dtypes: tuple[Any, ...]) -> bool:
    parts = _members(index)
    fits = isinstance(array, types.Array) and array.layout == "C" and array.dtype in dtypes
    return fits and len(parts) == array.ndim and all(isinstance(part, types.Integer) for part in parts)


def _address(context: Any, builder: Any, call: Any, args: Any) -> Any:
    array_type, index_type = call.args[:2]
    values = cgutils.unpack_tuple(builder, args[1]) if isinstance(index_type, types.BaseTuple) else [args[1]]
    parts = zip(values, _members(index_type), strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    array = context.make_array(array_type)(context, builder, args[0])
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    return builder.bitcast(first, vector.as_pointer()), vector


def as_load(function: Function) -> Function:
    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, call, args)
        value = builder.load(pointer, align=4, typ=vector)
        return value if vector == _DOUBLES else builder.fpext(value, _DOUBLES)

    dtypes = (types.float64, types.float32)
    _declare(function, lambda array, index: _lanes if _addressable(array, index, dtypes) else None)
    lower_builtin(function, types.Array, types.Any)(lower)
    return function


def as_store(accumulate: bool) -> Callable[[Function], Function]:
    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, call, args)
        value = _as_vector(context, builder, call.args[2], args[2])
        if accumulate:
            value = builder.fadd(builder.load(pointer, align=8, typ=vector), value, flags=["contract"])
        builder.store(value, pointer, align=8)
        return context.get_dummy_value()

    def result_type(array: Any, index: Any, value: Any) -> Any:
        return types.none if _addressable(array, index, (types.float64,)) and _is_operand(value) else None

    def register(function: Function) -> Function:
        _declare(function, result_type)
        lower_builtin(function, types.Array, types.Any, types.Any)(lower)
        return function

    return register


def splat(builder: Any, value: Any) -> Any:
    return value


def where_less(builder: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), yes, no)


def maximum(builder: Any, value: Any, floor: Any) -> Any:
    return where_less(builder, value, floor, floor, value)


def minimum(builder: Any, value: Any, ceiling: Any) -> Any:
    return where_less(builder, ceiling, value, ceiling, value)


def _call_llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [value])


def sqrt(builder: Any, value: Any) -> Any:
    return _call_llvm(builder, "sqrt", value)


def shift_up(builder: Any, below: Any, value: Any) -> Any:
    return _shuffle(builder, below, value, list(range(LANES - 1, 2 * LANES - 1)))


def shift_down(builder: Any, value: Any, above: Any) -> Any:
    return _shuffle(builder, value, above, list(range(1, LANES + 1)))


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * LANES)


def power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2^52 leaves the whole number in the low bits, with no float-to-integer instruction.
    biased = builder.fadd(exponent, _constant(_DOUBLES, 2.0**_MANTISSA_BITS + _EXPONENT_BIAS))
    bits = builder.shl(builder.bitcast(biased, _WORDS), _constant(_WORDS, _MANTISSA_BITS))
    return builder.bitcast(bits, _DOUBLES)


def binary_exponent(builder: Any, value: Any) -> Any:
    field = builder.lshr(builder.bitcast(value, _WORDS), _constant(_WORDS, _MANTISSA_BITS))
    offset = _constant(_DOUBLES, 2.0**_MANTISSA_BITS)
    biased = builder.bitcast(builder.or_(field, builder.bitcast(offset, _WORDS)), _DOUBLES)
    return builder.fsub(biased, _constant(_DOUBLES, 2.0**_MANTISSA_BITS + _EXPONENT_BIAS))


def _register_arithmetic(operation: Any, instruction: str) -> None:
    def result_type(*args: Any) -> Any:
        return _lanes if len(args) == 2 and _lanes in args and all(map(_is_operand, args)) else None

    def build(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=["contract"])

    _declare(operation, result_type)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *pair)(_lowered(build))


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _register_arithmetic(getattr(operator, _name), _instruction)
    _register_arithmetic(getattr(operator, f"i{_name}"), _instruction)

for _operation in (operator.neg, abs):
    _declare(_operation, lambda *args: _lanes if args == (_lanes,) else None)
lower_builtin(operator.neg, _LanesType)(_lowered(lambda builder, value: builder.fneg(value)))
lower_builtin(abs, _LanesType)(_lowered(lambda builder, value: _call_llvm(builder, "fabs", value)))
