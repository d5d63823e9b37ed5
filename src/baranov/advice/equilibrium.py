"""The state that a stock settles into under steady fishing, with recruits exactly on their curve."""

from dataclasses import dataclass

import numpy as np

from baranov.advice.outlook import Outlook, Recruitment
from baranov.numerics.lanes import Floats

_EXTINCT = 1e-9
_MOST_STEPS = 60


@dataclass(frozen=True)
class Equilibrium:
    """Each is (draw,), for the whole stock. `catch` is what the directed fleets land."""

    catch: Floats
    ssb: Floats
    ssb_at_level: Floats
    """If recruits stayed at their level. Over the same without any fishing, this is the SPR."""


def equilibrium(outlook: Outlook, f: Floats | float, bycatch: Floats | float = 1.0) -> Equilibrium:
    """With the directed fleets at `f`, and the bycatch fleets at this multiple of their rates."""
    mortality = outlook.natural + bycatch * outlook.bycatch + f * outlook.directed
    numbers, mean_numbers = _steady_numbers(outlook, mortality)
    output = outlook.spawn(numbers[:, outlook.birth_season], mortality)
    catch = f * np.einsum("gsad,gsad->gd", mean_numbers, outlook.landings)
    ssb, scale = output.sum(axis=1), np.ones(1)
    if outlook.recruitment.has_curve:
        # With no lag, the year's own recruits arrive too late to be their own parents.
        scale = _relative_recruits(outlook, ssb if outlook.lag else ssb - output[:, 0])[outlook.stock]
    return Equilibrium((scale * catch).sum(axis=0), (scale * ssb).sum(axis=0), ssb.sum(axis=0))


def _steady_numbers(outlook: Outlook, mortality: Floats) -> tuple[Floats, Floats]:
    """At the start of each season, and their mean over it, with recruits at their level."""
    _, seasons, ages, _ = mortality.shape
    year_of_life = [(outlook.birth_season + step) % seasons for step in range(seasons)]
    dying = -np.expm1(-mortality)
    survival, exposure, numbers = 1 - dying, dying / mortality, np.empty_like(mortality)
    alive = outlook.settle(outlook.recruitment.level)
    for age in range(ages):
        if age == ages - 1:
            alive = _with_older_fish(outlook, alive, survival[:, :, age], year_of_life)
        for season in year_of_life:
            if age or season != outlook.birth_season:
                alive = outlook.move(alive, season, age)
            numbers[:, season, age] = alive
            if age == 0:
                of_survivors, of_mean = outlook.relief(alive, mortality[:, season, 0])
                survival[:, season, 0] *= of_survivors
                exposure[:, season, 0] *= of_mean
            alive = alive * survival[:, season, age]
    return numbers, numbers * exposure


def _with_older_fish(outlook: Outlook, arrivals: Floats, survival: Floats, seasons: list[int]) -> Floats:
    """The plus group on its birthday: this year's arrivals, and all who are left of earlier years'."""
    if not outlook.transfer:
        return np.asarray(arrivals / (1 - survival.prod(axis=1)))
    identity = np.eye(len(arrivals))
    through_year = identity[..., None]
    for season in seasons:
        through_year = outlook.move(through_year, season, -1) * survival[:, None, season]
    return _solve(identity[..., None] - through_year, arrivals)


def _relative_recruits(outlook: Outlook, output: Floats) -> Floats:
    """(stock, draw): recruits over R0, from each group's spawning output when they are at R0."""
    recruitment = outlook.recruitment
    born_to = outlook.stock[:, None] == np.arange(len(recruitment.level))
    depletion = outlook.by_stock(output[:, None] * born_to[..., None]) / recruitment.unfished_output[:, None]
    if np.any(outlook.spawns_for != outlook.stock):
        return _shared_recruits(recruitment, depletion)
    own, inverse_slope = np.maximum(np.einsum("ssd->sd", depletion), 1e-300), recruitment.inverse_slope
    if recruitment.form == "beverton_holt":
        return np.asarray(np.maximum(own - inverse_slope, 0) / ((1 - inverse_slope) * own))
    return np.asarray(np.maximum(1 - np.log(own) / np.log(inverse_slope), 0) / own)


def _shared_recruits(recruitment: Recruitment, depletion: Floats) -> Floats:
    """Where stocks spawn for each other, by Newton's method on the logarithm, from the curves' tops.

    `depletion` is (stock that the eggs join, stock of the spawners, draw).
    """
    inverse_slope, ricker = recruitment.inverse_slope, recruitment.form == "ricker"
    steep = -np.log(inverse_slope)
    log_recruits = steep - 1 - np.log(steep) if ricker else -np.log1p(-inverse_slope)
    identity, floor = np.eye(len(depletion))[..., None], np.log(_EXTINCT)
    for _ in range(_MOST_STEPS):
        parts = depletion * np.exp(log_recruits)
        total = np.maximum(parts.sum(axis=1), 1e-300)
        if ricker:
            log_curve, slope = np.log(total) + steep * (1 - total), 1 - steep * total
        else:
            saturation = inverse_slope + (1 - inverse_slope) * total
            log_curve, slope = np.log(total / saturation), inverse_slope / saturation
        jacobian = identity * (1 + 1e-12) - (slope / total)[:, None] * parts
        before = log_recruits
        log_recruits = np.maximum(before + np.clip(_solve(jacobian, log_curve - before), -4, 1), floor)
        if np.abs(np.exp(log_recruits) - np.exp(before)).max() < 1e-12:
            break
    return np.where(log_recruits > floor + 2, np.exp(log_recruits), 0.0)


def _solve(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.linalg.solve(np.moveaxis(matrix, -1, 0), vector.T[..., None])[..., 0].T)
