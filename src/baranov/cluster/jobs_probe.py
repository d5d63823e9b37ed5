"""A script that the head runs first, to say what it has. It must run where nothing of ours is installed."""

import json
import os
import sys
from importlib import metadata

MARK = "baranov-probe "


def installed_version(package: str) -> str:
    try:
        return metadata.version(package).partition("+")[0]
    except metadata.PackageNotFoundError:
        return ""


def located(out: str) -> str:
    """A job starts in a folder that Ray deletes, so a relative path cannot be left to mean that one."""
    if "://" in out:
        return out
    runs = os.path.abspath(os.path.expanduser(os.environ.get("BARANOV_RUNS_DIR") or "~/baranov-runs"))
    return os.path.normpath(os.path.join(runs, os.path.expanduser(out)))


def look_in(folder: str) -> dict:
    from baranov.errors import InputError
    from baranov.failures import RunError
    from baranov.store.storage import open_storage

    try:
        return {"names": open_storage(folder).names()[:100]}
    except (InputError, RunError) as error:
        return {"trouble": str(error), "is_bad_input": isinstance(error, InputError)}


def main() -> None:
    with open("request.json", encoding="utf-8") as file:
        request = json.load(file)
    folder = located(request["out"])
    answer: dict = {
        "folder": folder,
        "executable": sys.executable,
        "python": sys.version_info[:2],
        "versions": {package: installed_version(package) for package in request["packages"]},
    }
    try:
        answer.update(look_in(folder))
    except (ImportError, SyntaxError, TypeError, AttributeError):
        answer["names"] = None  # The job itself will look, once it has what it needs.
    print(f"\n{MARK}{json.dumps(answer)}")


if __name__ == "__main__":
    main()
