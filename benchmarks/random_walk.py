"""The baseline: the thesis's nine blocks, with independent normal steps on the natural scale.

The thesis makes each step a percentage of the current value, with no Hastings term, which samples the
wrong distribution. Here it is a percentage of the starting value.
"""

import time

import numba
import numpy as np

from baranov.numerics.density import call_density
from baranov.numerics.lanes import Floats, Integers, aligned_zeros
from baranov.target import Target
from benchmarks.chains import Chain

THIN = 25
_SWEEPS_A_TUNING = 200
_WANTED_ACCEPTANCE = 0.3


class RandomWalk:
    def __init__(self, target: Target, start: Floats, random: np.random.Generator) -> None:
        labels = [parameter.block or parameter.variable for parameter in target.parameters]
        self._target, self._random = target, random
        self._block_of = np.unique(labels, return_inverse=True)[1]
        self._members = np.argsort(self._block_of, kind="stable")
        self._edges = np.concatenate([[0], np.cumsum(np.bincount(self._block_of))])
        self._steps = 0.01 * np.abs(start)
        self._position, self._unused_gradient = aligned_zeros(len(start)), aligned_zeros(len(start))
        self._position[:] = start
        self.evaluations = 0
        self.acceptance = np.zeros(len(self._edges) - 1)

    def sweep(self, draws: int, thin: int) -> Floats:
        target, kept, accepted = self._target, np.empty((draws, len(self._position))), 0 * self.acceptance
        blocks = self._members, self._edges, self._steps, target.lower, target.upper
        self.evaluations += _sweep(
            target._bound.words,
            self._position,
            self._unused_gradient,
            blocks,
            self._random,
            thin,
            kept,
            accepted,
        )
        self.acceptance = accepted / max(draws * thin, 1)
        return kept

    def tune(self, sweeps: int) -> None:
        for round_number in range(sweeps // _SWEEPS_A_TUNING):
            self.sweep(1, _SWEEPS_A_TUNING)
            gain = 4 / (1 + round_number / 10)
            self._steps *= np.exp(gain * (self.acceptance - _WANTED_ACCEPTANCE))[self._block_of]


def run_random_walk(target: Target, start: Floats, warmup: int, draws: int, seed: int, chain: int) -> Chain:
    walk = RandomWalk(target, start, np.random.default_rng([seed, chain]))
    walk.sweep(0, 1)  # Compiles.
    began = time.process_time()
    walk.tune(warmup)
    warmed = time.process_time()
    values = walk.sweep(draws, THIN)
    return Chain(
        values, time.process_time() - began, warmed - began, walk.evaluations, acceptance=walk.acceptance
    )


@numba.njit(error_model="numpy")
def _sweep(
    words: Integers,
    position: Floats,
    gradient: Floats,
    blocks: tuple[Integers, Integers, Floats, Floats, Floats],
    random: np.random.Generator,
    thin: int,
    kept: Floats,
    accepted: Floats,
) -> int:
    members, edges, steps, lower, upper = blocks
    before = position.copy()
    density, evaluations = call_density(words, position, gradient, False), 1
    for sweep in range(len(kept) * thin):
        for block in range(len(accepted)):
            moved, inside = members[edges[block] : edges[block + 1]], True
            for at in moved:
                before[at] = position[at]
                position[at] += steps[at] * random.standard_normal()
                inside &= lower[at] < position[at] < upper[at]
            proposed = call_density(words, position, gradient, False) if inside else -np.inf
            evaluations += inside
            if np.log(random.random()) < proposed - density:
                density = proposed
                accepted[block] += 1
            else:
                for at in moved:
                    position[at] = before[at]
        if (sweep + 1) % thin == 0:
            for at in range(len(position)):
                kept[sweep // thin, at] = position[at]
    return evaluations
