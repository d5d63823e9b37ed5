import numpy as np
import pytest

from baranov.models.stock_reduction.equilibrium import at_msy, equilibrium, unfished_ssb
from tests.models.juveniles.studies import open_study, with_values

CASES = [
    ("forrest", "density_dependent", 150),
    *(("mcallister", f"age{a}", (150, 40, 40)[a]) for a in range(3)),
]


@pytest.mark.parametrize(("name", "variant", "recruits"), CASES)
def test_the_closed_form_is_where_a_long_projection_settles(name, variant, recruits):
    edits = {f"variants.{variant}.recruitment_sd": 0, "simulation.recruitment_sd": 0}
    if name == "forrest":
        # Its scenarios of this variant must then do without recruitment deviations too.
        scenarios = [*(f"S{number}" for number in range(1, 7)), "crowded"]
        edits |= {f"scenarios.{scenario}.recruitment_sd": 0 for scenario in scenarios}
    model = open_study(name, edits).build(variant)
    dynamics, values = model.dynamics, model.complete(with_values(model, R0=recruits, Md0=0.01))
    series = dynamics.project(values, np.array([[0, 6.0], [20.0, 0]]), 500).series
    settled = equilibrium(dynamics, values, series["f"][:, -1:], series["bycatch_f"][:, -1])
    assert settled.ssb.item() == pytest.approx(series["ssb"][0, -1], rel=1e-8)
    assert settled.directed_yield.item() == pytest.approx(6.0, rel=1e-4)

    unfished = equilibrium(dynamics, values, np.zeros(1), 0.0)
    assert (unfished.ssb.item(), unfished.spr.item()) == pytest.approx((unfished_ssb(dynamics, values)[0], 1))
    assert series["ssb"][0, 0] == pytest.approx(unfished.ssb.item())

    best, rates = at_msy(dynamics, values, 0.16), np.linspace(0, 5, 50_001)
    yields = equilibrium(dynamics, values, rates, 0.16).directed_yield[0]
    assert best.f.item() == pytest.approx(rates[yields.argmax()], abs=2e-4)
    assert best.directed_yield.item() == pytest.approx(yields.max(), rel=1e-8)


def test_density_dependence_narrows_the_loss_of_yield_to_bycatch():
    """Forrest et al.'s Figure 3, in which bycatch takes age 0 alone."""
    model = open_study("forrest").build("density_dependent")
    only_age_0 = {f"bycatch_vulnerability[{age}]": 0.0 for age in (1, 2)}
    draws = np.vstack([with_values(model, R0=100, CR=150, Md0=x, **only_age_0) for x in (0, 0.01, 0.05)])
    free, heavy = (at_msy(model.dynamics, model.complete(draws), rate) for rate in (0.0, 1.0))
    loss = (free.directed_yield / heavy.directed_yield).ravel()
    assert loss[0] > np.e
    assert loss[0] > loss[1] > loss[2] > 1
    assert (np.diff(free.directed_yield.ravel()) < 0).all()
    assert (np.diff(free.f.ravel()) > 0).all()
    assert (heavy.f < free.f).all()


def test_the_slope_at_the_origin_is_the_same_at_each_compensation_age():
    study = open_study("mcallister")
    for age in range(3):
        model = study.build(f"age{age}")
        values = model.complete(with_values(model, R0=50))
        rates = np.linspace(0, 5, 5001)
        state = equilibrium(model.dynamics, values, rates, 1.0)
        assert state.spr[0, np.argmax(state.ssb[0] == 0)] == pytest.approx(1 / 76, rel=5e-3)
