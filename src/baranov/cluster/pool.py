"""What the driver asks of its workers, whether or not they are on Ray."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from baranov.numerics.lanes import Floats
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import Draws
from baranov.target import Target


@dataclass(frozen=True)
class Segment:
    """A few seconds of one chain. Running it twice gives the same draws."""

    fit: str
    settings: SamplerSettings
    until: int
    seconds: float
    state: bytes
    """The chain so far. If it is empty, the fields below start the chain."""
    seed: Sequence[int] = ()
    chain: int = 0
    start: Floats | None = None
    tuned: bytes | None = None


@dataclass(frozen=True)
class Advanced:
    state: bytes
    draws: Draws
    evaluations: int
    cpu_seconds: float
    density_at_start: float


@dataclass(frozen=True)
class Setback:
    reason: Literal["hopeless", "error", "worker lost", "never began"]
    """A hopeless segment would end the same way if tried again."""
    cause: str


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many are ready for work."""

    @property
    def in_flight(self) -> int:
        """Segments submitted and not yet collected."""

    def resize(self, wanted: int) -> None:
        """Move towards `wanted` workers, as far as the machines allow. It does not wait for them."""

    def submit(self, ticket: Any, target: Target, segment: Segment) -> None:
        """Give the segment to the ready worker with the least to do."""

    def collect(self, timeout: float) -> list[tuple[Any, Advanced | Setback]]:
        """The segments that have ended, with their tickets, waiting up to `timeout` for any news."""

    def forget(self, fit: str) -> None:
        """No more segments of this fit will come."""
