import shlex
from typing import Annotated

import typer

from baranov_cli.display import say


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled study, such as quickstart.")],
    folder: Annotated[str, typer.Argument(metavar="DIR", help="Where the copy goes.")],
) -> None:
    """Copy a bundled study, to edit."""
    from baranov.workflows.init import init

    config = shlex.quote(str(init(name, folder)))
    say(f"Edit {config}, then:\n  baranov check {config}\n  baranov run {config} --out runs/first")
