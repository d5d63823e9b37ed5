"""Warm-up: find the mode, learn the geometry from a Hamiltonian pilot, tune the steps, then freeze.

It is a list of stages. A chain's state says how far it has come, so warm-up can stop and resume anywhere.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.numerics.lanes import Floats, pad
from baranov.sampling import blocks, metropolis, nuts
from baranov.sampling.geometry import Geometry
from baranov.sampling.learning import learn
from baranov.sampling.mode import Climb
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import GRADIENT_COST, SamplingError
from baranov.sampling.walker import Walker


class _Recipe(NamedTuple):
    pilot: int
    """Trajectories from which the geometry is learned."""
    widening: float
    """Of the last geometry; see `learning.learn`."""
    tuning: int
    """Iterations that then tune the sampler's own steps."""


_RECIPES = {"mh": _Recipe(1800, 1.0, 800), "nuts": _Recipe(1000, 0.3, 200)}
# Shares of the pilot: first to arrive from the start, then the windows after each of which it learns.
_WINDOWS, _INHERITED_WINDOWS = (0.04, 0.08, 0.22, 0.66), (0.1, 0.9)
_INHERITED_PILOT = 0.5
_PILOT_ACCEPTANCE, _NUTS_ACCEPTANCE = 0.76, 0.88
_MOST_ACCEPTANCE, _DIVERGENT_SHARE = 0.98, 1 / 300  # At that share, the rejection rate is halved.
_NEGLIGIBLE_MODE = math.log(1000)
_DISPERSION = 2.0
_BLOCK_ACCEPTANCE = 0.32
_MOST_PILOT_DRAWS = 1500
_MOST_WATCHED_SWEEPS = 500
_MOST_DENSE, _HUBS = 1200, 512  # Hubs fill whole groups of lanes.


@dataclass(frozen=True)
class Stage:
    length: int

    def step(self, walker: Walker, count: int) -> None:
        """Do `count` more of the stage's iterations."""

    def finish(self, walker: Walker) -> None:
        """Act on what the stage has seen."""


