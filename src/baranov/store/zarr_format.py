"""The bytes of a Zarr 3 hierarchy, made in memory so that the storage can write them in ordered batches.

The zarr library spends milliseconds on each array that it creates, resizes or writes, which for some
thirty arrays is a tenth of a short fit. Tests read these files back with zarr and xarray.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

METADATA = "zarr.json"

# Draws hardly compress. The codec is there for its checksum, and for the empty end of a chunk.
_LEVEL = -5
_ZSTD = Zstd(level=_LEVEL, checksum=True)


@dataclass(frozen=True)
class Array:
    path: str
    dimensions: tuple[str, ...]
    chunk_shape: tuple[int, ...]
    data_type: str

    def metadata(self, shape: Sequence[int], attributes: Mapping[str, Any] | None = None) -> dict[str, Any]:
        is_text = self.data_type == "string"
        codec = {"name": "vlen-utf8" if is_text else "bytes"}
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(shape),
            "data_type": self.data_type,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunk_shape)}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": {"float64": "NaN", "string": "", "bool": False}.get(self.data_type, 0),
            "codecs": [
                codec | {"configuration": {} if is_text else {"endian": "little"}},
                {"name": "zstd", "configuration": {"level": _LEVEL, "checksum": True}},
            ],
            "attributes": dict(attributes or {}),
            "dimension_names": list(self.dimensions),
        }

    def chunk_key(self, *position: int) -> str:
        """The file of the chunk at `position` along the leading dimensions."""
        indices = (*position, *[0] * (len(self.chunk_shape) - len(position)))
        return f"{self.path}/c.{'.'.join(map(str, indices))}"

    def empty_chunk(self) -> NDArray[Any]:
        return np.full(self.chunk_shape, np.nan if self.data_type == "float64" else 0, self.data_type)

    def encode(self, chunk: NDArray[Any]) -> bytes:
        if self.data_type == "string":
            return bytes(_ZSTD.encode(VLenUTF8().encode(chunk.astype(object))))
        return bytes(_ZSTD.encode(np.ascontiguousarray(chunk, self.data_type).view(np.uint8)))

    def decode(self, content: bytes | None) -> NDArray[Any] | None:
        """A read-only chunk of numbers, or None if the file is missing or damaged."""
        try:
            return np.frombuffer(_ZSTD.decode(content), self.data_type).reshape(self.chunk_shape)
        except (RuntimeError, ValueError, TypeError, MemoryError, OverflowError):
            return None


def whole_array(path: str, dimension: str, values: Any) -> tuple[Array, NDArray[Any]]:
    """A one-dimensional array in one chunk. Anything but numbers becomes text."""
    found = np.asarray(values)
    data_type = {"i": "int64", "u": "int64", "f": "float64"}.get(found.dtype.kind, "string")
    if data_type == "string":
        found = np.array(["" if item is None or item != item else str(item) for item in values], object)
    return Array(path, (dimension,), (len(found),), data_type), found


def group_metadata(attributes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    return {"zarr_format": 3, "node_type": "group", "attributes": dict(attributes or {})}


def root_metadata(attributes: Mapping[str, Any], members: Mapping[str, Any]) -> dict[str, Any]:
    """With every member's metadata consolidated, so that one write changes all their shapes together."""
    # zarr finds a group's members only if they are listed together.
    ordered = {path: members[path] for path in sorted(members, key=lambda path: (path.count("/"), path))}
    consolidated = {"kind": "inline", "must_understand": False, "metadata": ordered}
    return group_metadata(attributes) | {"consolidated_metadata": consolidated}


def to_json(metadata: Mapping[str, Any]) -> bytes:
    return json.dumps(metadata, separators=(",", ":")).encode()
