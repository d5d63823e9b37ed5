"""Fit a study's variants, and write its tables and report."""

from collections.abc import Callable

from baranov.config import PathLike
from baranov.driver.progress import Progress
from baranov.errors import Problems
from baranov.workflows.execution import Execution
from baranov.workflows.launch import check_start, launch
from baranov.workflows.prepare import Names, prepare
from baranov.workflows.status import RunStatus


def run(
    config: PathLike,
    out: PathLike,
    *,
    data: PathLike | None = None,
    variants: Names = None,
    priors: Names = None,
    reference_series: PathLike | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    chains: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> RunStatus:
    """Run the study `config`, a YAML file or a bundled name, into the new folder or `s3://` URL `out`.

    The options are the flags of `baranov run`. Bad input raises `InputError` before anything starts.
    """
    execution = Execution(
        workers=workers,
        ray_address=ray_address,
        max_time=max_time,
        tables_only=tables_only,
        progress=progress,
    )
    sampling = {"sampler": sampler, "seed": seed, "chains": chains, "warmup": warmup, "thin": thin}
    problems = Problems()
    check_start(out, execution, problems)
    manifest = prepare(
        config,
        problems,
        data=data,
        variants=variants,
        priors=priors,
        reference_series=reference_series,
        sampling=sampling | {"draws": draws, "max_draws": max_draws},
    )[0]
    return launch(out, manifest, {}, execution)
