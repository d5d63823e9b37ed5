"""Runs one segment. This is all that a worker does, so it imports neither pandas nor the store."""

from baranov.cluster.pool import Advanced, Segment, Setback
from baranov.failures import describe
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.state import ChainState, SamplingError
from baranov.target import Target


def run_segment(target: Target, segment: Segment) -> Advanced | Setback:
    try:
        if segment.state:
            state = ChainState.from_bytes(segment.state)
        else:
            tuned = ChainState.from_bytes(segment.tuned) if segment.tuned else None
            state = start_chain(segment.seed, segment.chain, start=segment.start, tuned=tuned)
        state, draws = advance(target, segment.settings, state, until=segment.until, seconds=segment.seconds)
        density = target.log_density(target.start)
        return Advanced(state.to_bytes(), draws, state.evaluations, state.cpu_seconds, density)
    except SamplingError as error:
        return Setback("hopeless", str(error))
    except Exception as error:
        return Setback("error", describe(error))
