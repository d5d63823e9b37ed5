"""Which parameters the data cannot tell apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import DrawArray, Floats
from baranov.target import Target

CONFOUNDED = 0.5
_VALUES_READ_AT_ONCE = 4_000_000


def correlation_matrix(draws: DrawArray, means: Floats) -> Floats:
    """Pearson's, over all draws on the natural scale. NaN for a parameter that never moved."""
    chains, length, parameters = draws.shape
    step = max(1, _VALUES_READ_AT_ONCE // (chains * parameters))
    products = np.zeros((parameters, parameters))
    with np.errstate(all="ignore"):
        for first in range(0, length, step):
            block = np.asarray(draws[:, first : min(first + step, length), :])
            centred = block.reshape(-1, parameters) - means
            products += centred.T @ centred
        spread = np.sqrt(products.diagonal())
        products /= spread
        products /= spread[:, None]
    return np.clip(products, -1, 1, out=products)


def largest_correlations(names: Sequence[str], matrix: Floats, count: int = 10) -> pd.DataFrame:
    """`parameter_1, parameter_2, correlation`, largest in size first."""
    sizes = np.nan_to_num(np.triu(np.abs(matrix), 1), copy=False).ravel()
    largest = np.argpartition(sizes, -min(count, sizes.size))[-count:]
    largest = largest[np.argsort(-sizes[largest], kind="stable")]
    first, second = np.divmod(largest[sizes[largest] > 0], len(names))
    return pd.DataFrame(
        {
            "parameter_1": [names[at] for at in first],
            "parameter_2": [names[at] for at in second],
            "correlation": matrix[first, second],
        }
    )


def confounded_with(target: Target, matrix: Floats, position: int, most: int = 3) -> str:
    """The variables most correlated with one parameter, each by its strongest member.

    `R[west,1990] +0.95 (and 43 more); Q[east] -0.61`
    """
    row = matrix[position]
    members: dict[str, list[int]] = {}
    for other in np.argsort(-np.abs(row), kind="stable"):
        if other != position and abs(row[other]) >= CONFOUNDED:
            members.setdefault(target.parameters[other].variable, []).append(other)
    return "; ".join(
        f"{target.names[strongest]} {row[strongest]:+.2f}" + (f" (and {len(rest)} more)" if rest else "")
        for strongest, *rest in list(members.values())[:most]
    )
