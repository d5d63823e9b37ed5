"""The JIT options, and a compile cache keyed on every source that a kernel depends on."""

import ast
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# Without numba's runtime an allocation does not compile, and array views cost no reference count.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile an entry point that Python calls. It is compiled once a machine, then cached."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    try:
        dispatcher._cache = _SourceKeyedCache(function)
    except RuntimeError:  # No writable cache folder: each process compiles for itself.
        return cast(Function, dispatcher)
    lock = Path(dispatcher._cache.cache_path) / f"{function.__name__}.lock"
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with FileLock(lock):
            return compile_or_load(signature)

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Let kernels call this function. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is always merged into its caller: for the bodies of inner loops."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function))


def cache_folder() -> Path:
    if chosen := os.environ.get("BARANOV_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "baranov"


def source_digest(path: Path) -> str:
    """A hash of this file and of all the package's files that it imports, directly or not."""
    found = {path}
    unread = [path]
    while unread:
        fresh = _imported_files(unread.pop()) - found
        found |= fresh
        unread += fresh
    contents = sorted(file.read_bytes() for file in found)
    return hashlib.sha256(b"\0".join([numba.__version__.encode(), *contents])).hexdigest()[:20]


@functools.cache
def _imported_files(path: Path) -> frozenset[Path]:
    modules: list[str] = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [_PACKAGE.joinpath(*name.split(".")[1:]) for name in modules if name.startswith("baranov.")]
    candidates = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return frozenset(file for file in candidates if file.is_file())


class _SourceKeyedLocator(caching._CacheLocator):
    """numba's own cache misses an edit in a called module, and is lost when the package moves."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._digest = source_digest(Path(file))
        self._line = function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return str(cache_folder() / "kernels" / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_SourceKeyedLocator | None":
        try:
            locator = cls(function, file)
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator


class _SourceKeyedFiles(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_SourceKeyedLocator,)


class _SourceKeyedCache(caching.FunctionCache):
    _impl_class = _SourceKeyedFiles
