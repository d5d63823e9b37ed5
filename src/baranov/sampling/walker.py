"""Runs the compiled samplers on one chain's state, keeping its position, tuning and costs up to date."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.lanes import Floats, aligned_zeros, pad
from baranov.sampling import metropolis, nuts
from baranov.sampling.coordinates import POINT_ROWS, Coordinates, evaluate_rows
from baranov.sampling.geometry import Geometry
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import GRADIENT_COST, ChainState
from baranov.target import Target

_PILOT_DEPTH = 7  # Bounds the cost of the pilot while the geometry is still poor.


class Walker:
    def __init__(self, target: Target, settings: SamplerSettings, state: ChainState) -> None:
        self.target, self.settings, self.state, self.arrays = target, settings, state, state.arrays
        self.random = np.random.Generator(np.random.PCG64(0))
        self.random.bit_generator.state = state.random
        self._space: Coordinates | None = None
        self._path: nuts.Trajectory | None = None

    @property
    def geometry(self) -> Geometry:
        return Geometry.from_arrays(self.arrays)

    @property
    def space(self) -> Coordinates:
        if self._space is None:
            self._space = self.geometry.coordinates(self.target)
        return self._space

    def adopt(self, geometry: Geometry) -> None:
        """Change coordinates. The caller then sets the position in them."""
        self.arrays.update(vars(geometry))
        self._space = None

    def log_density(self, position: Floats) -> float:
        """Of whitened coordinates; minus infinity unless the gradient too is finite."""
        value, gradient = np.empty(1), np.zeros((1, len(position)))
        evaluate_rows(self.space, pad(position[None]), value, gradient)
        self.state.evaluations += GRADIENT_COST
        return float(value[0]) if np.isfinite(gradient).all() else -np.inf

    def trajectories(
        self, count: int, thin: int, target_acceptance: float = 0.0, is_pilot: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """Values, gradients (for a pilot) and statistics of `count` NUTS draws."""
        position, tuning = self._writable("position"), self._writable("step_tuning")
        depth = min(self.settings.max_tree_depth, _PILOT_DEPTH) if is_pilot else self.settings.max_tree_depth
        if self._path is None or len(self._path.energy) != 2**depth:
            self._path = nuts.empty_trajectory(depth, len(position))
        values, stats = np.empty((count, len(self.target))), np.zeros((count, len(nuts.STATS)))
        gradients = np.empty((count if is_pilot else 0, len(self.target)))
        arguments = (position, tuning, target_acceptance, thin, self.random, values, gradients, stats)
        nuts.sample(self.space, self._path, *arguments)
        self.state.evaluations += GRADIENT_COST * (int(stats[:, nuts.STEPS].sum()) + len(gradients))
        return values, gradients, stats

    def sweeps(
        self, count: int, thin: int, target_acceptance: float = 0.0, with_positions: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """Values, whitened positions (if asked) and statistics of `count` Metropolis-Hastings draws."""
        position, tuning = self._writable("position"), self._writable("block_tuning")
        length = len(position)
        scratch = aligned_zeros((POINT_ROWS, length)), aligned_zeros(length)
        sweep = metropolis.Sweep(self._writable("edges"), self._writable("visits"), *scratch)
        values, stats = np.empty((count, len(self.target))), np.zeros((count, len(metropolis.STATS)))
        positions = np.empty((count if with_positions else 0, length))
        arguments = (position, tuning, target_acceptance, thin, self.random, values, positions, stats)
        metropolis.sample(self.space, sweep, *arguments)
        self.state.evaluations += count * (thin * len(sweep.visits) + 1)
        return values, positions, stats

    def _writable(self, name: str) -> NDArray[Any]:
        self.arrays[name] = np.array(self.arrays[name])
        return self.arrays[name]
