"""Eight numbers at a time: explicit SIMD for kernels.

LLVM will not vectorise a loop over a dozen ages whose length it learns only at run time. Kernels
therefore pad the last axis to a multiple of `LANES` and step along it:

    for age in range(0, ages, LANES):
        store(survival, (year, age), exp(-load(mortality, (year, age))))

`+ - * /` work between lanes and with plain numbers. Indices are not checked and do not wrap. The
bodies below define each operation for plain Python; `lowering` gives their machine code.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from baranov.numerics import lowering
from baranov.numerics.lowering import LANES

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Lanes = NDArray[np.float64]
Index = int | tuple[int, ...]

_CACHE_LINE = 64


def padded(length: int) -> int:
    """The least multiple of `LANES` that holds `length` numbers."""
    return -(-length // LANES) * LANES


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)


def pad(array: NDArray[Any], fill: float = 0.0) -> NDArray[Any]:
    """An aligned copy whose last axis is filled up to a multiple of `LANES`."""
    result = aligned_zeros((*array.shape[:-1], padded(array.shape[-1])), array.dtype)
    result[...] = fill
    result[..., : array.shape[-1]] = array
    return result


def _window(array: NDArray[Any], index: Index) -> NDArray[Any]:
    first = int(np.dot(index if isinstance(index, tuple) else (index,), array.strides)) // array.itemsize
    if not 0 <= first <= array.size - LANES:
        raise IndexError(f"the lanes from {index} leave an array of shape {array.shape}")
    return array.reshape(-1)[first : first + LANES]


@lowering.as_load
def load(array: NDArray[Any], index: Index) -> Lanes:
    """The eight numbers from `index` on. A float32 array is widened."""
    return _window(array, index).astype(np.float64)


@lowering.as_store(accumulate=False)
def store(array: Floats, index: Index, value: Lanes | float) -> None:
    _window(array, index)[:] = value


@lowering.as_store(accumulate=True)
def add_to(array: Floats, index: Index, value: Lanes | float) -> None:
    _window(array, index)[:] += value


@lowering.as_lanewise(lowering.splat)
def splat(value: float) -> Lanes:
    """One number in every lane."""
    return np.full(LANES, float(value))


@lowering.as_total
def total(value: Lanes) -> float:
    """The sum of the lanes."""
    return float(value.sum())


@lowering.as_lanewise(lowering.where_less)
def where_less(left: Lanes | float, right: Lanes | float, yes: Lanes | float, no: Lanes | float) -> Lanes:
    """`yes` in the lanes where `left < right`, else `no`."""
    return np.where(np.less(left, right), yes, no)


@lowering.as_lanewise(lowering.maximum)
def maximum(value: Lanes, floor: Lanes | float) -> Lanes:
    """A NaN in `value` passes through, here and in `minimum`."""
    return np.where(value < floor, floor, value)


@lowering.as_lanewise(lowering.minimum)
def minimum(value: Lanes, ceiling: Lanes | float) -> Lanes:
    return np.where(ceiling < value, ceiling, value)


@lowering.as_lanewise(lowering.sqrt)
def sqrt(value: Lanes) -> Lanes:
    return np.sqrt(value)


@lowering.as_lanewise(lowering.shift_up)
def shift_up(below: Lanes, value: Lanes) -> Lanes:
    """`value` moved one lane up, with the last lane of `below` entering: a birthday."""
    return np.concatenate([below[-1:], value[:-1]])


@lowering.as_lanewise(lowering.shift_down)
def shift_down(value: Lanes, above: Lanes) -> Lanes:
    """`value` moved one lane down, with the first lane of `above` entering."""
    return np.concatenate([value[1:], above[:1]])


@lowering.as_lanewise(lowering.power_of_two)
def power_of_two(exponent: Lanes) -> Lanes:
    """For whole exponents from -1022 to 1023."""
    return np.exp2(exponent)


@lowering.as_lanewise(lowering.binary_exponent)
def binary_exponent(value: Lanes) -> Lanes:
    """`floor(log2(value))`, for positive normal numbers."""
    return np.frexp(value)[1] - 1.0
