"""`run.json`: everything that decides a run's draws. The run exists from the moment that file does."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import pandas as pd

from baranov import __version__
from baranov.config import Sampling
from baranov.errors import InputError
from baranov.models.base import Spec, Tables
from baranov.store.storage import Storage

FORMAT = 1
MANIFEST = "run.json"
_PACKAGES = ("numpy", "scipy", "numba", "ray", "zarr")


def installed_versions() -> dict[str, str]:
    versions = {"baranov": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "unknown"
    return versions


@dataclass(frozen=True, kw_only=True)
class Manifest:
    kind: str
    """The module of `baranov.kinds` that says which fits the run has."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The kind's own settings, as plain JSON values."""
    title: str
    model: str = ""
    """The family of models that `spec` and `tables` are for."""
    spec: Spec = field(default_factory=dict)
    sampling: Sampling
    tables: Tables = field(default_factory=dict)
    reference_series: pd.DataFrame | None = None
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: Mapping[str, str] = field(default_factory=installed_versions)

    def to_bytes(self) -> bytes:
        content = {"format": FORMAT} | {item.name: getattr(self, item.name) for item in fields(self)}
        content["sampling"] = self.sampling.model_dump()
        content["tables"] = {name: _table_to_json(table) for name, table in self.tables.items()}
        if self.reference_series is not None:
            content["reference_series"] = _table_to_json(self.reference_series)
        content = json.loads(json.dumps(content))
        content["digests"] = {key: digest(value) for key, value in content.items()}
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()

    @property
    def data_hash(self) -> str:
        """Of the values alone, so that the same data saved in another way have the same hash."""
        tables = sorted(self.tables.items())
        return digest(
            [[name, list(table.columns), table.to_numpy(object).tolist()] for name, table in tables]
        )


def read_manifest(storage: Storage) -> tuple[Manifest, list[str]]:
    """The manifest, and the keys of it that were edited after it was written."""
    content, where = storage.read(MANIFEST), storage.path(MANIFEST)
    if content is None:
        raise InputError(f"{storage.location}: there is no run here (no {MANIFEST}); give the --out of a run")
    try:
        stored = json.loads(content)
        if stored["format"] > FORMAT:
            writer = stored.get("versions", {}).get("baranov", "a later release")
            raise InputError(
                f"{where}: has format {stored['format']}, from baranov {writer}; upgrade baranov"
            )
        edited = [key for key, expected in stored["digests"].items() if digest(stored.get(key)) != expected]
        values = {item.name: stored[item.name] for item in fields(Manifest)}
        values["sampling"] = Sampling(**values["sampling"])
        values["tables"] = {name: _table_from_json(table) for name, table in values["tables"].items()}
        if values["reference_series"] is not None:
            values["reference_series"] = _table_from_json(values["reference_series"])
        return Manifest(**values), edited
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        fault = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        raise InputError(f"{where}: is damaged ({fault}); restore it from a copy") from None


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def _table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    """Unlike CSV, this gives back every value and type without a schema."""
    columns = [
        {
            "name": name,
            "type": str(column.dtype),
            "values": [None if pd.isna(v) else v for v in column.tolist()],
        }
        for name, column in table.items()
    ]
    source = os.path.basename(table.attrs.get("source", ""))  # Run folders get passed around.
    return {"source": source, "rows": table.index.tolist(), "columns": columns}


def _table_from_json(stored: Mapping[str, Any]) -> pd.DataFrame:
    columns = {c["name"]: pd.Series(c["values"], dtype=c["type"]) for c in stored["columns"]}
    table = pd.DataFrame(columns).set_axis(stored["rows"])
    if stored["source"]:
        table.attrs["source"] = stored["source"]
    return table
