from dataclasses import replace

import numpy as np
import pytest

from baranov.advice.equilibrium import equilibrium
from baranov.advice.from_draws import constant_recruits, directed_fleets
from baranov.advice.projection import future_deviations, project
from baranov.advice.reference_points import at_msy, at_spr
from baranov.advice.refits import peeled
from baranov.advice.settings import Step
from baranov.models.catch_at_age import family
from tests.advice.stocks import (
    R0,
    M,
    flat_draws,
    flat_stock,
    outlook_of,
    random_draws,
    random_stock,
    spec_of,
)
from tests.models.catch_at_age.stocks import build

AT_REFERENCE = [Step(times_reference_f=1)]


def without_luck(outlook, years):
    return np.zeros((years, *outlook.recruitment.level.shape))


@pytest.mark.parametrize("seed", range(36))
def test_long_projections_end_at_the_equilibrium(seed):
    stock = random_stock(seed)
    if (recruitment := stock.description["recruitment"])["form"] == "ricker":
        recruitment |= {"steepness": 0.6, "alpha_minus_1": None}  # A steep one cycles for ever.
    model = build(stock.description, stock.tables)
    outlook = outlook_of(model, random_draws(model, stock.random))
    # Bycatch from arbitrary data can leave a stock so near collapse that it takes millennia to settle.
    outlook = replace(outlook, bycatch=outlook.bycatch / 10)
    point = at_msy(outlook) if outlook.recruitment.has_curve else at_spr(outlook, 0.5)[0]
    steady = equilibrium(outlook, point.f)
    ahead = project(outlook, AT_REFERENCE, point.f, without_luck(outlook, 400))
    np.testing.assert_allclose(ahead.ssb[-1], steady.ssb, rtol=1e-4, atol=1e-6 * steady.ssb_at_level.max())
    np.testing.assert_allclose(ahead.catch[-1], steady.catch, rtol=1e-4, atol=1e-6)
    if outlook.recruitment.has_curve:
        for step in (0.99, 1.01):
            nearby = equilibrium(outlook, np.minimum(step * point.f, outlook.highest_f))
            assert np.all(nearby.catch <= point.catch)


def peelable(seed):
    """A random stock whose parameters mean the same with its last year and without it."""
    stock = random_stock(seed)
    keys, recruitment = stock.description, stock.description["recruitment"]
    if recruitment["form"] != "free":
        recruitment |= {"centred": True, "biology_year": 2001, "deviation_years": None}
    if isinstance(keys["natural_mortality"].get("value"), str | dict):
        keys["natural_mortality"]["estimate"] = False
    for fleet in keys["fleets"].values():
        fleet["unit"] = "weight"
    return stock


@pytest.mark.parametrize("seed", [seed for seed in range(60) if len(random_stock(seed).data_years) > 2])
def test_a_peeled_stock_projected_one_year_is_the_model_s_last_year(seed):
    stock = peelable(seed)
    full = build(stock.description, stock.tables)
    draws = random_draws(full, stock.random)
    earlier = family.build(*peeled(spec_of(stock.description), stock.tables, "base", 1), "base", "given")
    columns = dict(zip(full.target.names, draws.T, strict=True))
    same = np.column_stack([columns[name] for name in earlier.target.names])
    if not directed_fleets(earlier):
        return pytest.skip("its fleets fish in the last year only")
    last = outlook_of(full, draws, recent_years=1)
    outlook = replace(last, history=outlook_of(earlier, same).history)

    slots, medians = full.inspector.collect(
        draws, lambda data: [data.slots.value, data.recruitment.history[1]]
    )
    recruits = slots[:, full.assembly.data.population.recruits[:, -1]].T
    expected = medians[..., -1].T if last.recruitment.has_curve else last.recruitment.level
    ahead = project(outlook, AT_REFERENCE, last.history.f[-1], np.log(recruits / expected)[None])
    np.testing.assert_allclose(ahead.recruits[0], recruits.sum(axis=0), rtol=1e-9)
    np.testing.assert_allclose(ahead.ssb[0], full.derive(draws)["ssb"].sum("region")[:, -1], rtol=1e-9)
    np.testing.assert_allclose(ahead.catch[0], last.history.last_catch, rtol=1e-9)
    year = stock.years[-1]
    fishing = [fleet.name for fleet in directed_fleets(full) if year in fleet.rates]
    landed = full.observations().query("kind == 'catch' and year == @year and name in @fishing").index
    if len(landed) == len(fishing):
        np.testing.assert_allclose(ahead.catch[0], full.predict(draws)[:, landed].sum(axis=1), rtol=1e-9)
    if len(stock.regions) == 1 and len(stock.description["fleets"]) == 1:
        np.testing.assert_allclose(last.history.f.T, full.derive(draws)["f"][:, 0], rtol=1e-9, atol=1e-12)


