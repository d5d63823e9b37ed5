import typer

from baranov_cli import options


def register(app: typer.Typer) -> None:
    app.command()(resume)


def resume(
    folder: options.Folder,
    draws: options.Draws = None,
    max_draws: options.MaxDraws = None,
    workers: options.Workers = None,
    ray_address: options.RayAddress = None,
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
) -> None:
    """Go on with a run that stopped, or lengthen one that finished."""
    arguments = dict(locals())
    from baranov.workflows.resume import resume
    from baranov_cli.progress import follow

    follow(lambda progress: resume(**arguments, progress=progress), folder, tables_only=tables_only)
