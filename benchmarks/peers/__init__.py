"""LorM written for other programs, to measure against. Each is optional."""

import os
from importlib import metadata

# Read when JAX starts. One thread, like everyone else; and the two options that made this model faster.
os.environ["NPROC"] = "1"
os.environ["XLA_FLAGS"] = (
    "--xla_cpu_multi_thread_eigen=false --xla_cpu_experimental_ynn_fusion_type= "
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
)


def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
