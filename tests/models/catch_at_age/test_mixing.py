"""Stocks that move, and density dependence."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.derived import by_plane
from baranov.stock.bundled import bundled_folder
from tests.models.catch_at_age.stocks import assert_gradient_is_right, bundled, near_start


@pytest.fixture(scope="module")
def lorm():
    """Makes LorM with some changes, and a point of it at which LorM's own parameters never change."""
    spec, tables = bundled("quickstart")
    target = family.build(spec, tables, "LorM", "wide").target
    values = dict(zip(target.names, near_start(target, np.random.default_rng(1)), strict=True))

    def changed(**changes):
        model = family.build({**spec, "variants": {"changed": changes}}, tables, "changed", "wide")
        return model, np.array([values[name] for name in model.target.names])

    return changed


def numbers(model, point):
    """(stock, region, year, season, age)."""
    (planes,) = model.inspector.collect(
        point[None], lambda data: [by_plane(data.population.numbers, data, 6)]
    )
    return planes[0, 2:].reshape(2, 2, *planes.shape[2:])


def stocks(speed, **keys):
    return {region: {"home": region, "speed": speed, **keys} for region in ("east", "west")}


@pytest.mark.parametrize(
    "changes",
    [
        {"stocks": stocks(1.0)},
        {"stocks": stocks(1.0), "movement": {"seasons": []}},
        {"stocks": stocks(1e-3), "movement": {}},
        {"natural_mortality": {"density_dependence": {"strength": 0.0}}},
    ],
)
def test_with_its_options_off_the_model_is_the_thesis_model(lorm, changes):
    (thesis, point), (model, _) = lorm(), lorm(**changes)
    value, gradient = model.target.log_density_and_gradient(point)
    expected, expected_gradient = thesis.target.log_density_and_gradient(point)
    assert value == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(gradient * point, expected_gradient * point, rtol=1e-7, atol=1e-7)


def test_movement_conserves_fish(lorm):
    model, point = lorm(stocks=stocks(2.0, attraction={"west": 3.0}), movement={})
    fish = numbers(model, point)
    (survival,) = model.inspector.collect(
        point[None], lambda data: [by_plane(data.mortality.survival, data, 2)]
    )
    assert fish[0, 1, -1, -1].min() > 0
    np.testing.assert_allclose(
        fish[:, :, :, 2].sum(axis=1), (fish * survival[0])[:, :, :, 1].sum(axis=1), rtol=1e-13
    )


def test_fast_fish_spread_as_the_regions_attract_them(lorm):
    model, point = lorm(stocks=stocks(1e12, attraction={"west": 3.0}), movement={})
    fish = numbers(model, point)[..., 1:]
    np.testing.assert_allclose(fish[:, 1] / fish[:, 0], 3.0, rtol=1e-9)
    (finding,) = model.findings(point[None])
    np.testing.assert_allclose(finding.table.query("region == 'west' and age > 0")["q50"], 0.75)


def test_density_dependent_survivors_solve_the_differential_equation(lorm):
    model, point = lorm(natural_mortality={"density_dependence": {"strength": 0.05, "per": 1e6}})
    fish, mortality = model.inspector.collect(
        point[None],
        lambda data: [
            by_plane(t, data, 1)[0, 5, :, 0] for t in (data.population.numbers, data.mortality.total)
        ],
    )
    solved = integrate.solve_ivp(
        lambda _, n: -(3 * mortality[0, 1] + 0.05e-6 * n) * n, (0, 1 / 3), [fish[0, 1]], rtol=1e-10
    )
    assert fish[0, 2] == pytest.approx(solved.y[0, -1], rel=1e-8)
    rate = (
        model.derive(point[None])["first_age_m"][0, 0, 5]
        - model.derive(point[None])["natural_mortality"][0, 0, 0]
    )
    assert float(rate) == pytest.approx(3 * (np.log(fish[0, 1] / fish[0, 2]) - mortality[0, 1]))


@pytest.mark.parametrize("variant", ["Mixing", "NoMovement", "RickerRobust"])
def test_the_porch_study_matches_finite_differences(variant):
    target = family.build(*bundled("porch"), variant, "weak").target
    assert_gradient_is_right(target, near_start(target, np.random.default_rng(1)))


def test_samples_of_a_stock_that_cannot_be_there_are_noted_and_not_simulated():
    spec, tables = bundled("porch")
    model = family.build(spec, tables, "NoMovement", "weak")
    strays = {"eastern_fish_west", "western_fish_east"}
    assert {note.partition(":")[0] for note in model.notes if "cannot fit" in note} == strays
    assert not any("cannot fit" in note for note in family.build(spec, tables, "Mixing", "weak").notes)
    simulated = model.simulate(model.target.start, np.random.default_rng(1))
    assert set(tables["age_composition"]["source"]) - set(simulated["age_composition"]["source"]) == strays


def test_the_porch_study_takes_tables_without_its_extra_data():
    model = family.build(*bundled("porch", bundled_folder() / "red_snapper" / "simulated"), "Mixing", "weak")
    assert "early_f[shrimp_east]" in model.target.names
    assert np.isfinite(model.target.log_density(model.target.start))


def test_the_porch_tables_lie_about_the_predictions_at_their_truth():
    model = family.build(*bundled("porch"), "Mixing", "weak")
    truth = pd.read_csv(bundled_folder() / "red_snapper" / "simulated_mixing" / "truth.csv")
    assert tuple(truth["parameter"]) == model.target.names
    fitted = (
        model.observations()
        .assign(predicted=model.predict(truth["value"].to_numpy()[None])[0])
        .dropna(subset="cv")
    )
    residuals = np.log(fitted["value"] / fitted["predicted"]) / fitted["cv"]
    assert abs(residuals.mean()) < 0.15 and 0.9 < residuals.std() < 1.25
