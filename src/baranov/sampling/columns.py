"""Products with a run of a matrix's columns. A matrix is stored as float32, one padded row a column."""

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, Floats, add_to, load, splat, total

Matrix = NDArray[np.float32]


@helper
def add_columns(matrix: Matrix, first: int, last: int, top: int, weights: Floats, result: Floats) -> None:
    """`result[top:] += matrix[first:last, top:].T @ weights[first:last]`, for `top` on a lane boundary."""
    column = first
    while column + 4 <= last:
        one, two, three, four = weights[column], weights[column + 1], weights[column + 2], weights[column + 3]
        for row in range(top, len(result), LANES):
            front = load(matrix, (column, row)) * one + load(matrix, (column + 1, row)) * two
            back = load(matrix, (column + 2, row)) * three + load(matrix, (column + 3, row)) * four
            add_to(result, row, front + back)
        column += 4
    for single in range(column, last):
        weight = weights[single]
        for row in range(top, len(result), LANES):
            add_to(result, row, load(matrix, (single, row)) * weight)


@helper
def dot_columns(matrix: Matrix, first: int, last: int, top: int, vector: Floats, result: Floats) -> None:
    """The adjoint: `result[first:last] = matrix[first:last, top:] @ vector[top:]`."""
    column = first
    while column + 4 <= last:
        one = two = three = four = splat(0.0)
        for row in range(top, len(vector), LANES):
            entries = load(vector, row)
            one = one + load(matrix, (column, row)) * entries
            two = two + load(matrix, (column + 1, row)) * entries
            three = three + load(matrix, (column + 2, row)) * entries
            four = four + load(matrix, (column + 3, row)) * entries
        result[column], result[column + 1] = total(one), total(two)
        result[column + 2], result[column + 3] = total(three), total(four)
        column += 4
    for single in range(column, last):
        products = splat(0.0)
        for row in range(top, len(vector), LANES):
            products += load(matrix, (single, row)) * load(vector, row)
        result[single] = total(products)
