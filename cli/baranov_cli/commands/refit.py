from typing import Annotated

import typer

from baranov_cli import options

Fit = Annotated[
    str | None,
    typer.Option("--fit", metavar="NAME", help="The VARIANT-PRIORS to refit, if there are several."),
]


def register(app: typer.Typer) -> None:
    app.command()(retro)
    app.command()(profile)


def retro(
    folder: options.Folder,
    out: options.Out,
    fit: Fit = None,
    peels: Annotated[int, typer.Option("--peels", metavar="N", help="Take off up to N years.")] = 5,
    sampler: options.Sampler = None,
    seed: options.Seed = None,
    warmup: options.Warmup = None,
    draws: options.Draws = None,
    max_draws: options.MaxDraws = None,
    workers: options.Workers = None,
    ray_address: options.RayAddress = None,
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
) -> None:
    """Refit without the last years, one by one, and give Mohn's rho."""
    arguments = dict(locals())
    from baranov.workflows.refit import retro
    from baranov_cli.progress import follow

    follow(lambda progress: retro(**arguments, progress=progress), out, tables_only=tables_only)


def profile(
    folder: options.Folder,
    out: options.Out,
    fit: Fit = None,
    m: Annotated[
        str | None,
        typer.Option("--m", metavar="A,B,C", help="The oldest age's M. By default, seven around the fit's."),
    ] = None,
    sampler: options.Sampler = None,
    seed: options.Seed = None,
    warmup: options.Warmup = None,
    draws: options.Draws = None,
    max_draws: options.MaxDraws = None,
    workers: options.Workers = None,
    ray_address: options.RayAddress = None,
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
) -> None:
    """Refit at fixed values of natural mortality, and show which each part of the data prefers."""
    arguments = dict(locals())
    from baranov.workflows.refit import profile
    from baranov_cli.progress import follow

    follow(lambda progress: profile(**arguments, progress=progress), out, tables_only=tables_only)
