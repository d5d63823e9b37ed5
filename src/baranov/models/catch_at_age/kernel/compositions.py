"""Predicted fish at age or length, in each sample."""

from baranov.models.catch_at_age.kernel.layout import Compositions, Floats, Patterns, Terms
from baranov.models.catch_at_age.kernel.patterns import hold, hold_adjoint
from baranov.models.catch_at_age.kernel.registers import HELD, registers
from baranov.models.catch_at_age.kernel.slots import clear
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, splat, total


@helper
def predict_ages(terms: Terms, patterns: Patterns, numbers: Floats, predicted: Floats) -> None:
    """Sums over the seasons."""
    clear(predicted)
    for piece in terms.pieces:
        pattern = registers()
        start, step, count = hold(pattern, patterns, piece)
        age = patterns.age[start]
        for use in terms.uses[piece["first_use"] : piece["last_use"]]:
            row, fish = use["row"], splat(0.0)
            for part in range(HELD):
                if part == count:
                    break
                fish += load(pattern, (part, 0)) * load(numbers, (row, start + part * step))
            add_to(predicted, (use["target"], age), fish)


@helper
def predict_ages_adjoint(
    terms: Terms, patterns: Patterns, numbers: Floats, gradient: Floats, on_predicted: Floats
) -> None:
    for piece in terms.pieces:
        pattern, on_pattern = registers(), registers()
        start, step, count = hold(pattern, patterns, piece)
        age = patterns.age[start]
        for use in terms.uses[piece["first_use"] : piece["last_use"]]:
            row, pull = use["row"], load(on_predicted, (use["target"], age))
            for part in range(HELD):
                if part == count:
                    break
                index = (row, start + part * step)
                add_to(on_pattern, (part, 0), pull * load(numbers, index))
                add_to(gradient, index, pull * load(pattern, (part, 0)))
        hold_adjoint(on_pattern, patterns, piece)


@helper
def predict_by_key(compositions: Compositions, patterns: Patterns, numbers: Floats) -> None:
    """A key spreads each age over the bins: for lengths, ageing error and pooled ages."""
    for keyed in compositions.keyed:
        curve, factors = patterns.curves[keyed["curve"]], patterns.factors[keyed["factor"]]
        row, key = numbers[keyed["row"]], compositions.keys[keyed["key"]]
        for first in range(0, keyed["width"], LANES):
            fish = splat(0.0)
            for cell in range(keyed["start"], keyed["stop"]):
                fish += curve[patterns.age[cell]] * factors[cell] * row[cell] * load(key, (cell, first))
            add_to(compositions.predicted, (keyed["sample"], first), fish)


@helper
def predict_by_key_adjoint(
    compositions: Compositions, patterns: Patterns, numbers: Floats, gradient: Floats
) -> None:
    for keyed in compositions.keyed:
        curve, row, key = keyed["curve"], keyed["row"], compositions.keys[keyed["key"]]
        for cell in range(keyed["start"], keyed["stop"]):
            pulls, first, age = splat(0.0), 0, patterns.age[cell]
            while first < keyed["width"]:
                pulls += load(compositions.gradient, (keyed["sample"], first)) * load(key, (cell, first))
                first += LANES
            pull = total(pulls) * patterns.factors[keyed["factor"], cell]
            gradient[row, cell] += pull * patterns.curves[curve, age]
            patterns.gradient[curve, age] += pull * numbers[row, cell]
