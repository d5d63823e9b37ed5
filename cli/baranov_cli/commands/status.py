import json
from typing import Annotated

import typer

from baranov_cli import options
from baranov_cli.display import say


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    folder: options.Folder,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """Show where a run and each of its fits stand."""
    from baranov.workflows.status import status
    from baranov_cli.summary import print_status

    if as_json:
        say(json.dumps(status(folder).as_json(), indent=2, allow_nan=False))
    else:
        print_status(status(folder))
