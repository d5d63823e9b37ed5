"""Ray on this machine alone: on loopback, behind a fresh token, and gone when the driver is.

Left to its defaults, Ray listens on the machine's outside address, and asks the cloud metadata
addresses which provider it is on. Some of what prevents that is private to Ray, whose release is pinned.
"""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import ray
from ray._private import ray_constants, services, utils
from ray._private.node import Node

from baranov.failures import RunError, describe

_raylet: Any = ray._raylet  # Its stubs leave out what is used here.
_STORE_BYTES_A_WORKER = 80_000_000
_LONGEST_TEMPORARY_PATH = 20  # Ray's sockets lie beneath it, and their paths must fit in 103 bytes.
_AGENTS = (ray_constants.PROCESS_TYPE_DASHBOARD_AGENT, ray_constants.PROCESS_TYPE_RUNTIME_ENV_AGENT)
_AGENT_PORTS = (
    _raylet.METRICS_AGENT_PORT_NAME,
    _raylet.METRICS_EXPORT_PORT_NAME,
    _raylet.DASHBOARD_AGENT_LISTEN_PORT_NAME,
    _raylet.RUNTIME_ENV_AGENT_PORT_NAME,
)
_NOT_IN_USE = -1
_SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_AUTH_MODE": "token",
    "RAY_worker_niceness": "0",
    # A machine that is busy, or was asleep, is not a dead node.
    "RAY_health_check_failure_threshold": "1000000",
    "RAY_worker_register_timeout_seconds": "600",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_event_stats": "0",
    "RAY_enable_ray_event": "0",
    "RAY_enable_pipe_based_agent_to_parent_health_check": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def available_cpus() -> int:
    """Within any limit set by a container or a scheduler."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(allowed, int(utils.get_num_cpus(override_docker_cpu_warning=True))))


@contextlib.contextmanager
def embedded_ray(cpus: int) -> Iterator[dict[str, str]]:
    """Runs Ray, and yields the variables that its workers must be given back."""
    real_home = {"HOME": str(Path.home())}
    with contextlib.ExitStack() as stack:
        folder = _temporary_home(stack)
        stack.callback(_reload_ray_settings)
        stack.enter_context(_environment(_SETTINGS | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}))
        stack.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))
        _reload_ray_settings()
        stack.callback(ray.shutdown)
        with contextlib.ExitStack() as starting:
            starting.enter_context(_environment({"HOME": folder, "PYTHONUSERBASE": site.getuserbase()}))
            starting.enter_context(_without_unused_services())
            _start(cpus, folder)
        yield real_home


def _temporary_home(stack: contextlib.ExitStack) -> str:
    try:
        parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMPORARY_PATH else "/tmp"
        folder = stack.enter_context(tempfile.TemporaryDirectory("", "baranov-", parent, True))
        # Ray skips the metadata addresses when it finds this file in its HOME.
        Path(folder, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
    except OSError as error:
        raise RunError(f"Ray needs a temporary folder, and cannot have one ({error.strerror})") from error
    return folder


@contextlib.contextmanager
def _without_unused_services() -> Iterator[None]:
    """Leaves Ray its scheduler and its store. The five other services take 5 s of CPU to start."""
    python_command, start_raylet = (
        services._build_python_executable_command_memory_profileable,
        Node.start_raylet,
    )

    def command(component: str, *args: Any, **kwargs: Any) -> list[str]:
        # The raylet insists on two agents. These stand-ins wait for it to close their input.
        if component in _AGENTS:
            return [sys.executable, "-I", "-S", "-c", "import sys; sys.stdin.read()"]
        return list(python_command(component, *args, **kwargs))

    def start_raylet_without_agents(node: Any, *args: Any, **kwargs: Any) -> None:
        for name in _AGENT_PORTS:
            _raylet.persist_port(node.get_session_dir_path(), node.node_id, name, _NOT_IN_USE)
        start_raylet(node, *args, **kwargs)

    with contextlib.ExitStack() as stack:
        # The first of these is what asks the metadata addresses.
        for service in ("start_api_server", "start_monitor", "start_log_monitor"):
            stack.enter_context(replaced(Node, service, lambda *_, **__: None))
        # Ray would import the dashboard's libraries, only to choose a flag for an agent.
        stack.enter_context(replaced(utils, "get_dashboard_dependency_error", lambda: None))
        stack.enter_context(replaced(Node, "start_raylet", start_raylet_without_agents))
        stack.enter_context(
            replaced(services, "_build_python_executable_command_memory_profileable", command)
        )
        yield


def _start(cpus: int, folder: str) -> None:
    try:
        ray.init(
            "local",
            num_cpus=cpus,
            num_gpus=0,
            object_store_memory=(cpus + 1) * _STORE_BYTES_A_WORKER,
            include_dashboard=False,
            log_to_driver=False,
            logging_level=logging.ERROR,
            _temp_dir=os.path.join(folder, "r"),  # Ray opens it to all users; its parent stays private.
            _skip_env_hook=True,
        )
    except Exception as error:  # Ray raises bare Exceptions too.
        raise RunError(
            f"Ray did not start ({describe(error)}); `--ray-address none` runs without it"
        ) from error


def _reload_ray_settings() -> None:
    _raylet.Config.initialize("")
    _raylet.AuthenticationTokenLoader.instance().reset_cache()


@contextlib.contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextlib.contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
