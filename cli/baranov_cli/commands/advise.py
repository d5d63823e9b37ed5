from typing import Annotated

import typer

from baranov_cli import options


def register(app: typer.Typer) -> None:
    app.command()(advise)


def advise(
    folder: options.Folder,
    out: Annotated[
        str | None, typer.Option("--out", metavar="DIR", help="A new folder for the tables and a report.")
    ] = None,
    fit: Annotated[
        str | None, typer.Option("--fit", metavar="NAME", help="Only this VARIANT-PRIORS.")
    ] = None,
    config: Annotated[
        str | None, typer.Option("--config", metavar="FILE", help="A YAML file with an `advice` section.")
    ] = None,
    catch: Annotated[
        list[float] | None,
        typer.Option("--catch", metavar="X", help="Project this yearly catch. Repeatable."),
    ] = None,
    f: Annotated[
        list[float] | None, typer.Option("--f", metavar="X", help="Project this F. Repeatable.")
    ] = None,
    spr: Annotated[
        float | None, typer.Option("--spr", metavar="X", help="Judge status against this SPR, such as 0.3.")
    ] = None,
    years: Annotated[int | None, typer.Option("--years", metavar="N", help="Years to project.")] = None,
) -> None:
    """Reference points, status and projections from a run's draws, without refitting."""
    from baranov.workflows.advise import advise
    from baranov_cli.advice_summary import print_advice

    advice = advise(
        folder, out=out, fit=fit, config=config, catch=catch or (), f=f or (), spr=spr, years=years
    )
    print_advice(advice, out)
