"""Reads a fit's Zarr store: `fits/NAME.zarr`, in ArviZ's layout."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baranov.failures import RunError
from baranov.numerics.lanes import Floats
from baranov.store.records import record_key
from baranov.store.storage import Storage
from baranov.store.variables import arrange
from baranov.store.zarr_format import METADATA, Array
from baranov.target import Parameter

_CHUNK_DRAWS = 500
_CHUNK_NUMBERS = 500_000
_NUMBERS_READ_AT_ONCE = 1_000_000
_FILES_READ_AT_ONCE = 256


class DamagedDrawsError(RunError):
    pass


def store_key(fit: str) -> str:
    return f"fits/{fit}.zarr"


class Layout:
    """Which arrays hold a fit's draws. A chunk belongs to one chain, so chains never touch each other's."""

    def __init__(
        self, parameters: Sequence[Parameter], chains: int, chunk_draws: int, statistics: Mapping[str, str]
    ) -> None:
        self.parameters, self.chains, self.chunk_draws = tuple(parameters), chains, chunk_draws
        self.variables = arrange(parameters)
        self.posterior = [
            Array(
                f"posterior/{v.name}", ("chain", "draw", *v.dimensions), (1, chunk_draws, *v.shape), "float64"
            )
            for v in self.variables
        ]
        self.statistics = {
            name: Array(f"sample_stats/{name}", ("chain", "draw"), (1, chunk_draws), data_type)
            for name, data_type in statistics.items()
        }
        self.arrays = [*self.posterior, *self.statistics.values()]

    @staticmethod
    def chunk_draws_for(parameters: int) -> int:
        return max(1, min(_CHUNK_DRAWS, _CHUNK_NUMBERS // parameters))

    @cached_property
    def attributes(self) -> dict[str, str]:
        """As text, which every format that xarray writes can hold."""
        rows = [[p.variable, dict(p.labels), p.start, p.lower, p.upper, p.log_scale] for p in self.parameters]
        statistics = {name: array.data_type for name, array in self.statistics.items()}
        layout = {"chains": self.chains, "chunk_draws": self.chunk_draws, "statistics": statistics}
        return {"layout": json.dumps(layout | {"parameters": rows}, default=np.generic.item)}

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> "Layout":
        layout = json.loads(attributes["layout"])
        parameters = [
            Parameter(variable, start, lower=lower, upper=upper, log_scale=log_scale, labels=labels)
            for variable, labels, start, lower, upper, log_scale in layout["parameters"]
        ]
        return cls(parameters, layout["chains"], layout["chunk_draws"], layout["statistics"])


class StoredDraws:
    """An array of (chain, draw, parameter) that reads only what is asked for.

    Each axis takes a number, a slice or a list of positions; lists select independently of each other.
    """

    def __init__(self, storage: Storage, fit: str, layout: Layout, length: int) -> None:
        self._storage, self._fit, self.layout = storage, fit, layout
        self.shape = (layout.chains, length, len(layout.parameters))

    @classmethod
    def open(cls, storage: Storage, fit: str) -> "StoredDraws | None":
        """The draws that every chain had reached when the store last grew; None if there is no store."""
        content = storage.read(f"{store_key(fit)}/{METADATA}")
        if content is None:
            return None
        try:
            attributes = json.loads(content)["attributes"]
            return cls(storage, fit, Layout.from_attributes(attributes), attributes["draws"])
        except (ValueError, KeyError, TypeError):
            raise _damaged(storage, fit, METADATA) from None

    def __getitem__(self, key: Any) -> Floats:
        keys = (*(key if isinstance(key, tuple) else (key,)), slice(None), slice(None))[:3]
        picked = [np.arange(size)[part] for size, part in zip(self.shape, keys, strict=True)]
        chains, draws, columns = map(np.atleast_1d, picked)
        result = np.empty((len(chains), len(draws), len(columns)))
        for variable, array in zip(self.layout.variables, self.layout.posterior, strict=True):
            cell_of = np.full(self.shape[2], -1)
            cell_of[variable.columns] = np.arange(len(variable.columns))
            places = np.flatnonzero(cell_of[columns] >= 0)
            if places.size:
                cells, places = _as_slice(cell_of[columns[places]]), _as_slice(places)
                for chain, rows, values in self._pieces(array, chains, draws):
                    both_lists = not isinstance(rows, slice) and not isinstance(places, slice)
                    result[chain][np.ix_(rows, places) if both_lists else (rows, places)] = values[:, cells]
        return result[tuple(0 if np.ndim(part) == 0 else slice(None) for part in picked)]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return np.asarray(self[:], dtype)

    def statistic(self, name: str, *, chains: int | None = None) -> NDArray[Any]:
        """(chain, draw), for all chains or the first few."""
        array = self.layout.statistics[name]
        result = np.empty((chains or self.shape[0], self.shape[1]), array.data_type)
        for chain, rows, values in self._pieces(array, *map(np.arange, result.shape)):
            result[chain, rows] = values[:, 0]
        return result

    def _pieces(
        self, array: Array, chains: NDArray[Any], draws: NDArray[Any]
    ) -> Iterator[tuple[int, Any, Any]]:
        """For each chunk needed: its place among `chains`, its places among `draws`, and those rows."""
        numbers, offsets = np.divmod(draws, self.layout.chunk_draws)
        found = {number: np.flatnonzero(numbers == number) for number in np.unique(numbers).tolist()}
        parts = [(number, _as_slice(rows), _as_slice(offsets[rows])) for number, rows in found.items()]
        wanted = [(place, *part) for place in range(len(chains)) for part in parts]
        batch = max(1, min(_FILES_READ_AT_ONCE, _NUMBERS_READ_AT_ONCE // math.prod(array.chunk_shape)))
        for first in range(0, len(wanted), batch):
            pieces = wanted[first : first + batch]
            keys = [array.chunk_key(chains[place], number) for place, number, _, _ in pieces]
            contents = self._storage.read_many([f"{store_key(self._fit)}/{key}" for key in keys])
            for (place, _, rows, within), key, content in zip(pieces, keys, contents, strict=True):
                chunk = array.decode(content)
                if chunk is None:
                    raise _damaged(self._storage, self._fit, key)
                yield place, rows, chunk.reshape(self.layout.chunk_draws, -1)[within]


def _as_slice(positions: NDArray[Any]) -> Any:
    """NumPy copies a slice several times faster than a list of the same positions."""
    consecutive = np.all(np.diff(positions) == 1)
    return slice(positions[0], positions[-1] + 1) if consecutive else positions


def _damaged(storage: Storage, fit: str, key: str) -> DamagedDrawsError:
    return DamagedDrawsError(
        f"{storage.path(store_key(fit))}/{key}: is missing or damaged; to draw it again, "
        f"delete {storage.path(record_key(fit))} and resume the run"
    )
