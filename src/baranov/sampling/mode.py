"""Climbs to a posterior's mode by quasi-Newton steps, rescaled by the curvature between rounds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from baranov.numerics.lanes import Floats, pad
from baranov.sampling.bends import WIDTH_IN_SDS, Bends
from baranov.sampling.coordinates import evaluate_rows
from baranov.sampling.curvature import rescale
from baranov.sampling.factor import Factor
from baranov.sampling.geometry import Geometry
from baranov.sampling.state import SamplingError
from baranov.target import Target

_MOST_ROUNDS = 25
_STEPS_A_ROUND = 120
_DIFFERENCE = 1e-5


@dataclass(frozen=True)
class Mode:
    values: Floats
    log_density: float
    covariance: Floats
    """The inverse curvature, on the natural scale. It means little for a parameter at its bound."""


def find_mode(target: Target, start: Floats | None = None) -> Mode:
    """The highest point of the natural-scale density that can be reached uphill from `start`."""
    climb = Climb(target, target.start if start is None else start, len(target), jacobian_weight=0.0)
    climb.ascend(tolerance=1e-7)
    factor = climb.bends.slopes(climb.values)[1][:, None] * climb.factor.columns
    return Mode(climb.values, target.log_density(climb.values), factor @ factor.T)


class Climb:
    """`factor` is a root of the free values' inverse curvature at `values`. It alone is in `order`."""

    def __init__(self, target: Target, start: Floats, hubs: int, jacobian_weight: float = 1.0) -> None:
        self._target, self._jacobian_weight = target, jacobian_weight
        self.values = np.array(start, float)
        self.bends = Bends.first_guess(target)
        self.order, self.factor = np.arange(len(target)), Factor.independent(self.bends.width, hubs)
        self.gradients = 0
        value, gradient = target.log_density_and_gradient(self.values)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            raise SamplingError(
                "the log density or its gradient is not finite at the starting values; "
                "choose starts, bounds and priors under which the data are possible"
            )

    def geometry(self) -> Geometry:
        bends = self.bends.select(self.order)
        return Geometry.linear(self.order, bends, bends.free(self.values[self.order]), self.factor)

    def ascend(self, tolerance: float) -> None:
        """Alternate steps and rescaling until neither has more to give."""
        for _ in range(_MOST_ROUNDS):
            self._space = self.geometry().coordinates(self._target, self._jacobian_weight)
            position, gain = self._step_uphill(tolerance)
            is_peak = self._rescale(position)
            if gain < max(300 * tolerance, 0.01) and is_peak:
                return

    def log_mass(self) -> float:
        """Laplace's estimate of the posterior's weight about this mode, up to a constant."""
        volume = np.log(self.bends.slopes(self.values)[1]).sum() + self.factor.log_determinant()
        return self._target.log_density(self.values) + float(volume)

    def fit_bends(self) -> None:
        """Make each bend as wide as suits the posterior's spread."""
        slope = self.bends.slopes(self.values)[0]
        spread = slope * self.factor.spreads()[np.argsort(self.order)]
        self.bends = replace(self.bends, width=np.minimum(WIDTH_IN_SDS * spread, 10 * self.bends.width))
        self.factor = self.factor.scaled((slope / self.bends.slopes(self.values)[0])[self.order])

    def _evaluate(self, positions: Floats) -> tuple[Floats, Floats]:
        whitened = pad(positions)
        values, gradients = np.empty(len(whitened)), np.zeros_like(whitened)
        evaluate_rows(self._space, whitened, values, gradients)
        self.gradients += len(whitened)
        return values, gradients[:, : positions.shape[1]]

    def _step_uphill(self, tolerance: float) -> tuple[Floats, float]:
        best = np.zeros(len(self.values))
        first = highest = self._evaluate(best[None])[0][0]

        def descent(position: Floats) -> tuple[float, Floats]:
            nonlocal best, highest
            (value,), (gradient,) = self._evaluate(position[None])
            if not (np.isfinite(value) and np.isfinite(gradient).all()):
                # A finite wall, since an infinite one ends the line search instead of shortening it.
                return first - highest + 1e3, np.zeros_like(position)
            if value > highest:
                best, highest = position.copy(), value
            return first - value, -gradient

        options = {"maxiter": _STEPS_A_ROUND, "ftol": 0.0, "gtol": tolerance}
        optimize.minimize(descent, best, jac=True, method="L-BFGS-B", options=options)
        return best, highest - first

    def _rescale(self, position: Floats) -> bool:
        self.factor, positions, is_peak = rescale(self.factor, self._hessian(position))
        self.order, self.values = self.order[positions], self._space.values.copy()
        return is_peak

    def _hessian(self, position: Floats) -> Floats:
        """Leaves the space at `position`."""
        size = len(position)
        gradients = self._evaluate(position + _DIFFERENCE * np.eye(size + 1, size))[1]
        hessian = np.nan_to_num((gradients[-1] - gradients[:-1]) / _DIFFERENCE, nan=0, posinf=0, neginf=0)
        return (hessian + hessian.T) / 2
