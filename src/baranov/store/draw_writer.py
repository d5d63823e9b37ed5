"""Streams draws into a fit's Zarr store.

Chunks are written as draws arrive. The arrays' shapes grow only in `publish`, to a length that every
chain has written, so a reader never sees an unwritten draw.
"""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from baranov.numerics.lanes import Floats
from baranov.store.draws import DamagedDrawsError, Layout, StoredDraws, store_key
from baranov.store.storage import Storage
from baranov.store.zarr_format import METADATA, Array, group_metadata, root_metadata, to_json, whole_array
from baranov.target import Parameter

_GROUPS = ("posterior", "sample_stats")
_NUMBERING_CHUNK = 10_000
_OBSERVED_VALUES = ("value", "cv", "sample_size")


class DrawWriter:
    def __init__(
        self,
        storage: Storage,
        fit: str,
        parameters: Sequence[Parameter],
        chains: int,
        observations: Callable[[], pd.DataFrame],
        attributes: Mapping[str, Any],
    ) -> None:
        self._storage, self._fit, self._root = storage, fit, store_key(fit)
        self._parameters, self._chains = parameters, chains
        self._observations, self._attributes = observations, dict(attributes)
        self._layout: Layout | None = None
        self._fixed_members: dict[str, Any] = {}
        self._numbered = 0
        self.published = 0
        with contextlib.suppress(DamagedDrawsError):
            if stored := StoredDraws.open(storage, fit):
                self._layout, self.published = stored.layout, stored.shape[1]
        self._is_new = self._layout is None

    def append(self, chain: int, first: int, values: Floats, stats: Mapping[str, NDArray[Any]]) -> None:
        """Write a chain's draws from number `first` on. Doing it twice does no harm."""
        if self._layout is None:
            kinds = {name: column.dtype.name for name, column in stats.items()}
            chunk_draws = Layout.chunk_draws_for(len(self._parameters))
            self._layout = Layout(self._parameters, self._chains, chunk_draws, kinds)
            self.publish(0)
        layout, size = self._layout, self._layout.chunk_draws
        columns = [values[:, variable.columns] for variable in layout.variables]
        columns += [stats[name] for name in layout.statistics]
        files = {}
        for number in range(first // size, -(-(first + len(values)) // size)):
            start, stop = max(first, number * size), min(first + len(values), (number + 1) * size)
            keys = [f"{self._root}/{array.chunk_key(chain, number)}" for array in layout.arrays]
            has_other_rows = start % size or (stop % size and not self._is_new)
            contents = self._storage.read_many(keys) if has_other_rows else [None] * len(keys)
            for array, column, key, content in zip(layout.arrays, columns, keys, contents, strict=True):
                earlier = array.decode(content) if content else None
                if earlier is None and start % size:
                    raise DamagedDrawsError(f"{self._storage.path(key)}: is missing or damaged")
                chunk = array.empty_chunk() if earlier is None else earlier.copy()
                rows = column[start - first : stop - first].reshape(stop - start, -1)
                chunk.reshape(size, -1)[start - number * size : stop - number * size] = rows
                files[key] = array.encode(chunk)
        self._storage.write_many(files)

    def publish(self, length: int, *, verdict: str | None = None) -> None:
        """Show readers the first `length` draws of every chain, and at the end whether they converged."""
        if self._layout is None or (length == self.published and self._fixed_members and not verdict):
            return
        files = {} if self._fixed_members else self._fixed_files(self._layout)
        growing = {
            array.path: array.metadata((self._chains, length, *array.chunk_shape[2:]))
            for array in self._layout.arrays
        }
        chunks_needed = -(-length // _NUMBERING_CHUNK)
        for group in _GROUPS:
            numbers = Array(f"{group}/draw", ("draw",), (_NUMBERING_CHUNK,), "int64")
            growing[numbers.path] = numbers.metadata((length,))
            for chunk in range(self._numbered, chunks_needed):
                files[numbers.chunk_key(chunk)] = numbers.encode(
                    np.arange(_NUMBERING_CHUNK) + chunk * _NUMBERING_CHUNK
                )
        attributes = (
            self._attributes | self._layout.attributes | {"draws": length, "status": verdict or "sampling"}
        )
        root = root_metadata(attributes, self._fixed_members | growing)
        shapes = {f"{path}/{METADATA}": to_json(metadata) for path, metadata in growing.items()}
        for batch in (files, shapes, {METADATA: to_json(root)}):
            self._storage.write_many({f"{self._root}/{key}": content for key, content in batch.items()})
        self.published, self._numbered = length, max(self._numbered, chunks_needed)

    def stored(self, length: int) -> StoredDraws:
        assert self._layout is not None
        return StoredDraws(self._storage, self._fit, self._layout, length)

    def intact(self, chain: int, length: int) -> int:
        """How many of a chain's first `length` draws can be read back."""
        if self._layout is None:
            return 0
        arrays, size = self._layout.arrays, self._layout.chunk_draws
        for start in range(0, length, size):
            keys = [f"{self._root}/{array.chunk_key(chain, start // size)}" for array in arrays]
            for array, content in zip(arrays, self._storage.read_many(keys), strict=True):
                chunk = array.decode(content)
                # A power cut can leave a chunk's earlier version, whose later rows are still empty.
                last_row = min(size, length - start) - 1
                if chunk is None or (
                    array.path.startswith("posterior") and np.isnan(chunk[0, last_row]).any()
                ):
                    return start
        return length

    def _fixed_files(self, layout: Layout) -> dict[str, bytes]:
        """The groups, labels and observed data, which do not change as draws arrive."""
        members = {group: group_metadata() for group in _GROUPS}
        arrays = [whole_array(f"{group}/chain", "chain", np.arange(self._chains)) for group in _GROUPS]
        labels = {
            name: values for variable in layout.variables for name, values in variable.dimensions.items()
        }
        arrays += [whole_array(f"posterior/{name}", name, values) for name, values in labels.items()]
        observed, coordinates = self._observations(), ""
        if len(observed):
            members["observed_data"] = group_metadata()
            coordinates = " ".join(name for name in observed.columns if name not in _OBSERVED_VALUES)
            arrays += [
                whole_array(f"observed_data/{name}", "observation", column.infer_objects().to_numpy())
                for name, column in observed.items()
            ]
        files = {}
        for array, values in arrays:
            is_labelled = array.path in [f"observed_data/{name}" for name in _OBSERVED_VALUES]
            members[array.path] = array.metadata(
                values.shape, {"coordinates": coordinates} if is_labelled else {}
            )
            files[array.chunk_key()] = array.encode(values)
        self._fixed_members = members
        return files | {f"{path}/{METADATA}": to_json(metadata) for path, metadata in members.items()}
