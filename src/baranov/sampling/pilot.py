"""A pilot's draws and gradients as seen through a set of bends, and the choice of those bends."""

from dataclasses import dataclass, replace

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.sampling.bends import WIDTH_IN_SDS, Bends

_LOOSE = 0.15  # With less spread than this on the log scale, the two scales hardly differ.
# (width in standard deviations, the gain in misfit that it must bring) for the natural scale.
_ALTERNATIVES = ((WIDTH_IN_SDS, 0.01), (0.3, 0.1))


@dataclass(frozen=True)
class BentDraws:
    """Arrays of (draw, parameter). `pull` is the gradient with respect to `free`, Jacobian included."""

    bends: Bends
    straight: Floats
    free: Floats
    pull: Floats
    straight_slope: Floats

    @classmethod
    def of(cls, bends: Bends, values: Floats, gradients: Floats, width_in_sds: float) -> "BentDraws":
        straight = bends.straight(values)
        bends = replace(bends, width=width_in_sds * straight.std(axis=0))
        straight_slope, natural_slope, jacobian_slope = bends.slopes(values)
        return cls(
            bends, straight, bends.free(values), gradients * natural_slope + jacobian_slope, straight_slope
        )

    def misfit(self) -> Floats:
        """Zero for an independent normal parameter; skew, curved ridges and correlation all raise it."""
        return np.log(self.free.std(axis=0) * self.pull.std(axis=0))


def best_bends(declared: Bends, values: Floats, gradients: Floats) -> BentDraws:
    """Move a loosely determined parameter off the log scale if the posterior is more regular there.

    Data often fix only a sum of such parameters, as with initial abundances. That ridge is straight on
    the natural scale, and the bend at the lower bound still acts as a logarithm for small values.
    """
    best = BentDraws.of(declared, values, gradients, WIDTH_IN_SDS)
    loose = np.flatnonzero(declared.is_log & (best.straight.std(axis=0) > _LOOSE))
    natural = replace(declared.select(loose), is_log=np.zeros(len(loose), bool))
    least, is_log = best.misfit()[loose], declared.is_log.copy()
    for width_in_sds, handicap in _ALTERNATIVES:
        other = BentDraws.of(natural, values[:, loose], gradients[:, loose], width_in_sds)
        misfit = other.misfit() + handicap
        better = misfit < least
        least, chosen = np.minimum(least, misfit), loose[better]
        is_log[chosen], best.bends.width[chosen] = False, other.bends.width[better]
        for name in ("straight", "free", "pull", "straight_slope"):
            getattr(best, name)[:, chosen] = getattr(other, name)[:, better]
    return replace(best, bends=replace(best.bends, is_log=is_log))
