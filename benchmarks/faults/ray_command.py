"""`ray ARGUMENT...`, but it never looks for the route to a public address to learn its own."""

import os

from ray._private import services
from ray.scripts.scripts import main

if __name__ == "__main__":
    services.node_ip_address_from_perspective = lambda address: "127.0.0.1"
    # For the node's processes only: set before Ray is imported, it would forbid worker nodes.
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    main()
