"""Simulation studies: recover a fit's posterior mean, or calibrate against draws from the prior."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from baranov.analysis.diagnostics import parameter_batches
from baranov.config import PathLike
from baranov.driver.progress import Progress
from baranov.errors import InputError, Problems
from baranov.kinds.assessment import fit_name
from baranov.models.registry import find_family
from baranov.store.manifest import Manifest
from baranov.store.run import Fit
from baranov.studies.ranks import RANKED_DRAWS
from baranov.workflows.execution import Execution
from baranov.workflows.launch import check_start, launch
from baranov.workflows.parent import inherited_sampling, open_parent
from baranov.workflows.prepare import Names, chosen_names, prepare
from baranov.workflows.status import RunStatus


def study(
    folder: PathLike,
    out: PathLike,
    *,
    truth: str,
    replicates: int,
    variants: Names = None,
    priors: Names = None,
    keep_draws: bool = False,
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
    """Simulate data from the posterior mean of the fit `truth` in the run `folder`, and fit each replicate.

    `variants` and `priors` choose the models to fit, by default the true one. The other options are
    the flags of `baranov study`. Sampling settings default to those of the parent run.
    """
    execution = Execution(
        workers=workers,
        ray_address=ray_address,
        max_time=max_time,
        tables_only=tables_only,
        progress=progress,
    )
    problems = _check(out, execution, replicates)
    source = _true_fit(folder, truth, problems)
    parent = source.run
    options = {"sampler": sampler, "seed": seed, "chains": chains, "warmup": warmup, "thin": thin}
    sampling = inherited_sampling(parent, options | {"draws": draws, "max_draws": max_draws}, problems)
    known_variants, known_priors = find_family(parent.manifest.model).choices(parent.spec)
    pairs = [
        (variant, prior_set)
        for variant in dict.fromkeys(
            chosen_names("--variants", variants, known_variants, problems) or [source.variant]
        )
        for prior_set in dict.fromkeys(
            chosen_names("--priors", priors, known_priors, problems) or [source.priors]
        )
    ]
    problems.raise_if_any()
    means = np.concatenate([batch.mean(axis=(1, 2)) for batch in parameter_batches(source.draws)])
    attachments = _tunings(source, pairs)
    true_fit = {"variant": source.variant, "priors": source.priors, "converged": source.record.converged}
    manifest = Manifest(
        kind="study",
        options={
            "fits": pairs,
            "replicates": replicates,
            "keep_draws": keep_draws,
            "truth": true_fit | {"values": dict(zip(source.model.target.names, means.tolist(), strict=True))},
            "tuned": list(attachments),
        },
        title=f"Simulation study: {parent.title}",
        model=parent.manifest.model,
        spec=parent.spec,
        sampling=sampling,
        tables=parent.tables,
    )
    return launch(out, manifest, attachments, execution)


def calibrate(
    config: PathLike,
    out: PathLike,
    *,
    replicates: int,
    data: PathLike | None = None,
    variants: Names = None,
    priors: Names = None,
    keep_draws: bool = False,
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
    """Simulation-based calibration of the study `config`, whose tables give only the gaps, CVs and sizes.

    The options are the flags of `baranov calibrate`.
    """
    execution = Execution(
        workers=workers,
        ray_address=ray_address,
        max_time=max_time,
        tables_only=tables_only,
        progress=progress,
    )
    problems = _check(out, execution, replicates)
    options: dict[str, Any] = {
        "sampler": sampler,
        "seed": seed,
        "chains": chains,
        "warmup": warmup,
        "thin": thin,
    }
    options |= {"draws": draws, "max_draws": max_draws}
    manifest, models = prepare(
        config, problems, data=data, variants=variants, priors=priors, sampling=options
    )
    sampling = manifest.sampling
    if sampling.chains * (sampling.draws or sampling.max_draws) < RANKED_DRAWS:
        problems.add("--draws", f"a rank needs {RANKED_DRAWS} draws over all chains; keep more")
    for name, model in models.items():
        if model.sample_prior(1, np.random.default_rng(0)) is None:
            problems.add(f"{config}, {name}", "has no proper prior to draw from; give every parameter one")
    problems.raise_if_any()
    own = {**manifest.options, "replicates": replicates, "keep_draws": keep_draws}
    manifest = replace(manifest, kind="calibration", options=own, title=f"Calibration: {manifest.title}")
    return launch(out, manifest, {}, execution)


def _check(out: PathLike, execution: Execution, replicates: int) -> Problems:
    problems = Problems()
    check_start(out, execution, problems)
    if not (isinstance(replicates, int) and replicates >= 1):
        problems.add("--replicates", f"should be 1 or more, but is {replicates}")
    return problems


def _true_fit(folder: PathLike, truth: str, problems: Problems) -> Fit:
    """Raises with all of `problems` if there is no such finished fit."""
    try:
        fit = open_parent(folder).fit(truth)
        if fit.record.status != "finished":
            raise InputError(f"{folder}: {truth} has not finished; resume the run, or choose another --truth")
    except InputError as error:
        raise InputError([*problems.lines, *error.problems]) from None
    return fit


def _tunings(source: Fit, pairs: Sequence[tuple[str, str]]) -> dict[str, bytes]:
    """For each model, a chain of the parent's fit of it, or else of the true fit if that is alike."""
    finished = {fit.name: fit for fit in source.run.fits() if fit.record.status == "finished"}
    tunings = {}
    for pair in pairs:
        teacher = finished.get(fit_name(*pair), source)
        if teacher.model.target.names == source.run.build(*pair).target.names:
            tunings[fit_name(*pair)] = teacher.chain_state().to_bytes()
    return tunings
