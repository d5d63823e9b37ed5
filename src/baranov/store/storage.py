"""Whole files under one root, on a local disk or an object store. Every write is atomic and repeatable."""

import contextlib
import errno
import os
import shutil
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from baranov.errors import InputError
from baranov.failures import RunError, without_secrets

PARTIAL_PREFIX = ".partial-"


class StorageError(RunError):
    """The disk is full, or the storage cannot be reached or refuses us."""


class Storage(ABC):
    """Keys are relative paths with `/`. A reader sees a file's old content or its new, never a mixture."""

    def __init__(self, location: str) -> None:
        self.location = location
        self.patience = 0.0
        """For how many seconds an unreachable store is tried again."""
        self.pause: Callable[[float], None] = time.sleep
        """Waits between those tries, and may raise to end them."""
        self.before_write: Callable[[], None] = lambda: None
        """Raises if this process may no longer write."""

    def path(self, key: str) -> str:
        return f"{self.location.rstrip('/')}/{key}" if key else self.location

    def read(self, key: str) -> bytes | None:
        return self.read_many([key])[0]

    def write(self, key: str, content: bytes) -> None:
        self.write_many({key: content})

    @abstractmethod
    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        """None stands for a missing file."""

    @abstractmethod
    def write_many(self, files: Mapping[str, bytes]) -> None:
        """In no particular order: a file that must come last needs a call of its own."""

    def write_durably(self, key: str, content: bytes) -> None:
        """For a file that cannot be made again: it survives a power cut."""
        self.write(key, content)

    @abstractmethod
    def create(self, key: str, content: bytes) -> bool:
        """Write the file unless it exists. Of several processes that try at once, one gets True."""

    @abstractmethod
    def names(self, folder: str = "") -> list[str]:
        """The files and folders directly in `folder`; none if it is missing."""

    @abstractmethod
    def files(self, folder: str = "") -> list[str]:
        """The key of every file beneath `folder`, at any depth."""

    @abstractmethod
    def remove(self, key: str) -> None:
        """Remove a file or a whole folder, if it is there."""

    @abstractmethod
    def zarr_store(self, key: str) -> Any:
        """What zarr and xarray open, read-only."""


def open_storage(location: str | os.PathLike[str]) -> Storage:
    text = os.fspath(location)
    scheme, separator, rest = text.partition("://")
    if not text:
        raise InputError("the run folder's name is empty; give a path or an s3:// URL")
    if not separator:
        if text.startswith("s3:/"):
            raise InputError(f"{without_secrets(text)}: write a URL as text, in the form s3://BUCKET/FOLDER")
        return LocalStorage(os.path.expanduser(text))
    if scheme != "s3":
        raise InputError(f"{without_secrets(text)}: a run folder is a local path or an s3:// URL")
    bucket = rest.partition("/")[0]
    if not bucket or "?" in rest or "@" in bucket or ":" in bucket:
        raise InputError(
            "an s3:// URL is s3://BUCKET/FOLDER and nothing more; give keys and the endpoint in "
            "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL"
        )
    from baranov.store.object_storage import ObjectStorage

    return ObjectStorage(text.rstrip("/"))


class LocalStorage(Storage):
    def __init__(self, location: str) -> None:
        super().__init__(location)
        self._root = os.path.abspath(location)

    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._explained("read"):
            return [self._read(f"{self._root}/{key}") for key in keys]

    def write_many(self, files: Mapping[str, bytes]) -> None:
        self.before_write()
        with self._explained("write"):
            for key, content in files.items():
                self._replace(key, content, durably=False)

    def write_durably(self, key: str, content: bytes) -> None:
        self.before_write()
        with self._explained("write"):
            self._replace(key, content, durably=True)

    def create(self, key: str, content: bytes) -> bool:
        path = Path(self._root, key)
        with self._explained("write"):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with path.open("xb") as file:
                    file.write(content)
            except FileExistsError:
                return False
            except OSError:
                path.unlink(missing_ok=True)
                raise
        return True

    def names(self, folder: str = "") -> list[str]:
        with self._explained("read"):
            try:
                return sorted(os.listdir(f"{self._root}/{folder}"))
            except FileNotFoundError:
                return []
            except NotADirectoryError:
                raise InputError(f"{self.path(folder)}: is a file, or lies in one; give a folder") from None

    def files(self, folder: str = "") -> list[str]:
        found = (
            Path(parent, name) for parent, _, names in os.walk(Path(self._root, folder)) for name in names
        )
        return sorted(path.relative_to(self._root).as_posix() for path in found)

    def remove(self, key: str) -> None:
        self.before_write()
        path = Path(self._root, key)
        with self._explained("write"), contextlib.suppress(FileNotFoundError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()

    def zarr_store(self, key: str) -> Any:
        from zarr.storage import LocalStore

        return LocalStore(Path(self._root, key), read_only=True)

    @staticmethod
    def _read(path: str) -> bytes | None:
        try:
            with open(path, "rb", buffering=0) as file:
                return file.read()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def _replace(self, key: str, content: bytes, durably: bool) -> None:
        # Outside the Zarr stores, where a file left by a killed process would puzzle readers.
        partial = f"{self._root}/{PARTIAL_PREFIX}{os.getpid()}-{threading.get_ident()}"
        path = f"{self._root}/{key}"
        if not os.path.isdir(folder := os.path.dirname(path)):
            os.makedirs(folder, exist_ok=True)
        try:
            with open(partial, "wb") as file:
                file.write(content)
                if durably:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(partial, path)
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(partial)
            raise

    @contextlib.contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise StorageError(f"{self.location}: the disk is full; free some space") from error
            raise StorageError(f"{self.location}: cannot {action} there ({error.strerror})") from error
