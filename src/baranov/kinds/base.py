"""A kind of run says which fits the run has, and what is made of them. The driver does the rest.

To add one, write `baranov/kinds/NAME.py` with a subclass of `Kind`, bound to the name `KIND`, and start
it from a workflow of your own:

    parent = open_run(folder)
    manifest = Manifest(kind="NAME", options={...}, title=..., sampling=...,
                        model=parent.manifest.model, spec=parent.spec, tables=parent.tables)
    attachments = {"tuned": parent.fit(name).chain_state().to_bytes()}
    return launch(out, manifest, attachments, execution)        # baranov.workflows.launch

`resume`, `status` and `report` then work on it unchanged. They make the kind afresh from the run folder,
so each method must depend on `self.run` alone: its `options`, `spec`, `tables`, `sampling` and
`attachment(name)`. Chains are seeded by the run's seed and the fit's name; `random(plan)` gives a stream
apart from theirs, for simulating that fit's data.
"""

import hashlib
import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov import kinds
from baranov.errors import InputError
from baranov.models.base import Model
from baranov.numerics.lanes import Floats

if TYPE_CHECKING:
    from baranov.store.run import Fit, Run

Write = Callable[[str, bytes], None]
"""Stores an output under a path relative to the run folder, such as `tables/summary.csv`."""


@dataclass(frozen=True)
class FitPlan:
    """What tells one fit from the others. `labels` holds whatever else the kind needs, such as a peel."""

    name: str
    variant: str
    priors: str
    labels: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ChainStarts:
    points: Sequence[Floats] = ()
    """Chain `i` begins exactly at `points[i % len(points)]`. With none, chains start dispersed."""
    tuned: bytes | None = None
    """`ChainState.to_bytes()` of a warmed-up chain with the same parameters, to shorten warm-up."""


@dataclass(frozen=True)
class Conclusion:
    """What the closing summary says was found."""

    headline: str = ""
    warnings: Sequence[str] = ()
    table: pd.DataFrame | None = None
    """A few rows and columns, to print."""


class Kind(ABC):
    def __init__(self, run: "Run") -> None:
        self.run = run

    @abstractmethod
    def fits(self) -> Iterable[FitPlan]:
        """The same plans in the same order every time. Keep it cheap: `status` walks through them all."""

    def model(self, plan: FitPlan) -> Model:
        """Called when a fit is about to be sampled or read. `run.build` takes another spec or tables."""
        return self.run.build(plan.variant, plan.priors)

    def starts(self, plan: FitPlan, model: Model) -> ChainStarts:
        return ChainStarts()

    def reduce(self, fit: "Fit") -> Any:
        """A finished fit as a few JSON values or arrays, which come back, as lists, in `fit.summary`."""
        return None

    def keeps_draws(self, plan: FitPlan) -> bool:
        """If not, the fit's store and checkpoints are removed once its summary is stored."""
        return True

    @abstractmethod
    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        """Write the tables and, if `page`, report.html. Any fit may be waiting, sampling or failed."""

    def random(self, plan: FitPlan) -> np.random.Generator:
        return np.random.default_rng(fit_seed(self.run.sampling.seed, plan.name, "data"))


def fit_seed(seed: int, name: str, purpose: str = "chains") -> list[int]:
    """A fit's draws depend on its name, and not on which other fits the run has."""
    digest = hashlib.sha256(f"{purpose}:{seed}:{name}".encode(errors="backslashreplace")).digest()
    return np.frombuffer(digest, "<u4").tolist()


def find_kind(name: str) -> type[Kind]:
    if name not in {module.name for module in pkgutil.iter_modules(kinds.__path__)} - {"base"}:
        raise InputError(f"this release knows no run of the kind {name!r}; upgrade baranov")
    kind: type[Kind] = importlib.import_module(f"baranov.kinds.{name}").KIND
    return kind
