import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from baranov.sampling.chain import start_chain
from baranov.sampling.state import ChainState

STATE = start_chain([1], 2, start=np.arange(5.0))
CONTENT = STATE.to_bytes()


@settings(max_examples=400)
@given(st.integers(0, len(CONTENT) - 1), st.integers(1, 255), st.booleans())
def test_a_damaged_checkpoint_is_refused_or_reads_the_same(position, flipped_bits, truncate):
    damaged = bytearray(CONTENT)
    damaged[position] ^= flipped_bits
    try:
        state = ChainState.from_bytes(CONTENT[:position] if truncate else bytes(damaged))
    except ValueError:
        return
    assert (state.random, state.chain) == (STATE.random, 2)
    np.testing.assert_array_equal(state.arrays["start"], np.arange(5.0))
