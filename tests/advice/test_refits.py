import numpy as np
import pandas as pd
import pytest

from baranov.advice.profile import compare_values, component_fits, default_values, preferences
from baranov.advice.refits import peeled, with_fixed_mortality
from baranov.advice.retrospective import compare_peels, mohns_rho
from baranov.models.catch_at_age import family
from tests.advice.stocks import as_fit, random_draws, random_stock, spec_of
from tests.models.catch_at_age.stocks import build, bundled


@pytest.fixture(scope="module")
def red_snapper():
    return bundled("quickstart")


def assert_only_m_is_fixed(spec, tables, variant, priors):
    original = family.build(spec, tables, variant, priors)
    fixed = family.build(
        with_fixed_mortality(spec, variant, priors, original, 0.123), tables, variant, priors
    )
    assert set(fixed.target.names) <= set(original.target.names)
    assert set(original.target.names) - set(fixed.target.names) <= set(original.mortality_parameters)
    before, after = (
        m.derive(m.target.start[None])["natural_mortality"][0].to_numpy() for m in (original, fixed)
    )
    assert after[:, -1].mean() == pytest.approx(0.123)
    if original.assembly.shop.stock.natural_mortality.form == "by_age":
        np.testing.assert_allclose(after[:, 0], before[:, 0])
    else:
        np.testing.assert_allclose(after / after[:, -1:], before / before[:, -1:])
    return original, fixed


@pytest.mark.parametrize("seed", range(20))
def test_fixing_m_on_random_stocks(seed):
    stock = random_stock(seed)
    assert_only_m_is_fixed(spec_of(stock.description), stock.tables, "base", "given")


@pytest.mark.parametrize(
    ("variant", "left"),
    [("LorM", []), ("SepLorMs", []), ("3MsM1LB0.5", ["M[0]", "M[1]"]), ("FixedMsHigh", []), ("ConstM", [])],
)
def test_fixing_m_keeps_a_variant_s_other_priors(red_snapper, variant, left):
    original, fixed = assert_only_m_is_fixed(*red_snapper, variant, "tight")
    assert fixed.mortality_parameters == left
    assert all(
        parameter in original.target.parameters
        for parameter in fixed.target.parameters
        if parameter.name in left
    )


def test_a_peel_has_the_earlier_data_and_no_more(red_snapper):
    full = family.build(*red_snapper, "3Ms", "wide").observations()
    peel = family.build(*peeled(*red_snapper, "3Ms", 4), "3Ms", "wide")
    pd.testing.assert_frame_equal(peel.observations(), full[full["year"] <= 2004].reset_index(drop=True))
    assert peel.mortality_parameters == ["M[0]", "M[1]", "M[2]"]


def series(*medians):
    rows = pd.DataFrame({"region": "all", "year": range(2000, 2000 + len(medians)), "quantity": "ssb"})
    return rows.assign(**{"q2.5": 0.9 * np.array(medians), "q50": medians, "q97.5": 1.1 * np.array(medians)})


def test_mohns_rho_compares_each_peel_s_last_year_with_the_full_fit():
    peels = compare_peels({0: series(10, 20, 40, 50), 1: series(99, 99, 60), 2: series(99, 18)})
    (row,) = mohns_rho(peels).to_dict("records")
    assert (row["rho"], row["peels"], row["year"]) == (pytest.approx((0.5 - 0.1) / 2), 2, 2003)
    assert row["adjusted"] == pytest.approx(50 / 1.2) and row["outside_interval"]


def test_a_year_without_fishing_is_left_out_of_rho():
    peels = compare_peels({0: series(1, 2, 0, 5), 1: series(1, 2, 0), 2: series(1, 2.1)})
    assert mohns_rho(peels)[["rho", "peels"]].to_numpy().tolist() == [[pytest.approx(0.05), 1]]


def test_components_add_up_to_the_whole_log_likelihood():
    stock = random_stock(3)
    model = build(stock.description, stock.tables)
    draws = random_draws(model, stock.random, 10)
    whole = np.mean([model.target.log_density(draw) for draw in draws] - model.log_prior(draws).sum(axis=1))
    sums = component_fits(as_fit(model, draws)).groupby("level")["log_likelihood"].sum()
    np.testing.assert_allclose(sums, [whole] * 3)


def test_each_component_is_measured_from_its_own_best():
    def components(m):
        fits = [-100 * (m - 0.2) ** 2, 7 + 10 * m]
        return pd.DataFrame(
            {"kind": ["index", "catch"], "name": "all", "level": "kind", "log_likelihood": fits}
        )

    profile = compare_values({m: components(m).assign(mcse=0.1) for m in default_values(0.2013)})
    index, catch = preferences(profile).to_dict("records")
    assert (index["best_m"], index["at_edge"], index["largest_loss"]) == (0.2, False, pytest.approx(1.44))
    assert (catch["best_m"], catch["at_edge"], catch["largest_loss"]) == (0.32, True, pytest.approx(2.4))
