from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

from baranov.analysis.tables import analyse_run
from baranov.forks import forks_limited
from baranov.models.base import Model
from baranov.report.sections import convergence, data, findings, fits, recovery
from baranov.target import Parameter, Target
from tests.analysis.toy import YEARS, no_density, toy_fit
from tests.report.runs import outputs_of


def lines_of(painter):
    axes = Canvas().add_subplot()
    painter(axes)
    return axes.lines


def test_forks_write_the_same_files_as_one_process():
    both = [toy_fit(length=60), toy_fit("other", length=60, seed=1)]
    with forks_limited(1, lambda: None):
        in_turn = outputs_of(both)[1]
    assert outputs_of(both)[1] == in_turn


def test_fits_to_different_data_never_share_a_figure():
    run = analyse_run(
        [toy_fit(length=20), toy_fit("twin", length=20), toy_fit("odd", length=20, outlier=4.0)]
    )
    (menu,) = fits.series_section(run).blocks
    assert list(menu.options) == ["base-wide and twin-wide", "odd-wide"]
    for figure in (figure for figures in menu.options.values() for figure in figures):
        (painter,) = figure.panels.values()
        assert len(lines_of(painter)[-1].get_xdata()) == len(YEARS)


def test_a_note_on_the_data_names_its_fits_unless_all_share_it():
    plain, other = toy_fit(length=5), toy_fit("other", length=5)
    other.model.notes = (*other.model.notes, "A year was left out.")
    table = data.section(analyse_run([plain, other], check_data=False)).blocks[-1].frame
    assert table["In"].tolist() == ["every fit", "other-wide"]


def test_a_finding_is_drawn_with_its_truth():
    run = analyse_run([toy_fit(length=20)], check_data=False)
    curve = run.results[0].findings[0]
    chart = replace(curve.chart, series="fleet", panel=None, y_label="Yield")
    known = replace(curve, table=curve.table.assign(truth=7.0), chart=chart)
    run = replace(run, results=[replace(run.results[0], findings=[known])])
    ((figure,),) = findings.section(run).blocks[2].options.values()
    assert (figure.y_label, list(figure.legend)) == ("Yield", ["Fleet: trawl", "Truth"])
    assert set(lines_of(figure.panels[""])[-1].get_ydata()) == {7.0}


def test_initial_abundance_is_traced_in_the_fit_where_it_mixed_worst():
    parameters = [Parameter("g", 0.0), *(Parameter("N0", 0.0, labels={"age": age}) for age in range(3))]
    model, draws = Model(Target(parameters, no_density)), np.random.default_rng(0).normal(size=(2, 3, 100, 4))
    draws[0, 0, :, 0] += 9
    draws[1, 0, :, 2] += 3
    both = [
        replace(toy_fit(name), model=model, draws=own, stats={})
        for name, own in zip("ab", draws, strict=True)
    ]
    (figure,) = convergence.section(analyse_run(both, check_data=False)).blocks[-1].blocks
    assert (figure.name, list(figure.panels)) == ("traces-N0-b-wide", ["N0[0]", "N0[1]", "N0[2]"])
    np.testing.assert_array_equal(lines_of(figure.panels["N0[1]"])[0].get_ydata(), draws[1, 0, :, 2])


@pytest.mark.parametrize(
    ("error", "words"), [(-6e-6, "No natural mortality is estimated"), (25.0, "25.0% too high")]
)
def test_a_study_reports_on_a_fixed_m_only_if_it_is_wrong(error, words):
    truth = pd.DataFrame(
        {"parameter": ["R0", "natural_mortality[all,0]"], "variable": ["R0", "natural_mortality"]}
    )
    errors = dict.fromkeys(["median_ree", "q25_ree", "q75_ree"], (2.0, error))
    table = truth.assign(variant="a", priors="b", derived=[False, True], truth=1.0, **errors)
    table = table.assign(coverage_95=1.0, replicates=4, unconverged=0)
    assert words in recovery.answer(table, truth, [])[0]
