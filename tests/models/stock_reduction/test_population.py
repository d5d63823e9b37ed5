"""The kernel against a plain model that integrates age 0 and finds the rates with SciPy."""

import numpy as np
import pytest
from scipy import integrate, optimize

from tests.models.juveniles.studies import assert_gradient_matches_differences, open_study, with_values

SHORT = {
    "stock.plus_group": 11,
    "stock.simulated_design": {
        "catch": {
            "handline": {2000: 4e6, 2009: 6e6},
            "recreational": {2003: 1e6, 2009: 5e5},
            "shrimp": {2002: 3e7, 2008: 2e7},
        },
        "indices": {"age0": [2004, 2009]},
    },
}


def plain_history(model, values, pulsed, compensation_age):
    stock, given = model.settings.stock, dict(zip(model.names, values, strict=True))
    mortality, weight = stock.at_age(stock.natural_mortality), stock.weight_at_age()
    fecundity, (directed, bycatch) = (
        weight * stock.at_age(stock.maturity),
        model.dynamics.vulnerability(values[None])[0],
    )

    def one_year(numbers, rates):
        fishing = rates[0] * directed + rates[1] * bycatch
        total = np.maximum(fishing, 1e-30) if pulsed else fishing + mortality
        mean = numbers * -np.expm1(-total) / total * (np.exp(-mortality / 2) if pulsed else 1)
        left = numbers * np.exp(-fishing - mortality)
        if not pulsed:
            left[0], mean[0] = integrate.odeint(
                lambda n, _: [-(total[0] + given["Md0"] * n[0]) * n[0], n[0]],
                [numbers[0], 0],
                [0, 1],
                rtol=1e-12,
            )[1]
        return mean, np.r_[0, left[:-2], left[-2:].sum()]

    numbers = np.zeros_like(weight)
    for _ in range(400):
        numbers = one_year(np.r_[given["R0"], numbers[1:]], [0, 0])[1]
    numbers[0] = given["R0"]
    alpha = given["CR"] * given["R0"] / (numbers @ fecundity)
    capacity = numbers[compensation_age] * given["CR"] / (given["CR"] - 1)
    numbers[: compensation_age + 1] *= given["CR"]
    rows = []
    for year, ((fish, pounds), (shrimp, _)) in zip(model.history.years, model.history.catch, strict=True):
        if compensation_age:
            numbers[compensation_age] /= 1 + numbers[compensation_age] / capacity
        born = alpha * numbers @ fecundity
        numbers[0] = born if compensation_age else born / (1 + born / capacity)
        if (name := f"recruitment_deviation[{year}]") in given:
            numbers[0] *= np.exp(given[name] - 0.3**2 / 2)

        def gaps(rates, numbers=numbers, fish=fish, pounds=pounds, shrimp=shrimp):
            mean = one_year(numbers, rates)[0]
            return rates - [
                fish / (mean @ directed) + pounds / (mean @ (directed * weight)),
                shrimp / (mean @ bycatch),
            ]

        rates = optimize.fsolve(gaps, [0.1, 0.1])
        rows.append([numbers[0], numbers[1], numbers @ fecundity, *rates])
        numbers = one_year(numbers, rates)[1]
    return np.array(rows)


@pytest.mark.parametrize(
    ("name", "variant", "recruits"),
    [
        ("forrest", "density_dependent", 150),
        ("forrest", "conventional", 90),
        *(("mcallister", f"age{a}", 90) for a in range(3)),
    ],
)
def test_the_kernel_matches_a_plain_model(name, variant, recruits):
    model = open_study(name, SHORT).build(variant)
    draw = with_values(model, R0=recruits, Md0=0.01, **{"recruitment_deviation[2005]": 0.4})
    values = model.complete(draw)
    series = model.dynamics.follow(values).series
    ours = np.array([series[key][0] for key in ("recruits", "age1", "ssb", "f", "bycatch_f")]).T
    plain = plain_history(model, values[0], name == "mcallister", model.variant.compensation_age)
    # The bend below the highest rate leaves a rate of 0.7 short by a ten-thousandth.
    np.testing.assert_allclose(ours, plain, rtol=2e-4, atol=1e-9)


@pytest.mark.parametrize(("name", "variant"), [("forrest", "density_dependent"), ("mcallister", "age1")])
def test_a_stock_too_small_for_its_catches_is_pushed_smoothly_upward(name, variant):
    model = open_study(name, SHORT).build(variant)
    at, heights = model.target.names.index("R0"), []
    for recruits in (0.01, 0.1, 0.3, 1):
        draw = with_values(model, R0=recruits, Md0=0.01)
        assert model.dynamics.follow(model.complete(draw)).series["catch_shortfall"].max() > 0.1
        assert_gradient_matches_differences(model.target, draw[0])
        height, gradient = model.target.log_density_and_gradient(draw[0])
        heights.append(height)
        assert gradient[at] > 0
    assert heights == sorted(heights)
