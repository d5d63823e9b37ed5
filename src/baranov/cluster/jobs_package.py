"""What is sent to a cluster: this package as a zip file, and the list of what it needs."""

import io
import tomllib
import zipfile
from collections.abc import Mapping
from importlib import metadata, util
from pathlib import Path

from baranov.failures import RunError
from baranov.stock.bundled import bundled_folder

_PACKAGES = ("baranov", "baranov_cli")


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes, so a cluster that has them is not sent them again."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def package_files() -> dict[str, bytes]:
    """Laid out as in the wheel, whether this copy is installed or a checkout."""
    folders = {name: _folder_of(name) for name in _PACKAGES} | {"baranov/configs": bundled_folder()}
    return {
        f"{name}/{relative.as_posix()}": (folder / relative).read_bytes()
        for name, folder in folders.items()
        for relative in (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
        if not any(part.startswith((".", "__pycache__")) for part in relative.parts)
    }


def requirements() -> dict[str, str]:
    """The pinned version of each dependency."""
    checkout = _folder_of("baranov").parents[1] / "pyproject.toml"
    project = tomllib.loads(checkout.read_text("utf-8")).get("project", {}) if checkout.is_file() else {}
    try:
        lines = project["dependencies"] if project.get("name") == "baranov" else metadata.requires("baranov")
    except metadata.PackageNotFoundError:
        raise RunError("this copy of baranov does not list what it needs; install it with pip") from None
    pins = [line.partition("==") for line in lines or () if ";" not in line]
    return {name.partition("[")[0].strip(): version.strip() for name, _, version in pins}


def _folder_of(package: str) -> Path:
    found = util.find_spec(package)
    assert found and found.origin
    return Path(found.origin).resolve().parent
