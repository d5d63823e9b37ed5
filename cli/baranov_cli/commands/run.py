import typer

from baranov_cli import options


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    config: options.Config,
    out: options.Out,
    data: options.Data = None,
    variants: options.Variants = None,
    priors: options.Priors = None,
    reference_series: options.ReferenceSeries = None,
    sampler: options.Sampler = None,
    seed: options.Seed = None,
    chains: options.Chains = None,
    warmup: options.Warmup = None,
    thin: options.Thin = None,
    draws: options.Draws = None,
    max_draws: options.MaxDraws = None,
    workers: options.Workers = None,
    ray_address: options.RayAddress = None,
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
) -> None:
    """Fit a study until it converges, and write its tables and report."""
    arguments = dict(locals())
    from baranov.workflows.run import run
    from baranov_cli.progress import follow

    follow(lambda progress: run(**arguments, progress=progress), out, tables_only=tables_only)
