"""From a study's file and options to a run's manifest, with every fault found before anything starts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from baranov.analysis.reference import read_reference_series
from baranov.config import DEFAULT_SAMPLING, PathLike, Study, read_study
from baranov.errors import InputError, Problems
from baranov.kinds.assessment import fit_name
from baranov.models.base import Model
from baranov.models.registry import find_family
from baranov.sampling.blocks import check_blocks
from baranov.stock.text import quoted, suggestion
from baranov.store.manifest import Manifest
from baranov.store.names import clashes

Names = str | Sequence[str] | None
"""A list of names, or one text with commas between them."""


def prepare(
    config: PathLike,
    problems: Problems,
    *,
    data: PathLike | None = None,
    variants: Names = None,
    priors: Names = None,
    reference_series: PathLike | None = None,
    sampling: Mapping[str, Any] | None = None,
) -> tuple[Manifest, dict[str, Model]]:
    """The manifest and each fit's model. Raises `InputError` with `problems` and any faults found here."""
    try:
        study = read_study(config, data, problems)
    except InputError as error:
        study = None
        problems.lines += error.problems
    settings = (study.sampling if study else DEFAULT_SAMPLING).overridden(sampling or {}, problems)
    reference_file = reference_series or (study and study.reference_series)
    reference = read_reference_series(Path(reference_file), problems) if reference_file else None
    pairs = _chosen_pairs(study, variants, priors, problems) if study else []
    models = _build(study, pairs, problems) if study else {}
    if study and models:
        check_blocks([model.target for model in models.values()], settings, str(study.source), problems)
    problems.raise_if_any()
    assert study is not None
    manifest = Manifest(
        kind="assessment",
        options={"fits": pairs, "advice": study.advice.stored()},
        title=study.title,
        model=study.model,
        spec=study.spec,
        sampling=settings,
        tables=study.tables,
        reference_series=reference,
    )
    return manifest, models


def _chosen_pairs(study: Study, variants: Names, priors: Names, problems: Problems) -> list[tuple[str, str]]:
    family = find_family(study.model)
    usual = list(family.fits(study.spec))
    known_variants, known_priors = family.choices(study.spec)
    asked_variants = chosen_names("--variants", variants, known_variants, problems)
    asked_priors = chosen_names("--priors", priors, known_priors, problems)
    pairs = usual
    if asked_variants or asked_priors:
        pairs = [
            (variant, prior_set)
            for variant in asked_variants or dict.fromkeys(variant for variant, _ in usual)
            for prior_set in asked_priors
            or [prior_set for other, prior_set in usual if other == variant]
            or dict.fromkeys(prior_set for _, prior_set in usual)
        ]
    pairs = list(dict.fromkeys(pairs))
    if not pairs:
        problems.add(str(study.source), "has no fits; name at least one variant and one prior set")
    for name in clashes(fit_name(*pair) for pair in pairs):
        problems.add(
            str(study.source), f"two fits would be stored as {quoted(name)}; rename a variant or prior set"
        )
    return pairs


def chosen_names(flag: str, given: Names, known: Sequence[str], problems: Problems) -> list[str]:
    if given is None:
        return []
    parts = given.split(",") if isinstance(given, str) and given not in known else given
    names = [given] if isinstance(parts, str) else [name.strip() for name in parts if name.strip()]
    if not names:
        problems.add(flag, f"names nothing; {suggestion('', known)}")
    for name in names:
        if name not in known:
            problems.add(flag, f"{quoted(name)} is unknown; {suggestion(name, known)}")
    return [str(name) for name in names if name in known]


def _build(study: Study, pairs: Sequence[tuple[str, str]], problems: Problems) -> dict[str, Model]:
    family, models = find_family(study.model), {}
    for pair in pairs:
        try:
            models[fit_name(*pair)] = family.build(study.spec, study.tables, *pair)
        except InputError as error:
            problems.lines += error.problems
    return models
