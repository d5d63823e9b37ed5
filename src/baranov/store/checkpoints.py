"""A chain's last two checkpoints. They are written in turn, so damage to one leaves the other."""

import json
import logging
import zlib
from dataclasses import dataclass, field

from baranov.store.storage import Storage

_log = logging.getLogger(__name__)
CHECKPOINTS = "checkpoints"
_MAGIC = b"baranov checkpoint 1\n"


@dataclass(frozen=True)
class Checkpoint:
    segments: int = 0
    """How many segments the chain has run."""
    draws: int = 0
    evaluations: int = 0
    cpu_seconds: float = 0.0
    costs: list[list[float]] = field(default_factory=list)
    """`[draws, evaluations, cpu_seconds]` at each length where the fit might end."""
    state: bytes = b""
    """`ChainState.to_bytes()`; empty before the first segment."""


def checkpoint_folder(fit: str) -> str:
    return f"{CHECKPOINTS}/{fit}"


def write_checkpoint(storage: Storage, fit: str, chain: int, checkpoint: Checkpoint) -> None:
    header = json.dumps({key: value for key, value in vars(checkpoint).items() if key != "state"}).encode()
    checksum = zlib.crc32(checkpoint.state, zlib.crc32(header + b"\n"))
    content = b"".join([_MAGIC, b"%08x" % checksum, header, b"\n", checkpoint.state])
    storage.write(_keys(fit, chain)[checkpoint.segments % 2], content)


def read_checkpoints(storage: Storage, fit: str, chain: int, *, warn: bool = False) -> list[Checkpoint]:
    """Those that are sound, the latest first."""
    keys = _keys(fit, chain)
    found = {
        key: _decode(content)
        for key, content in zip(keys, storage.read_many(keys), strict=True)
        if content is not None
    }
    sound = sorted(filter(None, found.values()), key=lambda checkpoint: -checkpoint.segments)
    for key, checkpoint in found.items():
        if warn and checkpoint is None:
            fallback = f"the other checkpoint, at draw {sound[0].draws}" if sound else "its start"
            _log.warning(
                "%s: the checkpoint is damaged; the chain falls back to %s", storage.path(key), fallback
            )
    return sound


def discard_checkpoint(storage: Storage, fit: str, chain: int, checkpoint: Checkpoint) -> None:
    storage.remove(_keys(fit, chain)[checkpoint.segments % 2])


def _keys(fit: str, chain: int) -> list[str]:
    return [f"{checkpoint_folder(fit)}/chain-{chain}.{turn}" for turn in "ab"]


def _decode(content: bytes) -> Checkpoint | None:
    checksum, body = content[len(_MAGIC) : len(_MAGIC) + 8], content[len(_MAGIC) + 8 :]
    if not content.startswith(_MAGIC) or checksum != b"%08x" % zlib.crc32(body):
        return None
    header, _, state = body.partition(b"\n")
    return Checkpoint(**json.loads(header), state=state)
