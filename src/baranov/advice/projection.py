"""Each draw of the stock, carried forward under a rule for the directed fleets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from baranov.advice.outlook import Outlook, Recruitment
from baranov.advice.reference_points import Flags
from baranov.advice.search import falls_to_zero
from baranov.advice.settings import Step
from baranov.numerics.lanes import Floats


@dataclass(frozen=True)
class Projection:
    """Each is (year, draw), for the whole stock."""

    f: Floats
    catch: Floats
    ssb: Floats
    recruits: Floats
    short: Flags
    """Where the rule's catch could not be taken, even at the highest F."""


@dataclass(frozen=True)
class _Year:
    survivors: Floats
    catch: Floats
    output: Floats
    """Spawning output, by group."""
    recruits: Floats


def future_deviations(recruitment: Recruitment, years: int, random: np.random.Generator) -> Floats:
    """(year, stock, draw), going on from the last year's. A longer projection begins with the same ones."""
    mean, sd, correlation = recruitment.deviation_mean, recruitment.deviation_sd, recruitment.correlation
    noise = random.standard_normal((years + 1, *mean.shape))
    known = recruitment.last_deviation
    noise[0] = noise[0] * sd / np.sqrt(1 - correlation**2) if known is None else known - mean
    for year in range(1, years + 1):
        noise[year] = correlation * noise[year - 1] + sd * noise[year]
    return np.asarray(mean + noise[1:])


def project(outlook: Outlook, rule: Sequence[Step], reference_f: Floats, deviations: Floats) -> Projection:
    """For as many years as there are `deviations`."""
    numbers, parents, rows = outlook.history.survivors, list(outlook.history.spawning_output), []
    for ahead, deviation in enumerate(deviations):
        step = rule[min(ahead, len(rule) - 1)]
        fish = partial(_year, outlook, numbers, parents[ahead] if outlook.lag else None, np.exp(deviation))
        f = _rate(outlook, step, reference_f, fish)
        year = fish(f)
        short = (f >= outlook.highest_f) & (year.catch < (step.catch or 0.0))
        rows.append((f, year.catch, year.output.sum(axis=0), year.recruits.sum(axis=0), short))
        numbers = year.survivors
        parents.append(outlook.by_stock(year.output))
    return Projection(*(np.array(column) for column in zip(*rows, strict=True)))


def _rate(outlook: Outlook, step: Step, reference_f: Floats, fish: "partial[_Year]") -> Floats:
    if step.times_reference_f is not None:
        return step.times_reference_f * reference_f
    if step.times_recent_f is not None:
        return step.times_recent_f * outlook.recent_f
    none = np.zeros_like(reference_f)
    if not (catch := step.catch):
        return none + (step.f or 0.0)
    return falls_to_zero(lambda f: 1 - fish(f).catch / catch, none, outlook.highest_f)


def _year(outlook: Outlook, numbers: Floats, parents: Floats | None, luck: Floats, f: Floats) -> _Year:
    """`parents` is the spawning output that this year's recruits come from, or None if it is this year's."""
    mortality, catch = outlook.mortality(f), np.zeros_like(f)
    for season in range(mortality.shape[1]):
        birthday, rate = season == outlook.birth_season, mortality[:, season]
        numbers = outlook.move(_older(numbers) if birthday else numbers, season)
        if birthday:
            if parents is None:
                parents = outlook.by_stock(outlook.spawn(numbers, mortality).sum(axis=1))
            recruits = outlook.recruitment.from_spawners(parents) * luck
            numbers[:, 0] = outlook.settle(recruits)
            output = outlook.spawn(numbers, mortality).sum(axis=1)
        deaths = numbers * -np.expm1(-rate)
        mean_numbers, survivors = deaths / rate, numbers - deaths
        of_survivors, of_mean = outlook.relief(numbers[:, 0], rate[:, 0])
        survivors[:, 0] *= of_survivors
        mean_numbers[:, 0] *= of_mean
        catch += f * np.einsum("gad,gad->d", mean_numbers, outlook.landings[:, season])
        numbers = survivors
    return _Year(numbers, catch, output, recruits)


def _older(numbers: Floats) -> Floats:
    older = np.zeros_like(numbers)
    older[:, 1:] = numbers[:, :-1]
    older[:, -1] += numbers[:, -1]
    return older
