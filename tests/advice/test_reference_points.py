import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from baranov.advice.equilibrium import equilibrium
from baranov.advice.outlook import HIGHEST_F
from baranov.advice.reference_points import at_msy, at_rate, at_spr
from benchmarks.validation.reference_points import CASES, GRID_STEP, largest_errors
from tests.advice.stocks import R0, M, flat_draws, flat_stock, outlook_of


def per_recruit(mortality, time=0.0):
    """Spawners of the flat stock: a geometric series, whatever its plus group."""
    return np.exp(-time * mortality) / -np.expm1(-mortality)


def test_spr_matches_the_geometric_series_with_bycatch_held_fixed():
    model, bycatch = flat_stock(), np.array([1e-9, 0.05, 0.2])
    point, cut = at_spr(outlook_of(model, flat_draws(model, bycatch=bycatch)), 0.4)
    total = -np.log(1 - (1 - np.exp(-M)) / 0.4)
    np.testing.assert_allclose(point.f, total - M - bycatch, rtol=1e-7)
    np.testing.assert_allclose(point.ssb, 0.4 * R0 * per_recruit(M), rtol=1e-7)
    np.testing.assert_allclose(point.catch, 2 * R0 * point.f / total, rtol=1e-7)
    assert not cut.any()


def test_seasons_spawning_time_and_dead_releases_match_closed_forms():
    fleet = {"seasons": [2], "released": 0.5, "release_mortality": 0.4}
    model = flat_stock(fleet=fleet, seasons=2, birth_season=2, spawning_time=0.5)
    outlook = outlook_of(model, flat_draws(model, f=0.3, bycatch=0.1))
    killed, others = 0.3 * (0.5 + 0.5 * 0.4), M + 0.1
    fished_season, at_birth = others / 2 + killed, R0 * per_recruit(others + killed)
    point = at_rate(outlook, outlook.recent_f)
    assert point.f == pytest.approx(killed)
    assert point.ssb == pytest.approx(at_birth * np.exp(-fished_season / 2))
    assert point.catch == pytest.approx(2 * 0.3 * 0.5 * at_birth * -np.expm1(-fished_season) / fished_season)
    assert point.spr == pytest.approx(point.ssb / (R0 * per_recruit(M, 0.25)))


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
@pytest.mark.parametrize(("steepness", "bycatch"), [(0.3, 0.01), (0.5, 0.1), (0.6, 0.001), (0.25, 0.069)])
def test_msy_is_the_peak_of_the_textbook_yield_curve(form, steepness, bycatch):
    def catch(f):
        total = M + bycatch + f
        spr = per_recruit(total) / per_recruit(M)
        recruits = (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr)
        if form == "ricker":
            recruits = (1 + 0.8 * np.log(spr) / np.log(5 * steepness)) / spr
        return 2 * R0 * recruits * f / total

    best = minimize_scalar(lambda f: -catch(f), bounds=(0, 2), options={"xatol": 1e-10})
    model = flat_stock({"form": form, "steepness": steepness})
    point = at_msy(outlook_of(model, flat_draws(model, bycatch=bycatch)))
    assert 0 < best.x < 1
    assert point.f == pytest.approx(best.x, rel=1e-4)
    assert point.catch == pytest.approx(-best.fun, rel=1e-8)


def test_bycatch_that_alone_exceeds_the_target_leaves_no_f_and_gives_the_cut_that_is_needed():
    model = flat_stock()
    point, cut = at_spr(outlook_of(model, flat_draws(model, bycatch=np.array([0.8, 0.1]))), 0.4)
    allowed = -np.log(1 - (1 - np.exp(-M)) / 0.4) - M
    assert point.no_room.tolist() == [True, False]
    np.testing.assert_allclose(cut, [1 - allowed / 0.8, 0], rtol=1e-7)
    np.testing.assert_allclose(point.ssb, 0.4 * R0 * per_recruit(M), rtol=1e-7)
    assert point.catch[0] == 0


def test_bycatch_can_be_scaled():
    model = flat_stock()
    halved = outlook_of(model, flat_draws(model, bycatch=0.2), bycatch=0.5)
    assert equilibrium(halved, 0.0).ssb == pytest.approx(R0 * per_recruit(M + 0.1))


def test_a_stock_that_bycatch_kills_has_no_msy():
    model = flat_stock({"form": "beverton_holt", "steepness": 0.25})
    point = at_msy(outlook_of(model, flat_draws(model, bycatch=0.5)))
    assert (point.f, point.ssb, point.catch) == (0, 0, 0)


def test_a_target_that_no_f_reaches_is_flagged():
    model = flat_stock(selectivity={"line": {"values": {1: 0, 2: 0, 3: 0, 4: 1}}})
    point, _ = at_spr(outlook_of(model, flat_draws(model)), 0.2)
    assert point.at_limit.all() and point.f == pytest.approx(HIGHEST_F) and point.spr > 0.2


@pytest.mark.parametrize("case", CASES)
def test_li_et_al_s_true_reference_points(shared_data, case):
    errors = largest_errors(shared_data / "model-comparison" / case)
    assert errors["Replicates"] == 100
    assert errors["F at MSY"] < GRID_STEP / 2
    assert max(errors["MSY, on their grid"], errors["SSB at MSY, on their grid"]) < 1e-7
    assert max(errors["Last F ratio"], errors["Last SSB ratio"]) < 1e-3
