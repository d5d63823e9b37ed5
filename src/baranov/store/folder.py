"""Makes a run folder, and finds what has been edited in one.

`run.json` is the record. `config.yaml` and `data/*.csv` are copies of it for people to read, and an edit
to any of them is refused by name rather than passed over.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from baranov.errors import InputError
from baranov.stock import yaml_syntax
from baranov.stock.tables import write_csv
from baranov.stock.text import quoted
from baranov.store.lock import LOCK_FOLDER
from baranov.store.manifest import MANIFEST, Manifest
from baranov.store.names import safe_name
from baranov.store.run import ATTACHMENTS
from baranov.store.storage import PARTIAL_PREFIX, Storage

_CONFIG = "config.yaml"
_NOTICE = "# The run's resolved configuration, for the record. A run cannot be changed by editing it.\n"
_ABSENT = object()


def refuse_if_occupied(storage: Storage) -> None:
    names = storage.names()
    if MANIFEST in names:
        raise InputError(
            f"{storage.location}: already holds a run; `baranov resume` it, or give another --out"
        )
    # These are all that a start killed before it wrote the manifest can leave.
    ours = (LOCK_FOLDER, ATTACHMENTS) if LOCK_FOLDER in names else ()
    if any(name not in ours and not name.startswith(PARTIAL_PREFIX) for name in names):
        raise InputError(f"{storage.location}: is not empty; give a new or empty folder as --out")


def create_folder(storage: Storage, manifest: Manifest, attachments: Mapping[str, bytes]) -> None:
    """The caller holds the lock."""
    refuse_if_occupied(storage)
    for name, content in attachments.items():
        storage.write_durably(f"{ATTACHMENTS}/{safe_name(name)}", content)
    storage.write_durably(MANIFEST, manifest.to_bytes())


def write_missing_copies(storage: Storage, manifest: Manifest) -> None:
    copies = _copies(manifest)
    found = dict(zip(copies, storage.read_many(list(copies)), strict=True))
    storage.write_many({key: text.encode() for key, text in copies.items() if not found[key]})


def edits(storage: Storage, manifest: Manifest, edited_keys: list[str]) -> list[str]:
    """A line for each file that no longer says what the run began with."""
    copies, found = _copies(manifest), []
    for (key, expected), content in zip(copies.items(), storage.read_many(list(copies)), strict=True):
        text = content.decode("utf-8-sig", "replace") if content else expected
        changes = _changed_keys(expected, text) if key == _CONFIG else _changed_rows(expected, text)
        if text != expected and (change := next(changes, None)):
            found.append(f"{storage.path(key)}, {change}")
    if edited_keys:
        return manifest_edits(storage, edited_keys) + found
    remedy = "a run cannot go on with changed data or a changed model: start a new run, or delete this file"
    return [f"{line}; {remedy} to resume unchanged" for line in found]


def manifest_edits(storage: Storage, edited_keys: list[str]) -> list[str]:
    remedy = "undo the edit, or start a new run"
    return [f"{storage.path(MANIFEST)}, key {key}: has changed; {remedy}" for key in edited_keys]


def _copies(manifest: Manifest) -> dict[str, str]:
    # The length is left out, since `resume` may change it.
    sampling = manifest.sampling.model_dump(exclude={"draws", "max_draws"})
    own = {"title": manifest.title, "model": manifest.model, "sampling": sampling}
    configuration = own | {key: value for key, value in manifest.spec.items() if key not in own}
    tables = {f"data/{safe_name(name)}.csv": write_csv(table) for name, table in manifest.tables.items()}
    return {_CONFIG: _NOTICE + yaml_syntax.dump(configuration)} | tables


def _changed_rows(expected: str, text: str) -> Iterator[str]:
    rows = itertools.zip_longest(expected.strip().splitlines(), text.strip().splitlines(), fillvalue="")
    for number, (before, after) in enumerate(rows, start=1):
        cells = itertools.zip_longest(before.split(","), after.split(","), fillvalue="")
        for column, (was, now) in zip(itertools.cycle(expected.splitlines()[0].split(",")), cells):
            if not _same_cell(was, now):
                yield f"row {number}, column {column}: is {quoted(now)}, but the run has {quoted(was)}"


def _same_cell(was: str, now: str) -> bool:
    try:
        return was == now or float(was) == float(now)
    except ValueError:
        return False


def _changed_keys(expected: str, text: str) -> Iterator[str]:
    try:
        yield from _differences(yaml.safe_load(expected), yaml.safe_load(text), ())
    except (yaml.YAMLError, ValueError, RecursionError):
        yield "as a whole: is no longer the YAML that the run wrote"


def _differences(was: Any, now: Any, at: tuple[str, ...]) -> Iterator[str]:
    if isinstance(was, list) and isinstance(now, list):
        was, now = dict(enumerate(was)), dict(enumerate(now))
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was | now:
            # A later release may know settings that the one that wrote this file did not.
            if key in now or at != ("sampling",):
                yield from _differences(was.get(key, _ABSENT), now.get(key, _ABSENT), (*at, str(key)))
    elif was != now and (was == was or now == now):
        before, after = ("absent" if value is _ABSENT else quoted(value) for value in (was, now))
        yield f"key {'.'.join(at)}: is {after}, but the run has {before}"
