"""The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial selection (Betancourt 2017).

It moves in whitened coordinates, so its metric is the identity. Every point of a trajectory is kept in a
ring, by its signed count of steps from the start; building the tree then needs no recursion or copying.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from baranov.numerics.density import call_density
from baranov.numerics.jit import helper, kernel
from baranov.numerics.lanes import LANES, Floats, aligned_zeros, load, splat, store, total
from baranov.sampling.coordinates import Coordinates, evaluate, locate

STATS: dict[str, type] = {"lp": float, "acceptance_rate": float, "diverging": bool, "energy": float}
STATS |= {"tree_depth": np.int64, "n_steps": np.int64, "step_size": float}
LP, ACCEPTANCE, DIVERGING, ENERGY, DEPTH, STEPS, STEP_SIZE = range(len(STATS))
# Entries of `tuning`, the state of the step size's adaptation.
LOG_STEP, MEAN_LOG_STEP, UPDATES = range(3)

_DIVERGENCE = 1000.0
_DIVERGENCE_PENALTY = 1.5  # Mean acceptance alone barely notices a stiff tail.


class Trajectory(NamedTuple):
    position: Floats
    momentum: Floats
    gradient: Floats
    log_density: Floats
    natural_density: Floats
    energy: Floats


def empty_trajectory(max_depth: int, length: int) -> Trajectory:
    slots = 2**max_depth
    return Trajectory(*(aligned_zeros((slots, length)) for _ in range(3)), *np.zeros((3, slots)))


@helper
def _leapfrog(space: Coordinates, path: Trajectory, old: int, new: int, step: float) -> float:
    length = path.position.shape[1]
    for at in range(0, length, LANES):
        momentum = load(path.momentum, (old, at)) + 0.5 * step * load(path.gradient, (old, at))
        store(path.momentum, (new, at), momentum)
        store(path.position, (new, at), load(path.position, (old, at)) + step * momentum)
    path.log_density[new], path.natural_density[new] = evaluate(space, path.position[new], path.gradient[new])
    squares = splat(0.0)
    for at in range(0, length, LANES):
        momentum = load(path.momentum, (new, at)) + 0.5 * step * load(path.gradient, (new, at))
        store(path.momentum, (new, at), momentum)
        squares += momentum * momentum
    path.energy[new] = 0.5 * total(squares) - path.log_density[new]
    return path.energy[new]


@helper
def _turns_between(path: Trajectory, early: int, late: int) -> bool:
    first, last = early % len(path.energy), late % len(path.energy)
    at_first = at_last = splat(0.0)
    for at in range(0, path.position.shape[1], LANES):
        chord = load(path.position, (last, at)) - load(path.position, (first, at))
        at_first = at_first + chord * load(path.momentum, (first, at))
        at_last = at_last + chord * load(path.momentum, (last, at))
    return total(at_first) < 0 or total(at_last) < 0


@helper
def _tree_turns(path: Trajectory, early: int, late: int) -> bool:
    """Also looks across the seam of the two halves, or a near-Gaussian orbit can close unseen."""
    if _turns_between(path, early, late):
        return True
    seam = early + (late - early) // 2
    return late - early > 1 and (_turns_between(path, early, seam + 1) or _turns_between(path, seam, late))


@helper
def _subtree_turns(path: Trajectory, tip: int, direction: int, steps: int) -> bool:
    """Whether any of the trees that the branch's latest step completes has turned."""
    span = 2
    while steps % span == 0:
        root = tip - direction * (span - 1)
        if _tree_turns(path, min(root, tip), max(root, tip)):
            return True
        span *= 2
    return False


