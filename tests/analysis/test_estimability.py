import re
from pathlib import Path

import numpy as np
import pytest

from baranov.analysis.estimability import CHECKS
from baranov.analysis.tables import analyse_run
from tests.analysis.toy import toy_fit

WEAK = (1.0, 1.0)


def first_row(*fits):
    return analyse_run(fits, check_data=False).estimability.iloc[0]


@pytest.mark.parametrize(
    ("options", "verdict", "failed"),
    [
        ({"prior": WEAK}, "estimable", ""),
        ({"prior": WEAK, "divergences": 15}, "estimable", ""),
        ({"prior": WEAK, "divergences": 16}, "no verdict: divergences", "divergences"),
        ({"prior": WEAK, "apart": 0.1}, "no verdict: not converged", "convergence"),
        ({"prior": WEAK, "bounds": (-3, 0.95)}, "not estimable: at a bound", "bound"),
        ({"prior": (1.0, 0.02)}, "not estimable: mostly prior", "narrowing power_scaling"),
        ({"prior": (2.0, 0.25)}, "depends on the priors", "power_scaling"),
        ({}, "priors not tested", "untested"),
    ],
)
def test_verdicts(options, verdict, failed):
    row = first_row(toy_fit(**options))
    assert (row["verdict"], row["failed_checks"]) == (verdict, failed)


def test_narrowing_matches_the_closed_form():
    fit = toy_fit(prior=(1.0, 0.1))
    assert first_row(fit)["narrowing"] == pytest.approx(1 - fit.model.posterior().std() / 0.1, abs=0.03)


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        ({"prior": WEAK}, "estimable"),
        ({"prior": (1.5, 0.05)}, "depends on the priors"),
        ({"prior": WEAK, "apart": 0.2}, "priors not tested"),
        ({"prior": WEAK, "variant": "another"}, "priors not tested"),
    ],
)
def test_a_uniform_prior_is_tested_only_by_a_converged_fit_of_the_same_variant(other, verdict):
    row = first_row(toy_fit(), toy_fit(priors="other", **other))
    assert np.isnan(row["prior_sensitivity"])
    assert row["verdict"] == verdict


def test_the_prior_set_that_disagrees_most_is_named():
    row = first_row(toy_fit(), toy_fit(priors="far", prior=(0.5, 0.05)), toy_fit(priors="near", prior=WEAK))
    assert row["other_priors"] == "far"


@pytest.mark.parametrize(
    ("bounds", "failed"), [((-3, 5), "untested"), ((-3, 0.95), "other_mortality untested")]
)
def test_an_estimate_is_no_better_than_a_companion_on_its_bound(bounds, failed):
    fit = toy_fit(bounds=bounds)
    fit.model.mortality_parameters = ("level[trawl]", "M")
    assert first_row(fit)["failed_checks"] == failed


@pytest.mark.parametrize(("tie", "verdict"), [(0, "estimable"), (1, "depends on the priors")])
def test_nor_than_one_that_it_is_confounded_with(tie, verdict):
    fits = [toy_fit(), toy_fit(priors="far", prior=(1.5, 0.05))]
    for fit in fits:
        fit.model.mortality_parameters = ("level[trawl]", "M")
        fit.draws[:, :, 1] -= tie * (fit.draws[:, :, 0] - fit.draws[:, :, 0].mean())
    assert first_row(*fits)["verdict"] == verdict


def test_the_documented_rule_is_the_rule():
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text()
    documented = re.findall(r"^\| `(\w+)` \| [^|]+ \| ([^|]+) \|$", manual, re.MULTILINE)
    assert documented == [(check.name, check.verdict) for check in CHECKS]
