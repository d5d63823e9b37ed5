from typing import Annotated

import typer

from baranov_cli import options, remote

_OUT = "An s3:// URL, or a new folder on the head. A relative one is also copied here at the end."


def register(app: typer.Typer) -> None:
    app.command()(submit)


def submit(
    config: options.Config,
    address: remote.Address,
    out: Annotated[str, typer.Option("--out", metavar="DIR", help=_OUT)],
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
    max_time: options.MaxTime = None,
    tables_only: options.TablesOnly = False,
    no_wait: remote.NoWait = False,
) -> None:
    """Send a study to a Ray cluster, and follow its log."""
    arguments = dict(locals())
    from baranov.workflows.submit import submit

    del arguments["no_wait"]
    remote.attend(lambda log: submit(**arguments, wait=not no_wait, log=log))
