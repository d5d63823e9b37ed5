"""Climbs to a posterior's mode by quasi-Newton steps, rescaled by the curvature between rounds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize

from baranov.numerics.lanes import Floats, pad
from baranov.sampling.bends import WIDTH_IN_SDS, Bends
from baranov.sampling.coordinates import evaluate_rows
from baranov.sampling.geometry import Geometry, triangular_root
from baranov.sampling.state import SamplingError
from baranov.target import Target

_MOST_ROUNDS = 25
_STEPS_A_ROUND = 120
_DIFFERENCE = 1e-5
_LEAST_CURVATURE = 1e-2  # A scale grows at most tenfold a round.


@dataclass(frozen=True)
class Mode:
    values: Floats
    log_density: float
    covariance: Floats
    """The inverse curvature, on the natural scale. It means little for a parameter at its bound."""


def find_mode(target: Target, start: Floats | None = None) -> Mode:
    """The highest point of the natural-scale density that can be reached uphill from `start`."""
    climb = Climb(target, target.start if start is None else start, jacobian_weight=0.0)
    climb.ascend(tolerance=1e-7)
    factor = climb.bends.slopes(climb.values)[1][:, None] * climb.factor
    return Mode(climb.values, target.log_density(climb.values), factor @ factor.T)


class Climb:
    """`factor` is the Cholesky factor of the free values' inverse curvature at `values`."""

    def __init__(self, target: Target, start: Floats, jacobian_weight: float = 1.0) -> None:
        self._target, self._jacobian_weight = target, jacobian_weight
        self.values = np.array(start, float)
        self.bends = Bends.first_guess(target)
        self.factor = np.diag(self.bends.width)
        self.gradients = 0
        value, gradient = target.log_density_and_gradient(self.values)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            raise SamplingError(
                "the log density or its gradient is not finite at the starting values; "
                "choose starts, bounds and priors under which the data are possible"
            )

    def geometry(self) -> Geometry:
        order = np.arange(len(self.values))
        return Geometry.linear(order, self.bends, self.bends.free(self.values), self.factor)

    def ascend(self, tolerance: float) -> None:
        """Alternate steps and rescaling until neither has more to give."""
        for _ in range(_MOST_ROUNDS):
            self._space = self.geometry().coordinates(self._target, self._jacobian_weight)
            position, gain = self._step_uphill(tolerance)
            curvatures = self._rescale(position)
            if gain < max(300 * tolerance, 0.01) and curvatures.min() > _LEAST_CURVATURE:
                return

    def log_mass(self) -> float:
        """Laplace's estimate of the posterior's weight about this mode, up to a constant."""
        volume = np.log(self.bends.slopes(self.values)[1] * np.diag(self.factor)).sum()
        return self._target.log_density(self.values) + float(volume)

    def fit_bends(self) -> None:
        """Make each bend as wide as suits the posterior's spread."""
        slope = self.bends.slopes(self.values)[0]
        spread = slope * np.linalg.norm(self.factor, axis=1)
        self.bends = replace(self.bends, width=np.minimum(WIDTH_IN_SDS * spread, 10 * self.bends.width))
        self.factor = self.factor * (slope / self.bends.slopes(self.values)[0])[:, None]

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
            if not np.isfinite(value + gradient.sum()):
                # A finite wall, since an infinite one ends the line search instead of shortening it.
                return first - highest + 1e3, np.zeros_like(position)
            if value > highest:
                best, highest = position.copy(), value
            return first - value, -gradient

        options = {"maxiter": _STEPS_A_ROUND, "ftol": 0.0, "gtol": tolerance}
        optimize.minimize(descent, best, jac=True, method="L-BFGS-B", options=options)
        return best, highest - first

    def _rescale(self, position: Floats) -> Floats:
        size = len(position)
        gradients = self._evaluate(position + _DIFFERENCE * np.eye(size + 1, size))[1]
        self.values = self._space.values.copy()
        hessian = np.nan_to_num((gradients[-1] - gradients[:-1]) / _DIFFERENCE, nan=0, posinf=0, neginf=0)
        curvatures, directions = linalg.eigh((hessian + hessian.T) / 2, driver="evd")
        root = self.factor @ (directions / np.sqrt(np.maximum(np.abs(curvatures), _LEAST_CURVATURE)))
        self.factor = triangular_root(root)
        return curvatures
