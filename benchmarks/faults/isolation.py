"""The faults are caused only where nothing else can be reached, and nothing else sees their mounts."""

import os
import socket
import sys

_IN_OWN_MOUNTS = "BARANOV_FAULTS_PROCESS"


def isolate() -> None:
    """Returns in a private mount namespace, which may mean starting this program again."""
    if [name for _, name in socket.if_nameindex()] != ["lo"] or os.geteuid() != 0:
        sys.exit(
            "error: `ray start` listens on every interface, so this runs only as root in a network namespace "
            "that has nothing but loopback:\n"
            "  unshare --net sh -c 'ip link set lo up && python -m benchmarks.faults'"
        )
    if os.environ.get(_IN_OWN_MOUNTS) != str(os.getpid()):
        os.environ[_IN_OWN_MOUNTS] = str(os.getpid())
        os.execvp("unshare", ["unshare", "--mount", "--propagation", "private", *sys.orig_argv])
