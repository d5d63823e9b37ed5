"""Building and probing stocks, for tests."""

import numpy as np
import pandas as pd

from baranov.errors import Problems
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.checks import stock_faults
from baranov.models.catch_at_age.schema import Stock
from baranov.models.catch_at_age.study import StudyKeys, plain
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import read_yaml
from tests.models.catch_at_age.random_stock import RandomStock


def resolve_file(source, data=None):
    problems = Problems()
    settings = {
        key: value for key, value in read_yaml(source, problems).items() if key not in ("title", "sampling")
    }
    resolved = family.resolve(settings, source, data, problems)
    problems.raise_if_any()
    return resolved


def bundled(name, data=None):
    return resolve_file(bundled_folder() / f"{name}.yaml", data)


def build(description, tables, priors=None):
    assert not list(stock_faults(Stock.model_validate(description)))
    spec = {
        "format": family.SPEC_FORMAT,
        "stock": plain(description),
        "variants": StudyKeys(stock={}).variants,
        "priors": {"given": {"entries": priors or {}, "flat_on_log": []}},
        "simulated": True,
    }
    return family.build(spec, tables, "base", "given")


def random_model(seed):
    stock = RandomStock(seed)
    return stock, build(stock.description, stock.tables)


def near_start(target, random, spread=0.2):
    """A point with no two parameters alike."""
    noise = random.normal(0, spread, len(target))
    point = np.where(target.lower >= 0, target.start * np.exp(noise), target.start + noise)
    middle = random.uniform(0.1, 0.9, len(target))
    point = np.where(
        point < target.upper, point, target.start + middle * (np.minimum(target.upper, 1e300) - target.start)
    )
    return np.where(
        point > target.lower, point, target.start - middle * (target.start - np.maximum(target.lower, -1e300))
    )


def assert_gradient_is_right(target, point):
    value, gradient = target.log_density_and_gradient(point)
    assert value == target.log_density(point)
    scale = np.where(target.lower >= 0, point, 1.0)
    steps = 1e-5 * np.diag(scale)
    slopes = [(target.log_density(point + step) - target.log_density(point - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(gradient * scale, slopes, rtol=2e-6, atol=1e-6 + 1e-9 * abs(value))


def totals(column, names, years, values, cv=0.2):
    rows = [(name, year) for name in names for year in years]
    return pd.DataFrame(rows, columns=[column, "year"]).assign(value=values, cv=cv)
