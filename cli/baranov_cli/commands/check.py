import typer

from baranov_cli import options
from baranov_cli.display import counted, say, table


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    config: options.Config,
    data: options.Data = None,
    variants: options.Variants = None,
    priors: options.Priors = None,
) -> None:
    """Validate a study and its data, and print what is estimated and what is fixed."""
    from baranov.workflows.check import check

    checked = check(config, data=data, variants=variants, priors=priors)
    sampling = checked.sampling
    length = (
        f"{sampling.draws:,} draws" if sampling.draws else f"until converged or {sampling.max_draws:,} draws"
    )
    say(checked.title)
    sizes = [f"{name} ({counted(rows, 'row')})" for name, rows in checked.rows.items()]
    say(f"Data: {', '.join(sizes) or 'none'}")
    say(f"Sampling: {sampling.sampler}, {counted(sampling.chains, 'chain')}, seed {sampling.seed}, {length}")
    for note in checked.notes:
        say(f"Note: {note}")
    for name, described in checked.fits.items():
        rows = list(described.itertuples(index=False, name=None))
        estimated = int(described["count"][described["status"] == "estimated"].sum())
        say(f"\n{name}: {counted(estimated, 'estimated parameter')}")
        say(table(list(described.columns), rows))
    say(f"\nNo problems found in {counted(len(checked.fits), 'fit')}.")
