"""A chain's whole state as one plain record. A checkpoint is that record's bytes."""

import io
import json
import zipfile
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DENSE_FORMAT, _FORMAT = 1, 2  # Format 2 adds `diagonal`, without which a low-rank factor would be misread.
GRADIENT_COST = 3
"""How many evaluations a gradient counts as."""


class SamplingError(RuntimeError):
    """The chain cannot go on, and trying again would end the same way."""


@dataclass
class ChainState:
    random: dict[str, Any]
    chain: int
    inherited: bool = False
    """Whether warm-up began from another chain's tuning."""
    warming_up: bool = True
    stage: int = 0
    stage_iterations: int = 0
    draws: int = 0
    evaluations: int = 0
    cpu_seconds: float = 0.0
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Position and tuning. An array is replaced, never changed, so that states may share it."""

    def to_bytes(self) -> bytes:
        number = _FORMAT if len(self.arrays.get("diagonal", ())) else _DENSE_FORMAT
        header = {"format": number} | {key: value for key, value in vars(self).items() if key != "arrays"}
        buffer = io.BytesIO()
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez(buffer, allow_pickle=False, header=encoded, **self.arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "ChainState":
        """Raises ValueError if the bytes are damaged, which the archive's checksums reveal."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
            arrays = {
                name: np.load(io.BytesIO(member), allow_pickle=False) for name, member in members.items()
            }
            header = json.loads(arrays.pop("header").tobytes())
        except Exception as error:  # zipfile raises a dozen kinds, by where the damage lies.
            raise ValueError(f"the checkpoint is damaged ({error})") from error
        if header.pop("format") > _FORMAT:
            raise ValueError("the checkpoint was written by a later release; upgrade baranov")
        return cls(**header, arrays=arrays)


@dataclass(frozen=True)
class Draws:
    values: NDArray[np.float64]
    """(draw, parameter), on the natural scale."""
    stats: dict[str, NDArray[Any]]
    """One value a draw, under ArviZ's names."""
