"""A read-only view of a run folder, finished or live.

    run = open_run("runs/thesis")
    for fit in run.fits():
        fit.record.status, fit.record.converged     # see FitRecord
        fit.draws[:, ::10, 0:5]                     # (chain, draw, parameter)
        fit.stats["lp"]                             # (chain, draw)
        fit.model.derive(fit.draws[0])

A `Fit` is a snapshot: its draws keep the length that they had when first used.
"""

import itertools
import json
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from baranov.errors import InputError
from baranov.kinds.base import FitPlan, Kind, find_kind
from baranov.models.base import Model, Spec, Tables
from baranov.models.registry import find_family
from baranov.sampling.state import ChainState
from baranov.stock.text import suggestion
from baranov.store.checkpoints import read_checkpoints
from baranov.store.draws import Layout, StoredDraws, store_key
from baranov.store.manifest import Manifest, read_manifest
from baranov.store.names import safe_name
from baranov.store.records import FitRecord, read_records
from baranov.store.storage import Storage, open_storage
from baranov.target import Parameter

ATTACHMENTS = "attachments"
_RECORDS_AT_ONCE = 200


def open_run(folder: str | os.PathLike[str]) -> "Run":
    """Open the run at a local path or an `s3://` URL."""
    storage = open_storage(folder)
    return Run(storage, read_manifest(storage)[0])


class Run:
    def __init__(self, storage: Storage, manifest: Manifest) -> None:
        self.storage, self.manifest, self.location = storage, manifest, storage.location
        self.title, self.sampling, self.options = manifest.title, manifest.sampling, manifest.options
        self.spec, self.tables = manifest.spec, manifest.tables
        self.created, self.versions = manifest.created, manifest.versions
        self.reference_series = manifest.reference_series

    @cached_property
    def kind(self) -> Kind:
        return find_kind(self.manifest.kind)(self)

    @cached_property
    def data_hash(self) -> str:
        return self.manifest.data_hash

    @property
    def configuration(self) -> dict[str, Any]:
        """The resolved configuration, as plain values."""
        own = {"title": self.title, "model": self.manifest.model, "sampling": self.sampling.model_dump()}
        return own | {key: value for key, value in self.spec.items() if key not in own}

    def fits(self) -> Iterator["Fit"]:
        """Every fit, started or not, in the run's order. They are made one by one and not kept."""
        plans = iter(self.kind.fits())
        while batch := list(itertools.islice(plans, _RECORDS_AT_ONCE)):
            records = read_records(self.storage, [safe_name(plan.name) for plan in batch])
            for plan, record in zip(batch, records, strict=True):
                yield Fit(self, plan, record)

    def fit(self, name: str) -> "Fit":
        for plan in self.kind.fits():
            if plan.name == name:
                return Fit(self, plan, read_records(self.storage, [safe_name(name)])[0])
        names = [plan.name for plan in self.kind.fits()]
        raise InputError(f"{self.location}: has no fit {name!r}; {suggestion(name, names)}")

    def build(
        self, variant: str, priors: str, *, spec: Spec | None = None, tables: Tables | None = None
    ) -> Model:
        """A model of this run's family, on the run's own spec and tables unless others are given."""
        spec, tables = self.spec if spec is None else spec, self.tables if tables is None else tables
        return find_family(self.manifest.model).build(spec, tables, variant, priors)

    def attachment(self, name: str) -> bytes:
        key = f"{ATTACHMENTS}/{safe_name(name)}"
        content = self.storage.read(key)
        if content is None:
            raise InputError(f"{self.storage.path(key)}: is missing; restore it from a copy")
        return content


class Fit:
    """One model on one data set, with its chains."""

    def __init__(self, run: Run, plan: FitPlan, record: FitRecord) -> None:
        self.run, self.plan, self.record = run, plan, record
        self.name, self.variant, self.priors = plan.name, plan.variant, plan.priors
        self.key = safe_name(plan.name)

    @cached_property
    def model(self) -> Model:
        return self.run.kind.model(self.plan)

    @cached_property
    def draws(self) -> StoredDraws:
        """(chain, draw, parameter), with every chain cut to one length, which is 0 if there are none."""
        stored = StoredDraws.open(self.run.storage, self.key)
        if stored is None:
            layout = Layout(self.model.target.parameters, self.run.sampling.chains, 1, {})
            return StoredDraws(self.run.storage, self.key, layout, 0)
        return stored

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.draws.layout.parameters

    @cached_property
    def stats(self) -> Mapping[str, NDArray[Any]]:
        """The sampler's statistics, each (chain, draw), under ArviZ's names, and `deviance`."""
        return {name: self.draws.statistic(name) for name in self.draws.layout.statistics}

    @cached_property
    def summary(self) -> Any:
        """What the run's kind reduced the finished fit to, or None."""
        content = self.run.storage.read(summary_key(self.key))
        return None if content is None else json.loads(content)

    def chain_state(self, chain: int = 0) -> ChainState:
        """A warmed-up chain, whose tuning like fits can start from."""
        for checkpoint in read_checkpoints(self.run.storage, self.key, chain, warn=True):
            if checkpoint.draws:
                return ChainState.from_bytes(checkpoint.state)
        raise InputError(f"{self.run.location}: {self.name} has no checkpoint past warm-up; resume the run")

    def datatree(self) -> xr.DataTree:
        """The fit's Zarr store, in ArviZ's layout."""
        if not self.draws.layout.statistics:
            raise InputError(f"{self.run.location}: {self.name} has no stored draws")
        return xr.open_datatree(self.run.storage.zarr_store(store_key(self.key)), engine="zarr", chunks=None)


def summary_key(fit: str) -> str:
    return f"summaries/{fit}.json"


def summary_bytes(summary: Any) -> bytes:
    return json.dumps(summary, default=lambda value: np.asarray(value).tolist()).encode()