@helper
def _transition(space: Coordinates, path: Trajectory, step: float, random: Generator, stats: Floats) -> int:
    """Grow a trajectory from slot 0, and return the slot of the next draw."""
    slots, kinetic = len(path.energy), 0.0
    for coordinate in range(len(space.order)):
        path.momentum[0, coordinate] = random.standard_normal()
        kinetic += 0.5 * path.momentum[0, coordinate] ** 2
    path.energy[0] = initial = kinetic - path.log_density[0]
    early = late = chosen = depth = steps = 0
    log_weight = acceptance = 0.0
    diverged = stopped = False
    while not stopped and 1 << depth < slots:
        direction = 1 if random.random() < 0.5 else -1
        tip = candidate = late if direction > 0 else early
        branch_log_weight = -math.inf
        for branch_steps in range(1, (1 << depth) + 1):
            error = _leapfrog(space, path, tip % slots, (tip + direction) % slots, direction * step) - initial
            tip += direction
            steps += 1
            diverged = not error < _DIVERGENCE
            if not diverged:
                acceptance += math.exp(min(-error, 0.0))
                branch_log_weight = np.logaddexp(branch_log_weight, -error)
                if random.random() < math.exp(-error - branch_log_weight):
                    candidate = tip
            if diverged or _subtree_turns(path, tip, direction, branch_steps):
                stopped = True
                break
        if not stopped:
            if random.random() < math.exp(min(branch_log_weight - log_weight, 0.0)):
                chosen = candidate
            log_weight = np.logaddexp(log_weight, branch_log_weight)
            early, late, depth = min(early, tip), max(late, tip), depth + 1
            stopped = _tree_turns(path, early, late)
    chosen %= slots
    stats[LP], stats[ENERGY] = path.natural_density[chosen], path.energy[chosen]
    stats[ACCEPTANCE], stats[DEPTH], stats[STEP_SIZE] = acceptance / steps, depth, step
    stats[DIVERGING] += diverged
    stats[STEPS] += steps
    return chosen


@helper
def _adapt(tuning: Floats, excess_acceptance: float) -> None:
    """Robbins-Monro steps, then their running mean. A large first gain escapes a poor start."""
    tuning[UPDATES] += 1
    tuning[LOG_STEP] += excess_acceptance / (1.0 + tuning[UPDATES] / 10) ** 0.75
    tuning[MEAN_LOG_STEP] += (tuning[LOG_STEP] - tuning[MEAN_LOG_STEP]) * 3 / (tuning[UPDATES] + 2)


@kernel
def sample(
    space: Coordinates,
    path: Trajectory,
    position: Floats,
    tuning: Floats,
    target_acceptance: float,
    thin: int,
    random: Generator,
    values: Floats,
    gradients: Floats,
    stats: Floats,
) -> None:
    """Fill a row of `values` and `stats` every `thin` transitions, and of `gradients` if it has rows.

    The step size adapts unless `target_acceptance` is 0. A row's `n_steps` and `diverging` cover
    all its transitions, so that thinning hides no divergence.
    """
    length = len(position)
    path.log_density[0], path.natural_density[0] = evaluate(space, position, path.gradient[0])
    for at in range(0, length, LANES):
        store(path.position, (0, at), load(position, at))
    for draw in range(len(values)):
        for _ in range(thin):
            step = math.exp(tuning[LOG_STEP if target_acceptance > 0 else MEAN_LOG_STEP])
            chosen = _transition(space, path, step, random, stats[draw])
            for at in range(0, length, LANES):
                store(path.position, (0, at), load(path.position, (chosen, at)))
                store(path.gradient, (0, at), load(path.gradient, (chosen, at)))
            path.log_density[0], path.natural_density[0] = (
                path.log_density[chosen],
                path.natural_density[chosen],
            )
            if target_acceptance > 0:
                penalty = _DIVERGENCE_PENALTY * stats[draw, DIVERGING] / thin
                _adapt(tuning, stats[draw, ACCEPTANCE] - target_acceptance - penalty)
        locate(space, path.position[0], False)
        for index in range(len(space.values)):
            values[draw, index] = space.values[index]
        if len(gradients):
            call_density(space.density, space.values, gradients[draw], True)
    for at in range(0, length, LANES):
        store(position, at, load(path.position, (0, at)))
