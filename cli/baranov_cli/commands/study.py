from typing import Annotated

import typer

from baranov_cli import options

Truth = Annotated[
    str, typer.Option("--truth", metavar="VARIANT-PRIORS", help="The fit whose posterior mean is the truth.")
]
Replicates = Annotated[int, typer.Option("--replicates", metavar="N", help="How many data sets to simulate.")]
KeepDraws = Annotated[
    bool, typer.Option("--keep-draws", help="Keep each replicate's draws beside its summary.")
]


def register(app: typer.Typer) -> None:
    app.command()(study)
    app.command()(calibrate)


def study(
    folder: options.Folder,
    truth: Truth,
    replicates: Replicates,
    out: options.Out,
    variants: options.Variants = None,
    priors: options.Priors = None,
    keep_draws: KeepDraws = False,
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
    """Simulate data from a finished fit, and see how well fits recover it."""
    arguments = dict(locals())
    from baranov.workflows.study import study
    from baranov_cli.progress import follow

    follow(lambda progress: study(**arguments, progress=progress), out, tables_only=tables_only)


def calibrate(
    config: options.Config,
    replicates: Replicates,
    out: options.Out,
    data: options.Data = None,
    variants: options.Variants = None,
    priors: options.Priors = None,
    keep_draws: KeepDraws = False,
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
    """Check a model and sampler by simulation-based calibration."""
    arguments = dict(locals())
    from baranov.workflows.study import calibrate
    from baranov_cli.progress import follow

    follow(lambda progress: calibrate(**arguments, progress=progress), out, tables_only=tables_only)
