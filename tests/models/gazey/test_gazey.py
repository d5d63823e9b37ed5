import numpy as np
import pytest
from scipy import stats

from baranov.models.gazey.findings import comparison_factors, objective
from baranov.models.juveniles.summaries import modes
from tests.models.juveniles.studies import (
    assert_truth_is_recovered,
    converged_draws,
    near_start,
    open_study,
    with_values,
)


@pytest.fixture(scope="module")
def study():
    return open_study("gazey")


def test_table_5(study):
    assert [len(study.build(name).target) for name in list(study.spec["settings"]["variants"])[:3]] == [
        124,
        123,
        123,
    ]
    assert comparison_factors(12043.6, 123, 12041.5, 124) == pytest.approx((0.3329, 0.1732), abs=5e-5)
    assert max(comparison_factors(12052.4, 123, 12041.5, 124)) < 1e-4


def test_table_7(study):
    index = [1.151, 1.040, 1.140, 1.218, 0.532, 0.772, 1.192, 1.230]
    model = study.build("density_dependent")
    deviations = {f"recruitment_deviation[{1999 + at}]": np.log(value) for at, value in enumerate(index)}
    derived = model.derive(with_values(model, delta=1.82, **{"Z[0]": 2.16, "Z[1]": 1.25}, **deviations))
    young = [2.790, 2.320, 2.745, 3.094, 0.686, 1.348, 2.974, 3.151]
    old = [1.616, 1.344, 1.590, 1.792, 0.397, 0.781, 1.723, 1.825]
    np.testing.assert_allclose([derived["z_age0"][0, 0], derived["z_age1"][0, 0]], [young, old], rtol=0.005)


def printed_objective(model, draw):
    """Equations 1 to 11 as the paper steps through them, a sample at a time."""
    given = dict(zip(model.names, model.complete(draw[None])[0], strict=True))
    lengths, effort = model.lengths, model.survey.effort

    def vector(name):
        return np.array([value for key, value in given.items() if key.startswith(f"{name}[")])

    recruitment, bends, shifts = (vector(f"{name}_deviation") for name in ("recruitment", "length", "age"))
    base = vector("M" if model.variant.effort else "Z")
    mortality = (
        np.outer(np.exp(given["delta"] * (recruitment - recruitment.mean())), base)
        + given["q"] * effort[:, None]
    )
    years, (small, large), rate = np.arange(24) / 12, vector("mu"), given["K"]
    means = (
        small
        + (large - small) * ((1 - np.exp(-rate * years)) / (1 - np.exp(-rate)) if rate else years)
        + bends
    )
    numbers, totals, result = recruitment[0] - np.array([0, base[0] + given["q"] * effort[0]]), [], 0.0
    elapsed = model.months - model.months[0]
    for at, (year, month) in enumerate(zip(*np.divmod(elapsed, 12), strict=True)):
        if at:
            before = elapsed[at - 1] // 12
            numbers = numbers - (elapsed[at] - elapsed[at - 1]) / 12 * mortality[before]
            numbers = np.array([recruitment[year], numbers[0]]) if year != before else numbers
        seen = np.exp(numbers) * [np.exp(shifts[at]) * (vector("lambda")[month] if month < 3 else 1), 1]
        shares = (
            5
            * stats.norm.pdf(lengths[:, None], means[[month, 12 + month]], vector("sigma"))
            @ seen
            / seen.sum()
        )
        result -= np.sqrt(model.measured[at]) * model.proportions[at] @ np.log(0.01 / len(lengths) + shares)
        totals.append(np.log(np.exp(numbers).sum()))
    result += np.var(totals - model.survey.samples.log_cpue) * len(totals)
    return (
        result
        + 0.05 * (bends @ bends + np.sum(np.diff(bends, 2) ** 2))
        + shifts @ shifts
        + recruitment @ recruitment
    )


def test_the_objective_differs_from_the_printed_one_by_one_constant(study):
    gaps = []
    for variant in ("density_dependent", "linear_growth", "density_independent", "effort_density_dependent"):
        model = study.build(variant)
        gaps += [objective(model, draw) - printed_objective(model, draw) for draw in near_start(model, 2)]
    assert np.ptp(gaps) < 1e-7


def test_the_dirichlet_multinomial_tends_to_the_multinomial(study):
    plain, dispersed = study.build("density_dependent"), study.build("dirichlet")
    limit = plain.pointwise_log_likelihood(with_values(plain))
    gaps = [
        np.abs(dispersed.pointwise_log_likelihood(with_values(dispersed, alpha=a)) - limit).max()
        for a in (1e7, 1e9)
    ]
    assert gaps[1] < gaps[0] / 50 < 1e-2


def test_prior_draws_of_growth_are_as_smooth_as_their_density(study):
    model = study.build("density_dependent")
    months = [p.variable == "length_deviation" for p in model.parameters]
    height = model.log_prior(with_values(model))[0, months].sum()
    drops = height - model.log_prior(model.sample_prior(2000, np.random.default_rng(0)))[:, months].sum(
        axis=1
    )
    assert stats.kstest(2 * drops, stats.chi2(24).cdf).pvalue > 0.01


def test_known_parameters_are_recovered_from_starts_on_both_sides(study):
    model = study.build("density_dependent")
    higher, lower = (mode.values[model.target.names.index("delta")] for mode in modes(model.target))
    assert lower < 0.5 < 1.5 < higher
    draws = converged_draws(model, draws=1500)
    assert_truth_is_recovered(model, draws, study.tables["truth"])

    tables = {each.name: each.table for each in model.findings(draws[::10])}
    errors = tables["mode"].set_index("parameter")["se"]
    printed = {"Z[0]": 0.256, "mu[0]": 2.31, "mu[1]": 1.47, "sigma[0]": 0.39, "sigma[1]": 1.12}
    np.testing.assert_allclose(errors[list(printed)], list(printed.values()), rtol=0.15)
    assert tables["comparison_factors"]["aif"].iloc[0] == 1
    pooled = tables["trimester_ages"].query("year == 'all'").set_index("trimester")
    assert pooled["fish_measured"].sum() == model.measured.sum()
    assert pooled.loc["May-Aug", "q97.5"] < 60 < pooled.loc[["Jan-Apr", "Sep-Dec"], "q2.5"].min()
