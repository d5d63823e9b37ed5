"""Starts and advances a chain. Its draws depend on the seed alone, not on where segments are cut."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from baranov.numerics.lanes import Floats
from baranov.sampling import metropolis, nuts, warmup
from baranov.sampling.bends import Bends
from baranov.sampling.factor import Factor
from baranov.sampling.geometry import Geometry
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import ChainState, Draws
from baranov.sampling.walker import Walker
from baranov.target import Target

_DEFAULT_THIN = {"mh": 10, "nuts": 1}
_MOST_NUMBERS_A_SEGMENT = 2_000_000
_BATCH_SECONDS = 0.2
_LIBRARIES = ThreadpoolController()
_compiled_samplers: set[str] = set()


def start_chain(
    seed: Sequence[int], chain: int, *, start: Floats | None = None, tuned: ChainState | None = None
) -> ChainState:
    """A chain that has done nothing yet.

    It begins at `start`, if given, and otherwise dispersed about the mode. `tuned` is a warmed-up chain
    of a fit with the same parameters, whose geometry shortens warm-up.
    """
    random = np.random.PCG64(np.random.SeedSequence(list(seed), spawn_key=(chain,)))
    state = ChainState(dict(random.state), chain, inherited=tuned is not None)
    if tuned is not None:
        state.arrays.update(vars(Geometry.from_arrays(tuned.arrays)))
    if start is not None:
        state.arrays["start"] = np.array(start, float)
    return state


def advance(
    target: Target, settings: SamplerSettings, state: ChainState, *, until: int, seconds: float = math.inf
) -> tuple[ChainState, Draws]:
    """Warm up if need be, then keep draws until there are `until`, or for about `seconds`."""
    compile_for(target, settings)
    deadline, cpu_before = time.monotonic() + seconds, time.thread_time()
    walker = Walker(target, settings, replace(state, arrays=dict(state.arrays)))
    # Threaded linear algebra rounds differently for each number of threads.
    with _LIBRARIES.limit(limits=1):
        out_of_time = state.warming_up and _warm_up(walker, deadline)
    most = 0 if out_of_time else min(until - state.draws, max(_MOST_NUMBERS_A_SEGMENT // len(target), 1))
    draws = _keep_draws(walker, most, deadline)
    walker.state.random = dict(walker.random.bit_generator.state)
    walker.state.cpu_seconds += time.thread_time() - cpu_before
    return walker.state, draws


def compile_for(target: Target, settings: SamplerSettings) -> None:
    """Compile, or load from the cache, all the code that this chain needs."""
    target.log_density(target.start)
    if settings.sampler in _compiled_samplers:
        return
    walker = Walker(target, settings, start_chain([0], 0))
    size, bends = len(target), Bends.first_guess(target)
    factor = Factor.independent(np.ones(size), warmup.hub_count(size))
    walker.adopt(Geometry.linear(np.arange(size), bends, bends.free(target.start), factor))
    walker.arrays.update(position=walker.geometry.whiten(target, target.start), step_tuning=np.zeros(3))
    walker.log_density(walker.arrays["position"])
    walker.trajectories(0, 1)
    if settings.sampler == "mh":
        warmup.MakeBlocks(0).finish(walker)
        walker.sweeps(0, 1)
    _compiled_samplers.add(settings.sampler)


class _Pace:
    """Sizes batches of iterations so that the clock is read a few times a second."""

    def __init__(self) -> None:
        self.batch, self._since = 1, time.monotonic()

    def update(self) -> None:
        now = time.monotonic()
        self.batch = max(1, int(self.batch * min(8.0, _BATCH_SECONDS / max(now - self._since, 1e-6))))
        self._since = now


def _warm_up(walker: Walker, deadline: float) -> bool:
    """Returns whether time ran out. Some progress is made however short it is."""
    state = walker.state
    for stage in warmup.stages(walker.settings, state.inherited)[state.stage :]:
        pace = _Pace()
        while (count := min(pace.batch, stage.length - state.stage_iterations, 10_000)) > 0:
            stage.step(walker, count)
            state.stage_iterations += count
            if time.monotonic() >= deadline:
                return True
            pace.update()
        stage.finish(walker)
        state.stage, state.stage_iterations = state.stage + 1, 0
    warmup.freeze(walker)
    return False


def _keep_draws(walker: Walker, most: int, deadline: float) -> Draws:
    sampler = walker.settings.sampler
    run, kinds = (walker.trajectories, nuts.STATS) if sampler == "nuts" else (walker.sweeps, metropolis.STATS)
    most = max(most, 0)
    values, stats = np.empty((most, len(walker.target))), np.empty((most, len(kinds)))
    kept, pace = 0, _Pace()
    while (count := min(pace.batch, most - kept)) > 0:
        batch = slice(kept, kept + count)
        values[batch], _, stats[batch] = run(count, walker.settings.thin or _DEFAULT_THIN[sampler])
        kept += count
        if time.monotonic() >= deadline:
            break
        pace.update()
    walker.state.draws += kept
    columns = zip(kinds.items(), stats[:kept].T, strict=True)
    return Draws(values[:kept], {name: column.astype(kind) for (name, kind), column in columns})
