import numpy as np
import pandas as pd
import pytest

from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.study import variant_description
from tests.models.catch_at_age.plain_model import PlainModel
from tests.models.catch_at_age.stocks import (
    assert_gradient_is_right,
    bundled,
    near_start,
    random_model,
)


def assert_matches_plain_model(model, description, tables, point):
    plain = PlainModel(description, tables, dict(zip(model.target.names, point, strict=True)))
    units = list(
        dict.fromkeys(model.observations()[["kind", "name", "year"]].itertuples(index=False, name=None))
    )
    assert set(units) == set(plain.predicted)
    expected = np.concatenate([plain.predicted[unit] for unit in units])
    np.testing.assert_allclose(model.predict(point[None])[0], expected, rtol=1e-8, atol=1e-14)
    expected = [plain.log_likelihood[unit] for unit in units]
    np.testing.assert_allclose(model.pointwise_log_likelihood(point[None])[0], expected, rtol=1e-8, atol=1e-8)

    prior = model.log_prior(point[None])[0]
    in_process = [item.distribution is None for item in model.assembly.shop.slots.estimated]
    assert prior[in_process].sum() == pytest.approx(plain.process, rel=1e-8, abs=1e-9)
    total = sum(expected) + plain.smoothness + prior.sum()
    assert model.target.log_density(point) == pytest.approx(total, rel=1e-9)
    derived = model.derive(point[None])
    for name, series in plain.series().items():
        np.testing.assert_allclose(derived[name][0], series, rtol=1e-8, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("seed", range(60))
def test_random_stocks_match_the_plain_model_and_finite_differences(seed):
    stock, model = random_model(seed)
    point = near_start(model.target, stock.random)
    model.target.log_density_and_gradient(near_start(model.target, stock.random))  # Must leave no trace.
    assert_matches_plain_model(model, stock.description, stock.tables, point)
    assert_gradient_is_right(model.target, point)


@pytest.fixture(scope="module")
def quickstart():
    return bundled("quickstart")


def test_every_red_snapper_variant_matches_finite_differences(quickstart):
    spec, tables = quickstart
    variants, priors = family.choices(spec)
    for number, variant in enumerate(variants):
        target = family.build(spec, tables, variant, priors[number % 3]).target
        assert_gradient_is_right(target, near_start(target, np.random.default_rng(number)))


@pytest.mark.parametrize("variant", ["SepVsSepMs", "ShrVsUB2", "ShrV13Ms"])
def test_red_snapper_variants_match_the_plain_model(quickstart, variant):
    spec, tables = quickstart
    tables = {name: table[table["year"] < 1996] for name, table in tables.items()}
    spec = {**spec, "stock": {**spec["stock"], "years": [1987, 1995]}}
    model = family.build(spec, tables, variant, "tight")
    description = variant_description(spec["stock"], spec["variants"][variant])
    assert_matches_plain_model(model, description, tables, near_start(model.target, np.random.default_rng(1)))


def test_lorm_matches_the_reference_on_sedar52(shared_data):
    reference = shared_data / "sedar52" / "reference"
    model = family.build(*bundled("thesis", shared_data / "sedar52" / "tables"), "LorM", "wide")
    point = pd.read_csv(reference / "lorm_point.csv").set_index("parameter")["value"]
    assert set(point.index) == set(model.target.names)
    draws = point[list(model.target.names)].to_numpy()[None]

    components = model.log_likelihood_by_component(draws).T.groupby("kind").sum()[0]
    expected = pd.read_csv(reference / "lorm_point_likelihood.csv").set_index("component")["log_density"]
    np.testing.assert_allclose(components[expected.index], expected, rtol=1e-8)
    likelihood = model.target.log_density(draws[0]) - model.log_prior(draws).sum()
    assert likelihood == pytest.approx(expected.sum(), rel=1e-8)

    expected = pd.read_csv(reference / "lorm_point_predictions.csv").set_index(["kind", "name", "year"])[
        "value"
    ]
    fitted = model.observations().assign(value=model.predict(draws)[0])
    ours = fitted[fitted["bin"].isna()].set_index(["kind", "name", "year"])["value"].to_dict()
    ours |= {
        ("age2plus", *key): value for key, value in model.derive(draws)["age2plus"][0].to_series().items()
    }
    np.testing.assert_allclose([ours[key] for key in expected.index], expected, rtol=1e-8)


def test_lorenzen_mortality_is_that_of_the_thesis_table(quickstart):
    model = family.build(*quickstart, "LorM", "wide")
    point = np.where(np.array(model.target.names) == "g", 3.9356, model.target.start)
    mortality = model.derive(point[None])["natural_mortality"].sel(region="west", age=[0, 1, 2, 15])
    np.testing.assert_allclose(mortality[0], [2.4235, 0.5001, 0.3054, 0.1222], atol=4e-4)
