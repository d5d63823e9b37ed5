"""Where each fit stands: one small file a fit, `records/NAME.json`."""

import json
import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Literal

from baranov.store.storage import Storage

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FitRecord:
    status: Literal["waiting", "sampling", "finished", "failed"] = "waiting"
    draws: int = 0
    """Kept draws a chain."""
    converged: bool = False
    max_r_hat: float = math.nan
    """Until the fit has finished, this and the two ESS cover only the parameters last tested."""
    min_ess_bulk: float = math.nan
    min_ess_tail: float = math.nan
    evaluations: int = 0
    cpu_seconds: float = 0.0
    divergences: int = 0
    cause: str = ""
    """Why the fit failed."""
    density_at_start: float = math.nan
    """The log density at the Target's start, by which a changed model is known."""
    parameters_digest: str = ""

    def as_json(self) -> dict[str, object]:
        """With None for every number that is not finite, which JSON cannot hold."""
        items = asdict(self).items()
        return {key: None if isinstance(v, float) and not math.isfinite(v) else v for key, v in items}


def record_key(fit: str) -> str:
    return f"records/{fit}.json"


def write_record(storage: Storage, fit: str, record: FitRecord) -> None:
    storage.write(record_key(fit), json.dumps(record.as_json(), indent=1).encode())


def read_records(storage: Storage, fits: Sequence[str]) -> list[FitRecord]:
    known, records = {field.name for field in fields(FitRecord)}, []
    for fit, content in zip(fits, storage.read_many([record_key(fit) for fit in fits]), strict=True):
        try:
            stored = {} if content is None else json.loads(content)
            records.append(FitRecord(**{k: v for k, v in stored.items() if k in known and v is not None}))
        except (ValueError, AttributeError):
            _log.warning("%s: is damaged; resuming the run makes it again", storage.path(record_key(fit)))
            records.append(FitRecord("sampling"))
    return records
