"""Copies a run, even while it is written, so that the copy can be read and resumed."""

import itertools
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

from baranov.errors import InputError
from baranov.failures import RunError
from baranov.store.checkpoints import CHECKPOINTS
from baranov.store.lock import LOCK_FOLDER, RunLock
from baranov.store.manifest import MANIFEST, Manifest, read_manifest
from baranov.store.records import read_records
from baranov.store.storage import PARTIAL_PREFIX, LocalStorage, Storage
from baranov.store.zarr_format import METADATA

_FILES_AT_ONCE = 64
_STAGES = 5


def snapshot(storage: Storage) -> Iterator[tuple[str, bytes]]:
    """Every file of a run. A file that speaks of others is read before them, as it was written after."""
    read_manifest(storage)
    for stage in range(_STAGES):
        keys = (key for key in storage.files() if _stage(key) == stage)
        while batch := list(itertools.islice(keys, _FILES_AT_ONCE)):
            for key, content in zip(batch, storage.read_many(batch), strict=True):
                if content is not None:
                    yield key, content


def check_destination(folder: str) -> None:
    """A copy goes to a new or empty folder, or over an earlier copy."""
    if not folder or "://" in folder:
        raise InputError("--out: a run is fetched to this machine; give a local folder")
    names = LocalStorage(folder).names()
    if names and MANIFEST not in names:
        raise InputError(f"{folder}: is not empty; give a new or empty folder as --out")


def store_copy(files: Iterable[tuple[str, bytes]], folder: str) -> None:
    """Nothing in `folder` changes until the whole copy has arrived."""
    check_destination(folder)
    target = Path(folder).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fetching-", dir=target.parent) as staging:
            arrived = LocalStorage(os.path.join(staging, "run"))
            for key, content in files:
                arrived.write(_inside(key), content)
            if not target.exists():
                shutil.move(arrived.location, target)
            else:
                _update(arrived, LocalStorage(folder))
    except OSError as error:
        raise RunError(f"{folder}: cannot write there ({error.strerror})") from None


def _update(arrived: Storage, earlier: Storage) -> None:
    is_a_run = MANIFEST in earlier.names()
    if is_a_run and _identity(read_manifest(earlier)[0]) != _identity(read_manifest(arrived)[0]):
        raise InputError(f"{earlier.location}: holds another run; give another --out")
    with RunLock(earlier):
        fits = [name.removesuffix(".json") for name in earlier.names("records")]
        for here, there in zip(read_records(earlier, fits), read_records(arrived, fits), strict=True):
            if here.draws > there.draws:
                raise InputError(f"{earlier.location}: has draws that the original lacks; give another --out")
        for key in sorted(arrived.files(), key=lambda key: (key != MANIFEST, -_stage(key))):
            earlier.write(key, arrived.read(key) or b"")


def _identity(manifest: Manifest) -> bytes:
    """All but the length, which `resume` may change."""
    sampling = manifest.sampling.model_copy(update={"draws": None, "max_draws": 1})
    return replace(manifest, sampling=sampling).to_bytes()


def _stage(key: str) -> int:
    parts = key.split("/")
    if parts[0] == LOCK_FOLDER or parts[0].startswith(PARTIAL_PREFIX):
        return -1
    if parts[0] in (MANIFEST, "records"):
        return 0
    if parts[0] == CHECKPOINTS:
        return 1
    if parts[-1] == METADATA:
        return 2 if len(parts) == 3 else 3
    return 4


def _inside(key: str) -> str:
    if any(path.anchor or ".." in path.parts for path in (PurePosixPath(key), PureWindowsPath(key))):
        raise RunError(f"the run has a file named {key!r}, which would lie outside its folder")
    return key
