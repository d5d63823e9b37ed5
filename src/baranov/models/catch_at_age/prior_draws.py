"""Each parameter's prior density, and draws from the prior, processes included."""

import numpy as np

from baranov.models.catch_at_age.assembly.assemble import Assembly
from baranov.models.catch_at_age.assembly.slots import OPERATIONS, STEP_CONSTANT, SlotBook
from baranov.models.catch_at_age.inspection import Inspector
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.priors import Distribution


def _alike(book: SlotBook) -> dict[Distribution, list[int]]:
    columns: dict[Distribution, list[int]] = {}
    for column, item in enumerate(book.estimated):
        if item.distribution:
            columns.setdefault(item.distribution, []).append(column)
    return columns


def log_prior(book: SlotBook, draws: Floats, step_density: Floats) -> Floats:
    """`step_density` is the kernel's, by (draw, step)."""
    density = np.empty(draws.shape)
    for distribution, columns in _alike(book).items():
        density[:, columns] = distribution.log_density(draws[:, columns])
    column_of = {item.slot: column for column, item in enumerate(book.estimated)}
    for step, of_step in zip(book.steps, step_density.T, strict=True):
        column = column_of[step["owner"]]
        density[:, column] = (
            STEP_CONSTANT + of_step - (0.0 if step["standardised"] else np.log(draws[:, column]))
        )
    return density


def sample_prior(assembly: Assembly, count: int, random: np.random.Generator) -> Floats:
    book = assembly.shop.slots
    slots = np.repeat(np.array(book.start)[:, None], count, axis=1)
    for item in book.estimated:
        if item.distribution:
            slots[item.slot] = item.distribution.sample(count, random)
    for link in book.links:
        slots[link["result"]] = OPERATIONS[link["operation"]](slots[link["left"]], slots[link["right"]])
    for step in book.steps:
        mean, sd = slots[step["mean"]], slots[step["sd"]]
        value = (
            mean
            + slots[step["correlation"]] * (slots[step["previous"]] - mean)
            + sd * random.standard_normal(count)
        )
        slots[step["value"]] = value
        slots[step["owner"]] = (
            (value - mean) / sd if step["standardised"] else np.exp(np.clip(value, -300, 300))
        )
    if assembly.data.recruitment.centred.any():
        _recruits_from_deviations(assembly, slots)
    return np.ascontiguousarray(slots[assembly.data.slots.of_parameter].T)


def _recruits_from_deviations(assembly: Assembly, slots: Floats) -> None:
    """Their medians depend on the spawners, so the kernel finds them, told that no year is centred."""
    recruitment = assembly.data.recruitment
    centred = recruitment.centred.astype(bool)
    deviations, recruits = recruitment.deviation[centred], assembly.data.population.recruits[centred]
    inspector = Inspector(assembly.data)
    inspector.data.recruitment.centred[:] = 0
    for draw in slots.T:
        inspector.data.slots.value[deviations] = draw[deviations]
        inspector.run(draw[assembly.data.slots.of_parameter])
        draw[recruits] = inspector.data.slots.value[recruits]
