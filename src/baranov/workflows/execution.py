"""Where a run's chains run, and for how long. None of this changes a draw, and none of it is stored."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from baranov.cluster.connect import check_address
from baranov.driver.progress import Progress
from baranov.errors import Problems
from baranov.stock.text import quoted

_UNITS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
_NUMBER = r"\d+(?:\.\d+)?"


@dataclass(frozen=True, kw_only=True)
class Execution:
    workers: int | None = None
    """At most this many chains at once. None uses every CPU of the machine or the cluster."""
    ray_address: str | None = None
    """None starts Ray on this machine. Otherwise `HOST:PORT`, `auto`, or `none` for no Ray at all."""
    max_time: float | str | None = None
    """Seconds, or text such as `90m` or `12:00:00`, counted from `began`."""
    tables_only: bool = False
    progress: Callable[[Progress], None] | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def max_seconds(self) -> float | None:
        return None if self.max_time is None else parse_duration(self.max_time)

    def check(self, problems: Problems) -> None:
        if self.workers is not None and not (isinstance(self.workers, int) and self.workers >= 1):
            problems.add("--workers", f"should be 1 or more, but is {quoted(self.workers)}")
        if self.max_seconds is not None and not self.max_seconds > 0:
            forms = "45s, 90m, 1h30m, 2d or 12:00:00"
            problems.add("--max-time", f"should be a time such as {forms}, but is {quoted(self.max_time)}")
        check_address(self.ray_address, problems)


def parse_duration(duration: float | str) -> float:
    """In seconds, which a bare number also is; NaN if it cannot be read."""
    if not isinstance(duration, str):
        return float(duration)
    text = duration.lower().replace(" ", "")
    if re.fullmatch(_NUMBER, text):
        return float(text)
    # Slurm's form. Its two-part forms are left out: 1:30 means minutes there, and hours to most people.
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text):
        return sum(
            float(part or 0) * unit for part, unit in zip(clock.groups(), _UNITS.values(), strict=True)
        )
    if re.fullmatch(f"({_NUMBER}[dhms])+", text):
        return sum(float(number) * _UNITS[unit] for number, unit in re.findall(f"({_NUMBER})(.)", text))
    return math.nan
