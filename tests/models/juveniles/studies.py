"""Opens the bundled studies, with edits, and fits them in this process."""

import json
from dataclasses import dataclass

import numpy as np

from baranov.analysis.diagnostics import diagnose
from baranov.errors import Problems
from baranov.models.registry import find_family
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import read_yaml
from baranov.stock.tables import write_csv
from tests.sampling.known import run_chains


@dataclass
class Study:
    family: object
    spec: dict
    tables: dict

    def build(self, variant, tables=None):
        return self.family.build(self.spec, tables or self.tables, variant, "paper")

    def save(self, folder, *stems):
        for stem in stems:
            (folder / f"{stem}.csv").write_text(write_csv(self.tables[stem]))
        return folder


def open_study(name, edits=(), data=None):
    """`edits` maps dotted keys to new values, or to None to remove them."""
    source, problems = bundled_folder() / f"{name}.yaml", Problems()
    keys = read_yaml(source, problems)
    del keys["title"], keys["model"]
    for path, value in dict(edits).items():
        if path.startswith("stock.") and isinstance(keys["stock"], str):
            keys["stock"] = read_yaml(source.parent / keys["stock"], problems)
        *parents, last = path.split(".")
        inner = keys
        for key in parents:
            inner = inner[key]
        if value is None:
            del inner[last]
        else:
            inner[last] = value
    family = find_family(name)
    resolved = family.resolve(keys, source, data, problems)
    problems.raise_if_any()
    return Study(family, json.loads(json.dumps(resolved[0])), resolved[1])


def near_start(model, count=1, seed=0):
    target, random = model.target, np.random.default_rng(seed)
    noise = random.normal(0, 0.03, (count, len(target)))
    return np.where(target.start == 0, 5 * noise, target.start * np.exp(noise))


def with_values(model, **values):
    """One draw: the start, with some parameters replaced."""
    return np.array([[values.get(p.name, p.start) for p in model.parameters]])


def assert_gradient_matches_differences(target, point):
    steps = np.diag(1e-5 * np.maximum(np.abs(point), 0.01))
    differences = [
        (target.log_density(point + s) - target.log_density(point - s)) / (2 * s.sum()) for s in steps
    ]
    value, gradient = target.log_density_and_gradient(point)
    assert value == target.log_density(point)
    np.testing.assert_allclose(gradient, differences, rtol=2e-5, atol=1e-4 + 1e-8 * abs(value))


def converged_draws(model, draws=1000, **settings):
    chains = run_chains(model.target, draws, **{"sampler": "nuts", **settings})[0]
    diagnostics = diagnose(chains)
    assert diagnostics.r_hat.max() < 1.01
    assert min(diagnostics.ess_bulk.min(), diagnostics.ess_tail.min()) >= 400
    return chains.reshape(-1, len(model.target))


def assert_truth_is_recovered(model, draws, truth):
    errors = (
        draws.mean(axis=0) - truth.set_index("parameter")["value"][list(model.target.names)]
    ) / draws.std(0)
    assert errors.abs().max() < 4
    assert (errors.abs() < 2).mean() > 0.85


def finding(model, draws, name):
    return next(each.table for each in model.findings(draws) if each.name == name)
