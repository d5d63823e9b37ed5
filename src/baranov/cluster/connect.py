"""Opens the pool that an address names: embedded Ray, an existing cluster, or no Ray at all."""

import contextlib
import logging
import os
import socket
from collections.abc import Iterator
from urllib.parse import urlsplit

from baranov.cluster.pool import Pool
from baranov.errors import Problems
from baranov.failures import RunError, describe, without_secrets

NO_RAY = "none"
_FORMS = "give HOST:PORT of the cluster's head, `auto`, or `none`; `baranov submit` takes an http:// address"


def check_address(address: str | None, problems: Problems) -> None:
    if address not in (None, NO_RAY, "auto") and _host_and_port(address) is None:
        problems.add(f"--ray-address {without_secrets(str(address))}", _FORMS)


def reach(address: str | None) -> None:
    """Ray takes minutes to give up on a wrong address, so look first."""
    if place := _host_and_port(address):
        try:
            socket.create_connection(place, timeout=10).close()
        except (OSError, UnicodeError) as error:
            remedy = "check the address, and that the cluster is up"
            raise RunError(f"--ray-address {address}: nothing answers there ({error}); {remedy}") from None


def _host_and_port(address: str | None) -> tuple[str, int] | None:
    try:
        parts = urlsplit(f"//{address}")
        return (parts.hostname, parts.port) if parts.hostname and parts.port and not parts.username else None
    except ValueError:
        return None


@contextlib.contextmanager
def open_pool(address: str | None, workers: int | None, chains: int) -> Iterator[Pool]:
    """`chains` is how many there are to run, and so the most workers that could be of use."""
    if address == NO_RAY:
        from baranov.cluster.in_process import InProcessPool

        yield InProcessPool()
        return
    # Under `uv run`, Ray would build the environment again for every worker.
    os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    import ray

    from baranov.cluster.embedded import available_cpus, embedded_ray, replaced
    from baranov.cluster.ray_pool import RayPool

    with contextlib.ExitStack() as stack:
        environment: dict[str, str] = {}
        # Ray would take SIGTERM from the driver twice over: to exit on the spot, and to abort after 3 s.
        with (
            replaced(ray._private.utils, "set_sigterm_handler", lambda handler: None),
            replaced(ray._private.ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        ):
            if ray.is_initialized():
                pass  # The caller's own connection, which stays theirs.
            elif address is None:
                workers = min(workers or available_cpus(), chains)
                environment = stack.enter_context(embedded_ray(workers))
            else:
                stack.callback(ray.shutdown)
                _join(address)
        yield stack.enter_context(contextlib.closing(RayPool(workers, environment)))


def _join(address: str) -> None:
    import ray
    from ray.exceptions import AuthenticationError

    where = f"--ray-address {address}"
    try:
        ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
    except AuthenticationError:
        remedy = "put the cluster's token in RAY_AUTH_TOKEN or ~/.ray/auth_token"
        raise RunError(f"{where}: the token is missing or wrong; {remedy}") from None
    except Exception as error:  # Ray raises bare Exceptions too.
        if "Version mismatch" in str(error):
            versions = " ".join(str(error).split())
            raise RunError(f"{where}: {versions} Install the same Ray and Python on both.") from None
        remedy = "run this on one of the cluster's nodes, or use `baranov submit`"
        raise RunError(f"{where}: cannot join the cluster ({describe(error)}); {remedy}") from None