def stages(settings: SamplerSettings, inherited: bool) -> list[Stage]:
    pilot, widening, tuning = _RECIPES[settings.sampler]
    if inherited:
        pilot = round(pilot * _INHERITED_PILOT)
    if settings.warmup is not None and settings.sampler == "nuts":
        pilot, tuning = settings.warmup - settings.warmup // 8, settings.warmup // 8
    elif settings.warmup is not None:
        pilot, tuning = min(pilot, settings.warmup), settings.warmup
    arrival, *windows = (round(pilot * share) for share in (_INHERITED_WINDOWS if inherited else _WINDOWS))
    plan = [Begin(0), TuneStep(arrival, _PILOT_ACCEPTANCE)]
    for number, window in enumerate(windows, 1):
        thin = math.ceil(max(window, 1) / _MOST_PILOT_DRAWS)
        plan.append(Pilot(window // thin, thin, widening if number == len(windows) else 0.0))
    if settings.sampler == "nuts":
        return [*plan, TuneStep(tuning, settings.target_acceptance)]
    watched = min(tuning // 5, _MOST_WATCHED_SWEEPS)
    return [*plan, MakeBlocks(0), TuneBlocks(watched), WatchBlocks(watched), TuneBlocks(tuning - 2 * watched)]


class Begin(Stage):
    """Take the geometry from the mode or from another chain, and choose where to start."""

    def finish(self, walker: Walker) -> None:
        target, arrays = walker.target, walker.arrays
        start = arrays.pop("start", None)
        if start is not None:
            start = _inside_bounds(walker, start)
        if len(arrays.get("order", ())) != len(target):
            _adopt_a_mode(walker, (target.start, *target.other_starts) if start is None else (start,))
        arrays["position"] = _dispersed(walker) if start is None else walker.geometry.whiten(target, start)
        if walker.log_density(arrays["position"]) == -np.inf:
            raise SamplingError("the log density is not finite where the chain starts; choose another start")
        arrays["step_tuning"] = np.array([math.log(0.5 * len(target) ** -0.25)] * 2 + [0.0])


def hub_count(parameters: int) -> int:
    """A dense factor costs more than the model's own gradient once there are many parameters."""
    return parameters if parameters <= _MOST_DENSE else _HUBS


def _adopt_a_mode(walker: Walker, starts: Sequence[Floats]) -> None:
    """Chains take turns among the modes that matter. One left in a negligible mode might never leave it."""
    first, *others = starts
    climbs = [_climb(walker, start) for start in starts]
    # Far from any mode, the parameters that two starts share can drag both climbs to the same one.
    for start in others:
        if np.any(start == first):
            with contextlib.suppress(SamplingError):  # The blend may be impossible.
                climbs.append(_climb(walker, np.where(start == first, climbs[0].values, start)))
    heaviest = max(climb.log_mass() for climb in climbs)
    climbs = [climb for climb in climbs if not climb.log_mass() < heaviest - _NEGLIGIBLE_MODE]
    walker.adopt(climbs[walker.state.chain % len(climbs)].geometry())


def _climb(walker: Walker, start: Floats) -> Climb:
    climb = Climb(walker.target, start, hub_count(len(walker.target)))
    climb.ascend(tolerance=0.03)
    climb.fit_bends()
    climb.ascend(tolerance=0.03)
    walker.state.evaluations += GRADIENT_COST * climb.gradients
    return climb


def _inside_bounds(walker: Walker, start: Floats) -> Floats:
    """A start on or past a bound moves a hundredth of the way from that bound to the Target's own start."""
    target = walker.target
    nearest = np.clip(start, target.lower, target.upper)
    return np.where(
        (target.lower < start) & (start < target.upper), start, 0.99 * nearest + 0.01 * target.start
    )


def _dispersed(walker: Walker) -> Floats:
    """Wider than the curvature suggests, but not so far out that the density is absurdly small."""
    size = len(walker.target)
    position = pad(_DISPERSION * walker.random.standard_normal(size))
    lowest = walker.log_density(np.zeros_like(position)) - 10 * _DISPERSION**2 * (size + 10)
    for _ in range(40):
        if walker.log_density(position) > lowest:
            break
        position *= 0.75
    return position


@dataclass(frozen=True)
class TuneStep(Stage):
    acceptance: float | None

    def step(self, walker: Walker, count: int) -> None:
        walker.trajectories(count, 1, self.acceptance or _safe_acceptance(walker))

    def finish(self, walker: Walker) -> None:
        _restart_step_tuning(walker)


def _safe_acceptance(walker: Walker) -> float:
    """The pilot's long steps diverge where shorter ones would stick, so they show how short those must be."""
    diverged = walker.arrays.get("pilot_diverged", ())
    share = float(np.mean(diverged)) if len(diverged) else 0.0
    return min(1 - (1 - _NUTS_ACCEPTANCE) / (1 + share / _DIVERGENT_SHARE), _MOST_ACCEPTANCE)


def _restart_step_tuning(walker: Walker) -> None:
    log_step = walker.arrays["step_tuning"][nuts.MEAN_LOG_STEP]
    walker.arrays["step_tuning"] = np.array([log_step, log_step, 0.0])


@dataclass(frozen=True)
class Pilot(Stage):
    thin: int
    widening: float

    def step(self, walker: Walker, count: int) -> None:
        values, gradients, stats = walker.trajectories(count, self.thin, _PILOT_ACCEPTANCE, is_pilot=True)
        _record(walker, "pilot", np.stack([values, gradients], axis=1))
        _record(walker, "pilot_diverged", stats[:, nuts.DIVERGING] / self.thin)

    def finish(self, walker: Walker) -> None:
        if self.length < 10:
            return
        pilot = walker.arrays["pilot"]
        values, gradients = pilot[:, 0], pilot[:, 1]
        groups = blocks.groups(walker.target, walker.settings)
        old = walker.geometry
        _move_to(
            walker, learn(walker.target, old, values, gradients, groups, widening=self.widening), values[-1]
        )
        if not _holds(walker, values[-1]):
            _move_to(walker, old, values[-1])
        # The next window reuses this one's draws, but no earlier ones, which came from poorer geometries.
        for name in ("pilot", "pilot_diverged"):
            walker.arrays[name] = walker.arrays.get(name, np.empty(0))[-self.length :]
        _restart_step_tuning(walker)


def _move_to(walker: Walker, geometry: Geometry, values: Floats) -> None:
    walker.adopt(geometry)
    walker.arrays["position"] = geometry.whiten(walker.target, values)


def _holds(walker: Walker, values: Floats) -> bool:
    """Whether the position still maps to these values. A badly learned map can amplify rounding errors."""
    if walker.log_density(walker.arrays["position"]) == -np.inf:
        return False
    return abs(walker.target.log_density(walker.space.values) - walker.target.log_density(values)) < 0.1


def _record(walker: Walker, name: str, rows: Floats) -> None:
    walker.arrays[name] = np.concatenate([walker.arrays.get(name, rows[:0]), rows])


class MakeBlocks(Stage):
    def finish(self, walker: Walker) -> None:
        geometry = walker.geometry
        groups = blocks.groups(walker.target, walker.settings)[geometry.order]
        edges = blocks.block_edges(groups, geometry.coupling.shape[1])
        tuning = np.zeros((len(edges) - 1, 3))
        tuning[:, metropolis.LOG_STEP] = math.log(0.7)
        walker.arrays.update(edges=edges, visits=np.arange(len(tuning)), block_tuning=tuning)


class TuneBlocks(Stage):
    def step(self, walker: Walker, count: int) -> None:
        walker.sweeps(count, 1, _BLOCK_ACCEPTANCE)


class WatchBlocks(Stage):
    """Go on tuning, and see which blocks need more visits."""

    def step(self, walker: Walker, count: int) -> None:
        _record(walker, "watched", walker.sweeps(count, 1, _BLOCK_ACCEPTANCE, with_positions=True)[1])

    def finish(self, walker: Walker) -> None:
        arrays = walker.arrays
        if self.length >= 20:
            arrays["visits"] = blocks.visiting_order(arrays["edges"], arrays["visits"], arrays["watched"])


def freeze(walker: Walker) -> None:
    """Drop what only warm-up needed, and count acceptances afresh."""
    for name in ("pilot", "pilot_diverged", "watched"):
        walker.arrays.pop(name, None)
    if "block_tuning" in walker.arrays:
        tuning = np.array(walker.arrays["block_tuning"])
        # A step that belongs at its cap only hovers just below it while it adapts.
        eager = tuning[:, metropolis.ACCEPTED] > (_BLOCK_ACCEPTANCE + 0.03) * tuning[:, metropolis.PROPOSED]
        tuning[eager & (tuning[:, metropolis.LOG_STEP] > math.log(0.85)), metropolis.LOG_STEP] = 0.0
        tuning[:, [metropolis.PROPOSED, metropolis.ACCEPTED]] = 0
        walker.arrays["block_tuning"] = tuning
    walker.state.warming_up = False
