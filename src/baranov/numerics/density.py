"""Calls any model's kernel through an address, so that a sampler is compiled once for all models.

A bound density is an array of words: two code addresses, then the model's data, flattened. A small
adapter, compiled for each type of data, rebuilds the data from those words and calls the kernel.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from baranov.numerics.lanes import Floats, Integers, aligned_zeros

_VECTOR = types.float64[::1]
_WORD = ir.IntType(64)
# Its declared type counts the typing context among the arguments of a call.
intrinsic: Any = extending.intrinsic


class BoundDensity:
    """A kernel with a private, writable copy of its data. `words` is valid while this object lives."""

    def __init__(self, kernel: Any, data: Any, size: int) -> None:
        self.data = _private_copy(data, {})
        self._size = size
        arguments = (_VECTOR, _VECTOR, types.boolean, numba.typeof(self.data))
        kernel.compile(arguments)
        compiled = kernel.overloads[arguments]
        if compiled.signature.return_type != types.float64:
            raise TypeError(f"{kernel.__name__} must return a float, not {compiled.signature.return_type}")
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        adapter = _adapter(arguments[-1])
        self.words: Integers = np.array([adapter.address, address, size, *_flatten(self.data)], np.int64)
        self._point, self._gradient = aligned_zeros(size), aligned_zeros(size)
        addresses = (array.ctypes.data for array in (self.words, self._point, self._gradient))
        self._call = functools.partial(adapter.ctypes, *addresses)

    def value(self, point: Floats) -> float:
        self._point[:] = point
        return float(self._call(0))

    def value_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        self._point[:] = point
        return float(self._call(1)), self._gradient.copy()


@intrinsic
def call_density(typing: Any, words: Any, point: Any, gradient: Any, with_gradient: Any) -> Any:
    """In compiled code: the log density at `point`, filling `gradient` if asked."""

    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pairs = zip(call.args[:3], args[:3], strict=True)
        starts = [context.make_array(kind)(context, builder, value).data for kind, value in pairs]
        kind = ir.FunctionType(ir.DoubleType(), [_WORD] * 4)
        adapter = builder.inttoptr(builder.load(starts[0], typ=_WORD), kind.as_pointer())
        addresses = [builder.ptrtoint(start, _WORD) for start in starts]
        return builder.call(adapter, [*addresses, builder.zext(args[3], _WORD)])

    return types.float64(words, point, gradient, types.boolean), lower


def _private_copy(value: Any, copies: dict[int, Any]) -> Any:
    if isinstance(value, tuple):
        members = [_private_copy(member, copies) for member in value]
        return type(value)(*members) if hasattr(value, "_fields") else tuple(members)
    if isinstance(value, np.ndarray):
        if id(value) not in copies:
            copies[id(value)] = aligned_zeros(value.shape, value.dtype)
            copies[id(value)][...] = value
        return copies[id(value)]
    for plain, numpy_kind in ((bool, np.bool_), (int, np.integer), (float, np.floating)):
        if isinstance(value, plain | numpy_kind):
            return plain(value)
    raise TypeError(
        f"A Target's data may hold arrays, numbers and tuples of them, not {type(value).__name__}"
    )


def _flatten(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for member in value:
            yield from _flatten(member)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape)
    else:
        yield int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)


def _rebuild(context: Any, builder: Any, kind: Any, next_word: Callable[[], Any]) -> Any:
    """The inverse of `_flatten`, as LLVM instructions."""
    if isinstance(kind, types.BaseTuple):
        members = [_rebuild(context, builder, member, next_word) for member in cast(Any, kind)]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        start = builder.inttoptr(next_word(), array.data.type)
        shape = [next_word() for _ in range(kind.ndim)]
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], length))
        populate_array(array, start, shape, strides[: kind.ndim], strides[-1], meminfo=None)
        return array._getvalue()
    if kind == types.float64:
        return builder.bitcast(next_word(), ir.DoubleType())
    return context.cast(builder, next_word(), types.int64, kind)


@functools.cache
def _adapter(data_type: Any) -> Any:
    signature = types.float64(types.int64, types.int64, types.int64, types.int64)
    arguments = (_VECTOR, _VECTOR, types.boolean, data_type)

    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        words = builder.inttoptr(args[0], _WORD.as_pointer())
        positions = iter(range(1, 1 << 31))

        def next_word() -> Any:
            return builder.load(cgutils.gep(builder, words, next(positions)), typ=_WORD)

        kernel_type = context.call_conv.get_function_type(types.float64, arguments)
        kernel = builder.inttoptr(next_word(), kernel_type.as_pointer())
        size = next_word()
        values = [_rebuild(context, builder, _VECTOR, iter((start, size)).__next__) for start in args[1:3]]
        values += [cgutils.is_not_null(builder, args[3]), _rebuild(context, builder, data_type, next_word)]
        status, result = context.call_conv.call_function(builder, kernel, types.float64, arguments, values)
        return builder.select(status.is_error, ir.DoubleType()(np.nan), result)

    @intrinsic
    def call_kernel(typing: Any, words: Any, point: Any, gradient: Any, with_gradient: Any) -> Any:
        return signature, lower

    def adapter(words: int, point: int, gradient: int, with_gradient: int) -> float:
        return call_kernel(words, point, gradient, with_gradient)

    return numba.cfunc(signature, _nrt=False)(adapter)  # type: ignore[call-arg]
