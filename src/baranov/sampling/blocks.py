"""Which parameters move together, in what order, and how often."""

import re
from itertools import pairwise

import numpy as np

from baranov.errors import Problems
from baranov.numerics.lanes import Floats, Integers
from baranov.sampling.settings import SamplerSettings
from baranov.target import Target

_LEADING_BLOCK = 4
_PLAIN_BLOCK = 32
_MOST_VISITS = 12


def groups(target: Target, settings: SamplerSettings) -> Integers:
    """Each parameter's group, numbered in order of priority: the configured ones, then the Target's."""
    labels = [(1, parameter.block or parameter.variable) for parameter in target.parameters]
    for group, patterns in reversed(settings.blocks.items()):
        for pattern in patterns:
            for index in matching(target, pattern):
                labels[index] = (0, group)
    numbers = dict.fromkeys([*((0, group) for group in settings.blocks), *labels])
    numbered = {label: number for number, label in enumerate(numbers)}
    return np.array([numbered[label] for label in labels])


def matching(target: Target, pattern: str) -> list[int]:
    wanted = re.compile(".*".join(map(re.escape, pattern.split("*"))))
    return [
        index
        for index, p in enumerate(target.parameters)
        if pattern == p.variable or wanted.fullmatch(p.name)
    ]


def check_blocks(targets: list[Target], settings: SamplerSettings, source: str, problems: Problems) -> None:
    """A pattern may miss in some variants of a study, but one that misses in all is a slip."""
    for group, patterns in settings.blocks.items():
        for pattern in patterns:
            if not any(matching(target, pattern) for target in targets):
                variables = ", ".join(dict.fromkeys(p.variable for t in targets for p in t.parameters))
                where = f"{source}, key sampling.blocks.{group}"
                problems.add(where, f"{pattern!r} matches no parameter; the variables are {variables}")


def block_edges(ordered_groups: Integers, leading: int) -> Integers:
    """Split each group evenly: finely among the leading parameters, which are the least Gaussian."""
    size = len(ordered_groups)
    cuts = np.unique([0, leading, size, *(np.flatnonzero(np.diff(ordered_groups)) + 1)])
    edges = [0]
    for first, last in pairwise(cuts):
        pieces = -(-(last - first) // (_LEADING_BLOCK if first < leading else _PLAIN_BLOCK))
        edges += [first + (last - first) * piece // pieces for piece in range(1, pieces + 1)]
    return np.array(edges, np.int64)


def visiting_order(edges: Integers, visits: Integers, positions: Floats) -> Integers:
    """Visit each block in proportion to how slowly it moved, spreading its visits through the sweep."""
    jumps = np.mean(np.diff(positions, axis=0) ** 2, axis=0)[: edges[-1]]
    spread = np.maximum(positions.var(axis=0), 1.0)[: edges[-1]]
    memory = np.clip(
        1 - np.add.reduceat(jumps, edges[:-1]) / np.add.reduceat(2 * spread, edges[:-1]), 0.05, 0.999
    )
    visits_to_forget = np.bincount(visits) / -np.log(memory)
    counts = np.clip(np.round(visits_to_forget / np.quantile(visits_to_forget, 0.2)), 1, _MOST_VISITS).astype(
        int
    )
    times = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    return np.repeat(np.arange(len(counts)), counts)[np.argsort(times, kind="stable")]