def test_a_catch_is_taken_exactly_or_said_to_be_out_of_reach():
    model = flat_stock()
    outlook = outlook_of(model, flat_draws(model, recruits=np.array([R0, 10 * R0])))
    ahead = project(outlook, [Step(catch=3000)], np.zeros(2), without_luck(outlook, 12))
    assert not ahead.short[0].any() and ahead.short[-1].tolist() == [True, False]
    np.testing.assert_allclose(ahead.catch[~ahead.short], 3000, rtol=1e-7)
    assert np.all(ahead.catch[ahead.short] < 3000)
    np.testing.assert_allclose(ahead.f[ahead.short], outlook.highest_f[0])
    total = M + 0.05 + ahead.f
    np.testing.assert_allclose(ahead.catch, 2 * ahead.ssb * ahead.f / total * -np.expm1(-total))


def test_a_rule_takes_a_step_a_year_and_repeats_the_last():
    model = flat_stock()
    outlook = outlook_of(model, flat_draws(model, f=0.1))
    rule = [Step(catch=0), Step(f=0.3), Step(times_recent_f=2), Step(times_reference_f=0.5)]
    ahead = project(outlook, rule, np.array([0.8]), without_luck(outlook, 6))
    np.testing.assert_allclose(ahead.f[:, 0], [0, 0.3, 0.2, 0.4, 0.4, 0.4])


def test_deviations_go_on_from_the_last_with_the_model_s_autocorrelation_and_bias_correction():
    model = flat_stock(
        {"form": "beverton_holt", "steepness": 0.7, "correlation": 0.6, "bias_correction": True}
    )
    outlook = outlook_of(model, flat_draws(model, 1e-12, 1e-12, lambda year: R0 * (1 + 2 * (year == 2006))))
    many = {
        name: np.tile(value, 40_000) for name, value in vars(outlook.recruitment).items() if name != "form"
    }
    future = future_deviations(replace(outlook.recruitment, **many), 25, np.random.default_rng(0))[:, 0]
    variance = 0.25 / (1 - 0.36)
    assert future[0].mean() == pytest.approx(-variance / 2 + 0.6 * (np.log(3) + variance / 2), abs=0.01)
    assert future[0].std() == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(future[-2:])[0, 1] == pytest.approx(0.6, abs=0.015)
    assert np.exp(future[-1]).mean() == pytest.approx(1, abs=0.015)


def test_without_a_curve_future_recruits_resemble_past_ones():
    random, logs = np.random.default_rng(1), np.zeros(4000)
    for year in range(1, len(logs)):
        logs[year] = 0.5 * logs[year - 1] + 0.6 * random.normal()
    past = 70 * np.exp(logs)
    recruitment = constant_recruits(np.tile(past[:, None, None], 50), up_to_date=False)
    future = recruitment.level * np.exp(future_deviations(recruitment, 1000, random))
    assert future.mean() == pytest.approx(past.mean(), rel=0.02)
    assert np.log(future).std() == pytest.approx(logs.std(), rel=0.02)
    assert np.corrcoef(np.log([future[1:].ravel(), future[:-1].ravel()]))[0, 1] == pytest.approx(
        0.5, abs=0.04
    )
