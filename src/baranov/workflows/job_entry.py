"""What a submitted job does on the head, in the folder of files that was sent with it."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from baranov.cluster.jobs_head import REQUEST
from baranov.cluster.jobs_transfer import offer
from baranov.driver.progress import Progress
from baranov.errors import InputError
from baranov.store.copying import snapshot
from baranov.store.manifest import installed_versions, read_manifest
from baranov.store.storage import open_storage
from baranov.workflows.execution import Execution
from baranov.workflows.launch import launch
from baranov.workflows.resume import resume
from baranov.workflows.status import RunStatus

_THIS_CLUSTER = "auto"


def read_request() -> dict[str, Any]:
    if not os.path.isfile(REQUEST):
        raise InputError("a cluster runs this command for `baranov submit`; use that instead")
    return dict(json.loads(Path(REQUEST).read_bytes()))


def offer_run(request: Mapping[str, Any]) -> None:
    offer(snapshot(open_storage(request["folder"])))


def drive_run(request: Mapping[str, Any], progress: Callable[[Progress], None]) -> RunStatus:
    options = request["execution"] | {"ray_address": _THIS_CLUSTER, "progress": progress}
    if request["task"] == "resume":
        return resume(request["folder"], **options)
    manifest = replace(read_manifest(open_storage("."))[0], versions=installed_versions())
    attachments = {
        name: Path("attachments", str(number)).read_bytes()
        for number, name in enumerate(request["attachments"])
    }
    return launch(request["folder"], manifest, attachments, Execution(**options))
