"""One driver a run: a lease that its holder renews, and that another may take over once it is dead.

Each holder creates the next numbered file in `lock/`, which only one process can do. The highest number
holds the run. A holder that finds a higher one, say on waking from sleep, writes nothing more.
"""

import contextlib
import json
import logging
import os
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from baranov.errors import InputError
from baranov.failures import RunError
from baranov.store.storage import PARTIAL_PREFIX, Storage, open_storage

LOCK_FOLDER = "lock"
LEASE_SECONDS = 20.0
_CLOCK_DIFFERENCE_ALLOWED = 300.0
_log = logging.getLogger(__name__)
_held_by_this_process: set[str] = set()


class RunLock:
    """While it is held, every write through `storage` first makes sure that it still is."""

    def __init__(self, storage: Storage) -> None:
        self.note: dict[str, Any] = {}
        """Published with each renewal, for `status`."""
        self._guarded = storage
        self._storage = open_storage(storage.location)
        self._holder = {
            "token": secrets.token_hex(8),
            "host": socket.gethostname(),
            "machine": _this_machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
        }
        self._number, self._renewed, self._lost = 0, 0.0, False
        self._renewing, self._released = threading.Lock(), threading.Event()

    def __enter__(self) -> "RunLock":
        # Before its file exists, or another thread would take it for a dead driver's.
        _held_by_this_process.add(str(self._holder["token"]))
        try:
            self._claim()
        except BaseException:
            _held_by_this_process.discard(str(self._holder["token"]))
            raise
        self._guarded.before_write = self._confirm
        threading.Thread(target=self._keep_renewing, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._guarded.before_write = lambda: None
        _held_by_this_process.discard(str(self._holder["token"]))
        with self._renewing, contextlib.suppress(RunError, InputError):
            self._storage.patience = 0.0
            if not self._lost:
                self._storage.write(_key(self._number), b'{"released": true}')

    def _claim(self) -> None:
        number, content = _latest(self._storage)
        if content is not None:
            self._outlast(number, content)
        self._number, self._renewed = number + 1, time.time()
        if not self._storage.create(_key(self._number), self._content()):
            raise self._busy(_latest(self._storage)[1])
        last_holder_woke = content is not None and self._storage.read(_key(number)) != content
        if last_holder_woke or _latest(self._storage)[0] != self._number:
            self._storage.remove(_key(self._number))
            raise self._busy(_latest(self._storage)[1])
        self._tidy()

    def _outlast(self, number: int, content: bytes) -> None:
        """Returns once the holder is known to be gone."""
        holder = _parsed(content)
        alive = _is_alive(holder)
        if alive:
            raise self._busy(content)
        age = time.time() - holder.get("renewed", time.time())
        if alive is False or age > LEASE_SECONDS + _CLOCK_DIFFERENCE_ALLOWED:
            return
        _log.warning(
            "waiting up to %.0f s to see whether the run's last driver is still alive", LEASE_SECONDS
        )
        began = time.monotonic()
        while time.monotonic() - began < LEASE_SECONDS:
            self._guarded.pause(LEASE_SECONDS / 20)
            if (latest := _latest(self._storage)) != (number, content):
                raise self._busy(latest[1])

    def _tidy(self) -> None:
        for number in _numbers(self._storage):
            if number < self._number:
                self._storage.remove(_key(number))
        for name in self._storage.names():
            # A live process, such as `baranov report`, may be about to rename its own.
            pid = name.removeprefix(PARTIAL_PREFIX).partition("-")[0]
            if name.startswith(PARTIAL_PREFIX) and pid.isdecimal() and not psutil.pid_exists(int(pid)):
                self._storage.remove(name)

    def _keep_renewing(self) -> None:
        while not self._released.wait(LEASE_SECONDS / 5):
            with contextlib.suppress(RunError, InputError):  # The next write will meet the same trouble.
                self._renew()

    def _renew(self, *, patiently: bool = False) -> None:
        with self._renewing:
            if self._lost or self._released.is_set():
                return
            self._storage.patience = self._guarded.patience if patiently else 0.0
            self._storage.pause = self._guarded.pause
            now = time.time()  # The monotonic clock stands still while a laptop sleeps.
            self._storage.write(_key(self._number), self._content())
            self._lost = max(_numbers(self._storage), default=0) > self._number
            self._renewed = now

    def _confirm(self) -> None:
        if time.time() - self._renewed > LEASE_SECONDS / 2:
            self._renew(patiently=True)
        if self._lost:
            raise RunError(f"{self._storage.location}: another driver has taken this run over")

    def _content(self) -> bytes:
        return json.dumps(self._holder | {"renewed": time.time(), "note": self.note}).encode()

    def _busy(self, content: bytes | None) -> RunError:
        holder = _parsed(content)
        who = f" (process {holder['pid']} on {holder.get('host')})" if "pid" in holder else ""
        return RunError(f"{self._storage.location}: another driver{who} is running it; stop that one first")


def live_holder(storage: Storage) -> dict[str, Any] | None:
    """The driver that is running the run, with its `host`, `pid` and `note`, if there is one."""
    holder = _parsed(_latest(storage)[1])
    alive = _is_alive(holder)
    if alive is None:
        alive = time.time() - holder.get("renewed", 0) < LEASE_SECONDS
    return holder if alive else None


def _is_alive(holder: dict[str, Any]) -> bool | None:
    """None if only its renewals can tell."""
    if holder.get("released"):
        return False
    if holder.get("machine") != _this_machine():
        return None
    if holder["pid"] == os.getpid():
        return holder["token"] in _held_by_this_process
    try:
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return abs(process.create_time() - holder["started"]) < 2 or None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def _this_machine() -> str:
    """Differs wherever a process id means something else: another host, container or boot."""
    parts = [socket.gethostname()]
    with contextlib.suppress(OSError):
        parts += [
            Path("/proc/sys/kernel/random/boot_id").read_text().strip(),
            os.readlink("/proc/self/ns/pid"),
        ]
    return " ".join(parts)


def _key(number: int) -> str:
    return f"{LOCK_FOLDER}/{number}"


def _numbers(storage: Storage) -> list[int]:
    return [int(name) for name in storage.names(LOCK_FOLDER) if name.isdecimal()]


def _latest(storage: Storage) -> tuple[int, bytes | None]:
    number = max(_numbers(storage), default=0)
    return number, storage.read(_key(number)) if number else None


def _parsed(content: bytes | None) -> dict[str, Any]:
    try:
        return dict(json.loads(content or b"{}"))
    except (ValueError, TypeError):
        return {}
