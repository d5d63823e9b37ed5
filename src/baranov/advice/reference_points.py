"""SPR and MSY reference points for the directed fleets, with the bycatch fleets held fixed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baranov.advice.equilibrium import equilibrium
from baranov.advice.outlook import Outlook
from baranov.advice.search import falls_to_zero, peak
from baranov.numerics.lanes import Floats

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class ReferencePoint:
    """Each is (draw,)."""

    f: Floats
    ssb: Floats
    catch: Floats
    spr: Floats
    at_limit: Flags
    """Where the search ended at the highest F, and not at a peak or at the target."""

    @property
    def no_room(self) -> Flags:
        """Where bycatch alone leaves nothing for the directed fleets."""
        return np.asarray(self.f == 0)


def at_rate(outlook: Outlook, f: Floats, bycatch: Floats | float = 1.0) -> ReferencePoint:
    """Bycatch counts as fishing in the SPR."""
    state = equilibrium(outlook, f, bycatch)
    spr = state.ssb_at_level / _unfished(outlook)
    return ReferencePoint(f, state.ssb, state.catch, spr, f >= outlook.highest_f)


def at_spr(outlook: Outlook, target: float) -> tuple[ReferencePoint, Floats]:
    """The point, and the share of the bycatch that must go before the target can be met at all.

    Where that is above 0, F and the catch are 0, and the spawning stock is what the cut would give.
    """
    wanted = target * _unfished(outlook)

    def excess(pressure: Floats) -> Floats:
        """Below 0, `pressure` takes away bycatch; above, it adds directed fishing."""
        state = equilibrium(outlook, np.maximum(pressure, 0), 1 + np.minimum(pressure, 0))
        return np.log(state.ssb_at_level / wanted)

    room = excess(np.zeros_like(wanted)) > 0
    pressure = falls_to_zero(excess, np.where(room, 0.0, -1.0), np.where(room, outlook.highest_f, 0.0))
    cut = np.maximum(-pressure, 0)
    return at_rate(outlook, np.maximum(pressure, 0), 1 - cut), cut


def at_msy(outlook: Outlook) -> ReferencePoint:
    return at_rate(outlook, peak(lambda f: equilibrium(outlook, f).catch, outlook.highest_f))


def _unfished(outlook: Outlook) -> Floats:
    return equilibrium(outlook, 0.0, bycatch=0.0).ssb_at_level
