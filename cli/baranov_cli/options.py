"""Arguments and flags that several commands share. Their values are checked by the workflows.

Paths are text, because `pathlib` would turn `s3://bucket` into `s3:/bucket`.
"""

from typing import Annotated, Any

import typer


def _flag(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Config = Annotated[
    str,
    typer.Argument(metavar="CONFIG", help="A YAML file, or a bundled study such as quickstart or thesis."),
]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="A run's folder or s3:// URL.")]
Out = Annotated[str, _flag("--out", "DIR", "A new folder or s3:// URL for the run.")]

Data = Annotated[str | None, _flag("--data", "DIR", "The tables to fit, in place of the study's own.")]
Variants = Annotated[str | None, _flag("--variants", "A,B", "Fit these variants.")]
Priors = Annotated[str | None, _flag("--priors", "A,B", "Use these prior sets.")]
ReferenceSeries = Annotated[
    str | None, _flag("--reference-series", "FILE", "Another assessment's time series, to draw beside ours.")
]

Sampler = Annotated[str | None, _flag("--sampler", "mh|nuts", "Blocked Metropolis-Hastings, or NUTS.")]
Seed = Annotated[int | None, _flag("--seed", "N", "The same seed gives the same draws.")]
Chains = Annotated[int | None, _flag("--chains", "N", "Chains a fit.")]
Warmup = Annotated[int | None, _flag("--warmup", "N", "Tuning iterations a chain, which are discarded.")]
Thin = Annotated[int | None, _flag("--thin", "N", "Iterations for each kept draw.")]
Draws = Annotated[int | None, _flag("--draws", "N", "Keep N draws a chain, with the stopping rule off.")]
MaxDraws = Annotated[
    int | None, _flag("--max-draws", "N", "End a fit that has not converged at N draws a chain.")
]

Workers = Annotated[int | None, _flag("--workers", "N", "Use at most N CPUs. By default, all.")]
RayAddress = Annotated[
    str | None,
    _flag("--ray-address", "ADDRESS", "Join the Ray cluster at HOST:PORT, or `auto`. `none` uses no Ray."),
]
MaxTime = Annotated[
    str | None, _flag("--max-time", "TIME", "Stop cleanly within this time, such as 90m or 12:00:00.")
]
TablesOnly = Annotated[bool, typer.Option("--tables-only", help="Leave out report.html and its figures.")]
