"""Predicted proportions at age or length."""

from baranov.models.catch_at_age.kernel.layout import NO_KEY, Compositions, Floats, Patterns, Population
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, splat, store, total

_TINY = 1e-200


@helper
def predict_compositions(compositions: Compositions, patterns: Floats, numbers: Floats, width: int) -> None:
    """Fish in each bin, and their `total`. A key spreads each age over the bins."""
    predicted, keys = compositions.predicted, compositions.keys
    for position, sample in enumerate(compositions.samples):
        pattern, row, key = sample["pattern"], sample["row"], sample["key"]
        start, stop = sample["start"], sample["stop"]
        everything = splat(0.0)
        for first in range(0, sample["width"], LANES):
            fish = splat(0.0)
            if key == NO_KEY:
                cell = start + first
                while cell < stop:
                    fish += load(patterns, (pattern, cell)) * load(numbers, (row, cell))
                    cell += width
            else:
                for cell in range(start, stop):
                    fish += patterns[pattern, cell] * numbers[row, cell] * load(keys, (key, cell, first))
            store(predicted, (position, first), fish)
            everything += fish
        compositions.total[position] = total(everything) + _TINY


@helper
def predict_compositions_adjoint(
    compositions: Compositions, patterns: Patterns, population: Population, width: int
) -> None:
    """From the gradient by fish in each bin."""
    numbers = population.numbers
    for position, sample in enumerate(compositions.samples):
        pattern, row, key = sample["pattern"], sample["row"], sample["key"]
        start, stop = sample["start"], sample["stop"]
        for first in range(0, sample["width"], LANES):
            pull = load(compositions.gradient, (position, first))
            if key == NO_KEY:
                cell = start + first
                while cell < stop:
                    add_to(population.gradient, (row, cell), pull * load(patterns.value, (pattern, cell)))
                    add_to(patterns.gradient, (pattern, cell), pull * load(numbers, (row, cell)))
                    cell += width
            else:
                for cell in range(start, stop):
                    on_fish = total(pull * load(compositions.keys, (key, cell, first)))
                    population.gradient[row, cell] += on_fish * patterns.value[pattern, cell]
                    patterns.gradient[pattern, cell] += on_fish * numbers[row, cell]
