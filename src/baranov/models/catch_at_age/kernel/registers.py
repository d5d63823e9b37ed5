"""A few lanes' worth of scratch that the compiler keeps in registers.

The kernel's time goes on loads and stores, not on arithmetic. So a pattern is loaded once, and held
while every year that shares it goes by. That works only if each index is known at compile time: loop
over all of `range(HELD)`, and break early.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numba.np.arrayobj import populate_array

from baranov.numerics.lanes import LANES, Floats

HELD = 6
_SIZE = HELD * LANES


def registers() -> Floats:
    """(`HELD`, lane) zeros, which last until the calling function returns."""
    return np.zeros((HELD, LANES))


@type_callable(registers)
def _type(context: Any) -> Any:
    return lambda: types.float64[:, ::1]


@lower_builtin(registers)
def _on_stack(context: Any, builder: Any, call: Any, args: Any) -> Any:
    word = cgutils.intp_t
    start = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=_SIZE)
    cgutils.memset(builder, start, word(8 * _SIZE), 0)
    array = context.make_array(call.return_type)(context, builder)
    populate_array(array, start, [word(HELD), word(LANES)], [word(8 * LANES), word(8)], word(8), meminfo=None)
    return array._getvalue()
