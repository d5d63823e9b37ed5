"""One fit's advice as tables, and several fits' together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.advice.from_draws import Basis, directed_fleets, read_outlook
from baranov.advice.outlook import Outlook
from baranov.advice.projection import future_deviations, project
from baranov.advice.reference_points import ReferencePoint, at_msy, at_rate, at_spr
from baranov.advice.settings import AdviceSettings, Step
from baranov.advice.status import quantile_columns, ratios, risks
from baranov.analysis.fit import SampledFit
from baranov.analysis.parameters import describe_draws
from baranov.kinds.base import fit_seed
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.numerics.lanes import Floats

MOST_DRAWS = 1000
_CELLS_HELD = 20_000_000
_OF_POINTS, _OF_PROJECTIONS = ("f", "ssb", "catch", "spr"), ("f", "catch", "ssb", "recruits")


@dataclass(frozen=True)
class FitAdvice:
    fit: SampledFit
    converged: bool
    settings: AdviceSettings
    basis: Basis
    curve: str
    """The form of recruitment."""
    tables: Mapping[str, pd.DataFrame]
    """By file stem."""
    last_ratios: tuple[Floats, Floats]
    """The last year's F and spawning stock over the reference's, by draw."""

    @property
    def label(self) -> str:
        return self.fit.name + ("" if self.converged else " (not converged)")

    @property
    def status(self) -> pd.Series:
        return self.tables["status"].iloc[0]


def can_advise(fit: SampledFit) -> bool:
    return isinstance(fit.model, CatchAtAge) and bool(directed_fleets(fit.model)) and all(fit.draws.shape)


def advise_fit(fit: SampledFit, settings: AdviceSettings, *, converged: bool, seed: int) -> FitAdvice:
    assert isinstance(fit.model, CatchAtAge)
    cells = fit.model.assembly.data.population.numbers.size // fit.model.assembly.data.shape.seasons
    draws = fit.sample(min(MOST_DRAWS, max(_CELLS_HELD // cells, 100)))
    outlook, basis = read_outlook(fit.model, draws, settings)
    points, bycatch_cut = _points(outlook, settings, basis)
    by_msy = settings.reference == "msy" and "msy" in points
    reference, history = points["msy" if by_msy else "spr_target"], outlook.history
    f_ratio, ssb_ratio = ratios(history.f, history.ssb, reference)
    kobe = pd.DataFrame(
        {
            "year": history.years,
            "reference": "MSY" if by_msy else f"SPR {100 * settings.spr:g}%",
            **risks(f_ratio, ssb_ratio, settings.overfished_below),
            **quantile_columns("f_ratio", f_ratio),
            **quantile_columns("ssb_ratio", ssb_ratio),
        }
    )
    status = kobe.tail(1).assign(
        overfished_below=settings.overfished_below,
        p_bycatch_exceeds=reference.no_room.mean(),
        bycatch_cut=np.nan if by_msy else np.median(bycatch_cut),
        p_collapse=(reference.ssb == 0).mean(),
        p_at_highest_f=reference.at_limit.mean(),
        draws=len(draws),
    )
    random = np.random.default_rng(fit_seed(seed, fit.name, "projections"))
    tables = {"reference_points": _point_table(points), "status": status, "kobe": kobe}
    tables |= _projection_tables(outlook, reference, settings, random)
    last_ratios = f_ratio[-1].copy(), ssb_ratio[-1].copy()
    return FitAdvice(fit, converged, settings, basis, outlook.recruitment.form, tables, last_ratios)


def stacked(advice: Sequence[FitAdvice]) -> dict[str, pd.DataFrame]:
    """Each table with all the fits' rows."""
    return {
        name: pd.concat([marked(a.tables[name], a.fit, a.converged) for a in advice], ignore_index=True)
        for name in (advice[0].tables if advice else ())
    }


def marked(table: pd.DataFrame, fit: SampledFit, converged: bool) -> pd.DataFrame:
    """Between the columns `variant, priors` and `converged, simulated`, like every table of a run."""
    rows = table.assign(
        variant=fit.variant, priors=fit.priors, converged=converged, simulated=fit.model.simulated
    )
    return rows[["variant", "priors", *table.columns, "converged", "simulated"]]


def default_rules(last_catch: float) -> dict[str, list[Step]]:
    return {
        "no directed fishing": [Step(f=0)],
        "75% of reference F": [Step(times_reference_f=0.75)],
        "reference F": [Step(times_reference_f=1)],
        "recent F": [Step(times_recent_f=1)],
        "last year's catch": [Step(catch=last_catch)],
    }


def _points(
    outlook: Outlook, settings: AdviceSettings, basis: Basis
) -> tuple[dict[str, ReferencePoint], Floats]:
    points, none = {}, np.zeros_like(outlook.recent_f)
    if outlook.recruitment.has_curve:
        points["msy"] = at_msy(outlook)
    points["spr_target"], bycatch_cut = at_spr(outlook, settings.spr)
    points["recent_f"] = at_rate(outlook, outlook.recent_f)
    if basis.bycatch_fleets:
        points["bycatch_only"] = at_rate(outlook, none)
    points["unfished"] = at_rate(outlook, none, bycatch=0.0)
    return points, bycatch_cut


def _point_table(points: Mapping[str, ReferencePoint]) -> pd.DataFrame:
    values = [getattr(point, name) for point in points.values() for name in _OF_POINTS]
    return _summary(np.array(values), point=points, quantity=_OF_POINTS)


def _projection_tables(
    outlook: Outlook, reference: ReferencePoint, settings: AdviceSettings, random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    rules = settings.rules or default_rules(float(np.median(outlook.history.last_catch)))
    # The same luck under every rule, so that their differences are not noise.
    deviations = future_deviations(outlook.recruitment, settings.projection_years, random)
    years = outlook.history.years[-1] + 1 + np.arange(settings.projection_years)
    summaries, chances = [], []
    for name, rule in rules.items():
        ahead = project(outlook, rule, reference.f, deviations)
        values = np.stack([getattr(ahead, quantity) for quantity in _OF_PROJECTIONS], axis=1)
        summaries.append(_summary(values, rule=[name], year=years, quantity=_OF_PROJECTIONS))
        risk = risks(*ratios(ahead.f, ahead.ssb, reference), settings.overfished_below)
        short = ahead.short.mean(axis=1)
        chances.append(pd.DataFrame({"rule": name, "year": years, **risk, "p_catch_not_taken": short}))
    return {
        "projections": pd.concat(summaries, ignore_index=True),
        "projection_risks": pd.concat(chances, ignore_index=True),
    }


def _summary(values: Floats, **labels: Iterable[object]) -> pd.DataFrame:
    """`values` has the draw last, and runs through the labels' combinations in order."""
    index = pd.MultiIndex.from_product([list(each) for each in labels.values()], names=list(labels))
    return pd.DataFrame(describe_draws(values.reshape(len(index), -1).T), index).reset_index()
