"""Equilibrium yield and reference points, in closed form: Beverton-Holt stages compose into one.

Numbers at any stage of life are `slope * eggs / (1 + saturation * eggs)`. Survival scales the slope,
and each density-dependent stage adds its own `beta`, times the slope so far, to the saturation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from baranov.models.stock_reduction.dynamics import Dynamics
from baranov.models.stock_reduction.fishing import HIGHEST_F
from baranov.models.stock_reduction.layout import BYCATCH, COMPENSATION, CROWDING, DIRECTED, UNFISHED_RECRUITS
from baranov.numerics.lanes import Floats

_GRID, _ZOOMS = 15, 6


@dataclass(frozen=True)
class Equilibrium:
    """Each is (draw, rate). Weights are in millions."""

    f: Floats
    directed_yield: Floats
    ssb: Floats
    spr: Floats
    """Eggs per recruit over the same unfished, both without density dependence. Bycatch counts."""


def unfished_yearlings(dynamics: Dynamics, values: Floats) -> Floats:
    """(draw): numbers at age 1, scaled down by any compensation still to come."""
    recruits, mortality = values[:, UNFISHED_RECRUITS], dynamics.biology.first_mortality
    return recruits * np.exp(-mortality) / (1 + values[:, CROWDING] * exprel(-mortality) * recruits)


def unfished_ssb(dynamics: Dynamics, values: Floats) -> Floats:
    return unfished_yearlings(dynamics, values) * (dynamics.biology.survivorship @ dynamics.biology.fecundity)


def equilibrium(dynamics: Dynamics, values: Floats, f: Floats, bycatch_f: Floats | float) -> Equilibrium:
    """At directed rates `f`, (rate) or (draw, rate), and a bycatch rate that may differ by draw."""
    biology, f = dynamics.biology, np.broadcast_to(f, (len(values), np.shape(f)[-1]))
    recruits, ratio, crowding = (values[:, [at]] for at in (UNFISHED_RECRUITS, COMPENSATION, CROWDING))
    vulnerability, bycatch_f = dynamics.vulnerability(values)[..., None], np.reshape(bycatch_f, (-1, 1))
    yearlings = unfished_yearlings(dynamics, values)[:, None]
    alpha = ratio * recruits / unfished_ssb(dynamics, values)[:, None]

    # No fish spawns before its last density-dependent stage, but younger ones may be caught.
    slope, saturation, eggs_per_egg, stages = alpha + 0 * f, 0 * f, 0 * f, []
    for age in range(biology.ages):
        directed = f * vulnerability[:, DIRECTED, age]
        mortality = biology.concurrent_mortality[age] + directed + bycatch_f * vulnerability[:, BYCATCH, age]
        outer = biology.outer_survival[age]
        survival, mean_share = outer**2 * np.exp(-mortality), outer * exprel(-mortality)
        if age == biology.compensation_age:
            passing = yearlings * biology.survivorship[age] if age else recruits
            saturation = saturation + slope * (1 - 1 / ratio) / passing
        if age == biology.ages - 1:
            slope = slope / (1 - survival)
        stages.append((slope * mean_share * directed * biology.weight[age], saturation))
        eggs_per_egg = eggs_per_egg + slope * biology.fecundity[age]
        if age == 0:
            saturation = saturation + slope * crowding * mean_share
        slope = slope * survival

    eggs = np.maximum(eggs_per_egg - 1, 0) / saturation
    landed = sum(per_egg * eggs / (1 + so_far * eggs) for per_egg, so_far in stages)
    unfished = alpha * np.exp(-biology.first_mortality) * (biology.survivorship @ biology.fecundity)
    return Equilibrium(f, np.asarray(landed), eggs, eggs_per_egg / unfished)


def at_msy(dynamics: Dynamics, values: Floats, bycatch_f: Floats | float) -> Equilibrium:
    """The equilibrium, (draw, 1), at the directed rate with the greatest yield, up to `HIGHEST_F`."""
    rates = np.tile(HIGHEST_F * np.linspace(0, 1, _GRID) ** 3, (len(values), 1))
    for _ in range(_ZOOMS):
        best = equilibrium(dynamics, values, rates, bycatch_f).directed_yield.argmax(axis=1, keepdims=True)
        low, top, high = (np.take_along_axis(rates, np.clip(best + s, 0, _GRID - 1), 1) for s in (-1, 0, 1))
        rates = low + (high - low) * np.linspace(0, 1, _GRID)
    return equilibrium(dynamics, values, top, bycatch_f)
