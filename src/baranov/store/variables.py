"""Arranges a Target's flat list of parameters as named variables with labelled dimensions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baranov.store.names import safe_name
from baranov.target import Parameter

Labels = tuple[str | int, ...]


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: dict[str, Labels]
    columns: NDArray[np.intp]
    """The position in the Target of each cell, with the last dimension varying fastest."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.dimensions.values())


def arrange(parameters: Sequence[Parameter]) -> list[Variable]:
    """Variables share a dimension where they share its labels; otherwise it is `VARIABLE_DIMENSION`.

    A variable whose labels do not fill a grid has one dimension, labelled like `east,1990`.
    """
    members: dict[str, list[int]] = {}
    for position, parameter in enumerate(parameters):
        members.setdefault(parameter.variable, []).append(position)
    taken = {"chain", "draw"}
    names = {variable: _unused(variable, taken) for variable in members}
    shared: dict[tuple[str, Labels], str] = {}
    variables = []
    for variable, positions in members.items():
        axes, order = _grid([parameters[position] for position in positions])
        for axis in axes.items():
            if axis not in shared:
                free = safe_name(axis[0]).casefold() not in taken
                shared[axis] = _unused(axis[0] if free else f"{variable}_{axis[0]}", taken)
        dimensions = {shared[axis]: axis[1] for axis in axes.items()}
        variables.append(Variable(names[variable], dimensions, np.array(positions)[order]))
    return variables


def _grid(members: list[Parameter]) -> tuple[dict[str, Labels], NDArray[np.intp]]:
    keys = list(members[0].labels)
    if all(list(member.labels) == keys for member in members):
        axes = {key: tuple(dict.fromkeys(member.labels[key] for member in members)) for key in keys}
        if math.prod(map(len, axes.values())) == len(members):
            cells = np.zeros(len(members), np.intp)
            for key, labels in axes.items():
                place = {label: index for index, label in enumerate(labels)}
                cells *= len(labels)
                cells += [place[member.labels[key]] for member in members]
            return axes, np.argsort(cells)
    joined = tuple(",".join(map(str, member.labels.values())) for member in members)
    return {f"{members[0].variable}_label": joined}, np.arange(len(members))


def _unused(name: str, taken: set[str]) -> str:
    """Names are folders, and some disks do not tell `M` from `m`."""
    name = safe_name(name)
    while name.casefold() in taken:
        name += "_"
    taken.add(name.casefold())
    return name
