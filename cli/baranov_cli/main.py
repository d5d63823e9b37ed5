"""Gathers the commands, and turns errors into messages and exit statuses."""

import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from baranov import __version__
from baranov.errors import InputError
from baranov.failures import RunError
from baranov_cli import commands
from baranov_cli.display import say

FAILED, BAD_INPUT = 1, 2
_FIRST_IN_HELP = ("run", "resume", "status", "report", "check", "init")
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # At Python's 700, collecting takes a sixth of start-up.


def build_app() -> typer.Typer:
    app = typer.Typer(
        name="baranov",
        help="Bayesian fish stock assessment, sampled on Ray.",
        epilog="Exit status: 0 finished, 2 bad input, 3 finished but not converged, 1 anything else.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_common_options)
    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(found, key=lambda name: (*_FIRST_IN_HELP, name).index(name)):
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Always ends by raising SystemExit."""
    # The workers are the parallelism. Idle BLAS threads in the driver would only spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        build_app()(arguments, prog_name="baranov")
    except InputError as error:
        _say(error.problems)
        sys.exit(BAD_INPUT)
    except RunError as error:
        _say([str(error)])
        sys.exit(FAILED)


def _say(problems: list[str]) -> None:
    for problem in problems:
        say(f"error: {problem}", error=True)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"baranov {__version__}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass
