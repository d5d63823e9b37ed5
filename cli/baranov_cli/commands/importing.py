"""`baranov import`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from baranov_cli.display import printable

if TYPE_CHECKING:
    from baranov.workflows.importing import Imported

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the tables and config.yaml.")]
Recipe = Annotated[
    str | None,
    typer.Option(
        "--recipe",
        metavar="NAME-OR-FILE",
        help="Selects years, merges fleets and converts units: a YAML file, or a bundled name (sedar52).",
    ),
]


def register(app: typer.Typer) -> None:
    importers = typer.Typer(
        help="Turn another program's input file into tables and a config.yaml.", no_args_is_help=True
    )
    importers.command()(asap)
    importers.command()(ss3)
    app.add_typer(importers, name="import")


def asap(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One .dat file for each region.")],
    out: Out,
    recipe: Recipe = None,
) -> None:
    """Import ASAP 3 (or WHAM) input files."""
    from baranov.workflows.importing import import_asap

    _show(import_asap(files, out=out, recipe=recipe))


def ss3(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The data file. A wtatage.ss beside it is read.")
    ],
    out: Out,
    recipe: Recipe = None,
) -> None:
    """Import a Stock Synthesis 3.30 or 3.24 data file."""
    from baranov.workflows.importing import import_ss3

    _show(import_ss3(file, out=out, recipe=recipe))


def _show(imported: "Imported") -> None:
    folder = imported.config.parent
    print(
        printable(f"Wrote to {folder}: {', '.join(str(file.relative_to(folder)) for file in imported.files)}")
    )
    print(f"\n{imported}")
    config, run = (printable(shlex.quote(str(path))) for path in (imported.config, folder / "run"))
    if imported.to_supply:
        print(f"\nNext, supply these in {config}, and then: baranov check {config}")
    else:
        print(f"\nNext: baranov run {config} --out {run}")
