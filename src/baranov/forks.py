"""Spreads the writing of results over this machine's cores.

A fork inherits the models, the compiled kernels and the figures' painters, which a fresh process would
take seconds to rebuild. Forking is safe on Linux alone, so elsewhere the work is done in turn.
"""

import contextlib
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_FORKS = 8  # Each may hold a fit's draws.
_inherited: tuple[Callable[[Any], Any], Sequence[Any]]


class _Terms(NamedTuple):
    most: int = _MOST_FORKS
    check: Callable[[], None] = lambda: None


_terms: ContextVar[_Terms | None] = ContextVar("forks", default=None)


@contextlib.contextmanager
def forks_limited(most: int | None, check: Callable[[], None]) -> Iterator[None]:
    """None allows a fork for each core. `check` is called between items, and may raise to stop the work."""
    token = _terms.set(_Terms(min(most or _MOST_FORKS, _MOST_FORKS), check))
    try:
        yield
    finally:
        _terms.reset(token)


def map_in_forks(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`[function(item) for item in items]`. Results must pickle, but for references to their own item."""
    most, check = _terms.get() or _Terms()
    count = min(len(items), most, usable_cores())
    # Threaded linear algebra would round differently in turn than in forks.
    with threadpool_limits(1):
        results = _from_forks(function, items, count, check) if count > 1 else []
        for item in items[len(results) :]:
            check()
            results.append(function(item))
    return results


def usable_cores() -> int:
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0))


def _from_forks(
    function: Callable[[Item], Result], items: Sequence[Item], count: int, check: Callable[[], None]
) -> list[Result]:
    """The results up to the first that a fork fails to give. The caller meets any error for itself."""
    results: list[Result] = []
    lifeline = os.pipe()
    context = multiprocessing.get_context("fork")
    forks = ProcessPoolExecutor(count, context, _settle_in, (function, items, *lifeline))
    try:
        with contextlib.suppress(BrokenProcessPool, OSError):
            for item, future in zip(items, _submit(forks, len(items)), strict=True):
                if (content := future.result()) is None:
                    break
                results.append(_Unpickler(content, item).load())
                check()
    finally:
        for end in lifeline:
            os.close(end)
        forks.shutdown()
    return results


def _submit(forks: ProcessPoolExecutor, count: int) -> list[Future[bytes | None]]:
    # The only other thread of ours renews the run's lock, which a fork never touches.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return [forks.submit(_work_on, position) for position in range(count)]


def _settle_in(function: Callable[[Any], Any], items: Sequence[Any], watched: int, held: int) -> None:
    """A fork leaves signals to its parent, and ends when that closes the lifeline or dies."""
    global _inherited
    _inherited = function, items
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.close(held)

    def end_with_parent() -> None:
        os.read(watched, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _work_on(position: int) -> bytes | None:
    function, items = _inherited
    content = io.BytesIO()
    try:
        _Pickler(content, items[position]).dump(function(items[position]))
    except BaseException:
        return None
    return content.getvalue()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, item: Any) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._item = item

    def persistent_id(self, value: Any) -> str | None:
        return "item" if value is self._item else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, content: bytes, item: Any) -> None:
        super().__init__(io.BytesIO(content))
        self._item = item

    def persistent_load(self, _: Any) -> Any:
        return self._item
