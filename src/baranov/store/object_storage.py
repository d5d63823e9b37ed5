"""A run folder on an S3-protocol server. Keys and the endpoint are found as by any AWS client."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from botocore.exceptions import NoCredentialsError, ParamValidationError, PartialCredentialsError
from fsspec.asyn import sync
from s3fs import S3FileSystem

from baranov.errors import InputError
from baranov.failures import RunError, describe
from baranov.store.storage import Storage, StorageError

Result = TypeVar("Result")

_log = logging.getLogger(__name__)
_REQUESTS_AT_ONCE = 32
_CLIENT = {
    "connect_timeout": 5,
    "read_timeout": 15,
    "retries": {"total_max_attempts": 1},
    "max_pool_connections": _REQUESTS_AT_ONCE,
}


class ObjectStorage(Storage):
    def __init__(self, location: str) -> None:
        super().__init__(location)
        self._root = location.removeprefix("s3://")
        self._clients: dict[int, S3FileSystem] = {}

    @property
    def _files(self) -> S3FileSystem:
        """A forked process cannot use its parent's connections, and must not close them."""
        if os.getpid() not in self._clients:
            client = S3FileSystem(config_kwargs=_CLIENT, use_listings_cache=False, skip_instance_cache=True)
            client.retries = 2
            self._clients[os.getpid()] = client
        return self._clients[os.getpid()]

    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        async def read(key: str) -> bytes | None:
            try:
                # Allowed concurrency, s3fs would spend a request on asking for the size.
                return await self._files._cat_file(f"{self._root}/{key}", max_concurrency=1)
            except FileNotFoundError as error:
                _raise_if_no_bucket(error)
                return None

        return self._patiently(lambda: self._each(read, keys))

    def write_many(self, files: Mapping[str, bytes]) -> None:
        def attempt() -> None:
            self.before_write()
            self._each(lambda key: self._files._pipe_file(f"{self._root}/{key}", files[key]), files)

        self._patiently(attempt)

    def create(self, key: str, content: bytes) -> bool:
        def attempt() -> bool:
            try:
                self._files.pipe_file(f"{self._root}/{key}", content, mode="create")
            except FileExistsError:
                return self.read(key) == content  # An earlier try may have landed without an answer.
            return True

        return self._patiently(attempt)

    def names(self, folder: str = "") -> list[str]:
        path = f"{self._root}/{folder}".rstrip("/")

        def attempt() -> list[str]:
            try:
                found = self._files.ls(path, detail=False)
            except FileNotFoundError as error:
                _raise_if_no_bucket(error)
                return []
            return sorted({name.removeprefix(path).strip("/") for name in found} - {""})

        return self._patiently(attempt)

    def files(self, folder: str = "") -> list[str]:
        found = self._patiently(lambda: self._files.find(f"{self._root}/{folder}".rstrip("/")))
        return sorted(path.removeprefix(f"{self._root}/") for path in found if not path.endswith("/"))

    def remove(self, key: str) -> None:
        def attempt() -> None:
            self.before_write()
            with contextlib.suppress(FileNotFoundError):
                self._each(self._files._rm_file, self._files.find(f"{self._root}/{key}"))

        self._patiently(attempt)

    def zarr_store(self, key: str) -> Any:
        from zarr.storage import FsspecStore

        return FsspecStore.from_url(self.path(key), {"use_listings_cache": False}, read_only=True)

    def _each(self, request: Callable[[str], Awaitable[Result]], keys: Iterable[str]) -> list[Result]:
        async def all_at_once() -> list[Any]:
            room = asyncio.Semaphore(_REQUESTS_AT_ONCE)
            failures: list[Exception] = []

            async def one(key: str) -> Any:
                async with room:
                    try:
                        return None if failures else await request(key)
                    except Exception as error:
                        failures.append(error)

            # No request may still be under way when the batch is tried again.
            results = await asyncio.gather(*map(one, keys))
            if failures:
                raise failures[0]
            return results

        return list(sync(self._files.loop, all_at_once))

    def _patiently(self, attempt: Callable[[], Result]) -> Result:
        began, wait, failed = time.monotonic(), 0.5, False
        while True:
            try:
                result = attempt()
            except (InputError, RunError):
                raise
            except (FileNotFoundError, ParamValidationError):
                bucket = self._root.partition("/")[0]
                raise InputError(f"{self.location}: there is no bucket {bucket!r}; create it first") from None
            except (PermissionError, NoCredentialsError, PartialCredentialsError) as error:
                remedy = "check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and the bucket's policy"
                raise StorageError(
                    f"{self.location}: access is refused ({describe(error)}); {remedy}"
                ) from None
            except Exception as error:  # botocore, aiohttp and asyncio each have their own kinds.
                trouble = f"{self.location}: the storage does not answer ({describe(error)})"
                if time.monotonic() - began >= self.patience:
                    raise StorageError(trouble) from None
                if not failed:
                    _log.warning("%s; trying again for up to %.0f s", trouble, self.patience)
                self.pause(wait)
                wait, failed = min(2 * wait, 10), True
            else:
                if failed:
                    _log.warning("%s: the storage answers again", self.location)
                return result


def _raise_if_no_bucket(error: FileNotFoundError) -> None:
    if getattr(error.__cause__, "response", {}).get("Error", {}).get("Code") == "NoSuchBucket":
        raise error
