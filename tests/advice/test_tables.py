import numpy as np
import pytest

from baranov.advice.settings import AdviceSettings
from baranov.advice.tables import advise_fit, can_advise
from baranov.report.advice import wording
from baranov.report.advice.sections import advice_sections
from baranov.report.page import write_page
from tests.advice.stocks import R0, YEARS, M, as_fit, flat_draws, flat_stock, random_draws, random_stock
from tests.models.catch_at_age.stocks import build, totals

ALLOWED = -np.log(1 - (1 - np.exp(-M)) / 0.4) - M


def advice_of(model, draws, *, converged=True, seed=1, **settings):
    return advise_fit(as_fit(model, draws), AdviceSettings(**settings), converged=converged, seed=seed)


def test_probabilities_are_shares_of_draws_each_against_its_own_reference():
    model, f = flat_stock(), np.linspace(0.01, 2, 200)
    bycatch = np.resize([0.01, 0.3], 200)
    draws = flat_draws(model, f, bycatch)
    status = advice_of(model, draws, overfished_below=0.6).status
    ratio = model.derive(draws)["ssb"][:, 0, -1].to_numpy() / (0.4 * R0 / -np.expm1(-M))
    assert (status["year"], status["reference"]) == (YEARS[-1], "SPR 40%")
    assert status["p_overfishing"] == np.mean(f + bycatch > ALLOWED)
    assert (
        0 < status["p_overfished"] == np.mean(ratio < 0.6) < status["p_below_reference"] == np.mean(ratio < 1)
    )


@pytest.mark.parametrize(
    ("recruitment", "asked", "reference"),
    [
        ({"form": "ricker", "steepness": 1.0}, "msy", "MSY"),
        ({"form": "beverton_holt", "steepness": 0.6}, "spr", "SPR 40%"),
        ({"form": "beverton_holt", "steepness": 1.0}, "msy", "SPR 40%"),
        ({}, "msy", "SPR 40%"),
    ],
)
def test_msy_needs_a_curve_and_a_proxy_is_called_one(recruitment, asked, reference):
    model = flat_stock(recruitment)
    advice = advice_of(model, flat_draws(model, f=np.array([0.1, 0.2])), reference=asked)
    assert advice.status["reference"] == reference
    assert ("proxy" in wording.headline([advice])) == (reference != "MSY")
    no_curve = "no stock-recruit curve" in wording.basis(advice)["Recruitment"]
    assert no_curve == ("msy" not in set(advice.tables["reference_points"]["point"]))


def test_bycatch_beyond_the_target_is_overfishing_and_is_said_so():
    model = flat_stock()
    advice = advice_of(
        model, flat_draws(model, f=1e-6, bycatch=np.array([0.1, 0.8, 0.8, 0.8])), converged=False
    )
    assert advice.status["p_overfishing"] == advice.status["p_bycatch_exceeds"] == 0.75
    assert advice.status["f_ratio_q50"] == np.inf
    (warning,) = wording.warnings([advice])
    assert (
        "Bycatch alone exceeds the reference point in 75% of the draws of base-given (not converged)"
        in warning
    )
    assert f"cut by {1 - ALLOWED / 0.8:.0%}" in wording.basis(advice)["Bycatch"]
    files = {}
    write_page(files.__setitem__, "", advice_sections([advice]))
    assert b"the reference F is 0" in files["report.html"]


def test_recruits_that_the_data_have_not_seen_stay_out_of_the_mean():
    model, guesses = flat_stock(), R0 * np.exp(np.linspace(-5, 5, 20))
    draws = flat_draws(model, recruits=lambda year: guesses if year == 2006 else year - 2000.0)
    advice = advice_of(model, draws, recruitment_years=3)
    assert (advice.basis.recruitment_years, advice.basis.unseen_years) == ([2003, 2004, 2005], [2006])
    points = advice.tables["reference_points"].set_index(["point", "quantity"])
    assert points.loc[("unfished", "ssb"), "q97.5"] == pytest.approx(4 / -np.expm1(-M))


def test_a_closed_fishery_keeps_its_last_selectivity_and_a_stock_without_one_gets_no_advice():
    description = flat_stock().assembly.shop.stock.model_dump(mode="json", exclude_unset=True)
    closed = build(description, {"catch": totals("fleet", ["line"], YEARS[:2], 50.0)}, {"R0": R0})
    advice = advice_of(closed, flat_draws(closed, f=np.array([0.1, 0.2])))
    points = advice.tables["reference_points"].set_index(["point", "quantity"])["q50"]
    assert (points["spr_target", "f"], points["recent_f", "f"]) == (pytest.approx(ALLOWED), 0)
    assert advice.status["p_overfishing"] == 0
    unfished = build(description, {"catch": totals("fleet", ["trawl"], YEARS, 50.0)}, {"R0": R0})
    assert not can_advise(as_fit(unfished, flat_draws(unfished)))


def test_projections_depend_on_the_seed_alone_and_not_on_the_other_rules_or_the_horizon():
    model = flat_stock({"form": "beverton_holt", "steepness": 0.6})
    draws, rule = flat_draws(model, f=np.linspace(0.1, 0.2, 20)), {"a": {"f": 0.1}}

    def medians(**settings):
        table = advice_of(model, draws, **settings).tables["projections"]
        return table.query("rule == 'a' and year < 2012")["q50"].tolist()

    assert medians(rules=rule) == medians(rules={"b": {"catch": 10}} | rule, projection_years=5)
    assert medians(rules=rule) != medians(rules=rule, seed=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(100, 120))
def test_any_stock_gets_complete_advice(seed):
    stock = random_stock(seed)
    model = build(stock.description, stock.tables)
    advice = advice_of(model, random_draws(model, stock.random), projection_years=3)
    for name, table in advice.tables.items():
        numbers = table.drop(columns="bycatch_cut", errors="ignore").select_dtypes("number")
        assert (numbers >= 0).all(axis=None), name
    assert all(section.blocks for section in advice_sections([advice]))
