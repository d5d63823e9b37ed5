"""Bring a run home from a cluster or an object store."""

import os
import tempfile
import zipfile
from pathlib import Path

from baranov.cluster.jobs import find_job
from baranov.cluster.jobs_api import JobsApi
from baranov.cluster.jobs_head import Head, inspect_head
from baranov.cluster.jobs_transfer import collect
from baranov.config import PathLike
from baranov.errors import InputError
from baranov.failures import RunError
from baranov.store.copying import check_destination, snapshot, store_copy
from baranov.store.storage import open_storage
from baranov.workflows.jobs import check_folder_name
from baranov.workflows.status import RunStatus, status


def fetch_job(run: PathLike, out: PathLike, *, address: str | None = None) -> RunStatus:
    """Copy a run, finished or not, to the local folder `out`, which may hold an earlier copy of it.

    `run` is a job's id, or the `out` that it was given. With no `address`, it must be an `s3://` URL,
    and is read with this machine's keys.
    """
    name, folder = os.fspath(run), os.path.expanduser(out)
    check_folder_name(name)
    check_destination(folder)
    if address is not None:
        api = JobsApi(address)
        job = find_job(api, name)
        fetch_from_head(inspect_head(api, job.folder if job else name), folder)
    elif name.startswith("s3://"):
        store_copy(snapshot(open_storage(name)), folder)
    else:
        raise InputError("--address: is needed to fetch anything but an s3:// URL; give the dashboard's URL")
    return status(folder)


def fetch_from_head(head: Head, folder: str) -> None:
    # Beside the copy, since the usual temporary folder may be small.
    parent = Path(folder).resolve().parent
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=parent) as file:
            collect(head, file)
            with zipfile.ZipFile(file) as archive:
                store_copy(((key, archive.read(key)) for key in archive.namelist()), folder)
    except zipfile.BadZipFile:
        raise RunError(f"{head.api.address}: the run arrived damaged; fetch it again") from None
    except OSError as error:
        raise RunError(f"{folder}: cannot write there ({error.strerror})") from None
