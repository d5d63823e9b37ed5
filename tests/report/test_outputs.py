import csv
import io
import re
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from baranov.analysis.tables import analyse_run
from baranov.models.base import Model
from baranov.report import extras
from baranov.report.sections.stock import time_series_section
from tests.analysis.toy import toy_fit
from tests.report.runs import AWKWARD_NAMES, outputs_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def section_titles(files):
    return re.findall(r"<h2>\d+\. (.*?)</h2>", files["report.html"].decode())


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_report_opens_with_the_answer_and_ends_with_its_provenance(full_report):
    titles = section_titles(full_report.files)
    assert (titles[0], titles[-1]) == ("The answer", "Provenance")
    assert len(titles) >= 14
    for fact in ("seed 4711", "0123abcd" * 8, "baranov 9.8.7", "fleets:", "M (natural mortality at age 0)"):
        assert fact in full_report.page


def test_the_closing_facts_hide_nothing(full_report):
    outcome = full_report.outcome
    assert "2 estimable" in outcome.headline
    assert "1 no verdict (not converged)" in outcome.headline
    for warning in (
        "simulated",
        "lost-wide failed: <script>",
        "1 of 5 fits did not",
        "3 divergent transitions",
    ):
        assert any(warning in line for line in outcome.warnings)


def test_every_figure_is_a_file_with_a_harmless_name(full_report):
    paths = set(full_report.files) - {"report.html"}
    assert all(re.fullmatch(r"figures/[\w-]+\.png|tables/[\w-]+\.csv", path, re.ASCII) for path in paths)
    named = re.findall(r'<span class="file">(.*?)</span>', full_report.page)
    assert sorted(named) == sorted(path for path in paths if path.startswith("figures/"))


def test_no_panel_is_blank(full_report):
    panels = [axes for figure in full_report.figures for axes in figure.axes]
    assert len(panels) > 50
    for axes in panels:
        assert np.isfinite(axes.dataLim.extents).all()
        assert axes.viewLim.overlaps(axes.dataLim)


def test_saved_figures_carry_their_own_warnings(full_report):
    showing_the_unconverged = 0
    for texts in map(texts_of, full_report.figures):
        assert any("(simulated data)" in text for text in texts)
        if any(f"{AWKWARD_NAMES[2]}-{AWKWARD_NAMES[1]}" in text for text in texts):
            showing_the_unconverged += 1
            assert any("(not converged)" in text for text in texts)
    assert showing_the_unconverged > 10


def test_names_stay_text_in_figures_and_tables(full_report):
    texts = [text for figure in full_report.figures for text in texts_of(figure)]
    assert set(AWKWARD_NAMES[:3]) | {"reference series"} <= set(texts)
    tables = [content.decode() for path, content in full_report.files.items() if path.endswith(".csv")]
    cells = {cell for table in tables for row in csv.reader(io.StringIO(table)) for cell in row}
    assert {"'=1+1", AWKWARD_NAMES[0]} <= cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


def test_a_finding_cannot_replace_a_promised_table(full_report):
    assert b"r_hat" in full_report.files["tables/summary.csv"]
    assert b"1.5" in full_report.files["tables/summary-2.csv"]


def test_a_bare_target_gets_only_the_sections_that_apply():
    fit = toy_fit("mine", "")
    outcome, files = outputs_of([replace(fit, model=Model(fit.model.target))])
    assert section_titles(files) == ["Convergence", "Correlations", "Parameters", "Provenance"]
    assert (outcome.headline, outcome.warnings) == ("1 of 1 fit converged.", [])
    assert b"imulated" not in files["report.html"]
    assert b"mine-" not in files["report.html"]


@pytest.mark.parametrize(
    ("chains", "length", "stuck"), [(3, 0, False), (1, 1, False), (2, 5, False), (2, 200, True)]
)
def test_a_run_that_has_barely_begun_or_is_stuck_still_reports(chains, length, stuck):
    fit = toy_fit(chains=chains, length=max(length, 1), prior=(1, 1))
    draws = np.ones_like(fit.draws) if stuck else fit.draws[:, :length]
    outcome, files = outputs_of([replace(fit, draws=draws, status="sampling")])
    assert not outcome.convergence["converged"].any()
    assert set(outcome.estimability["verdict"]) <= {"no verdict: not converged"}
    assert len(outcome.warnings) == 1
    assert outcome.warnings[0].encode() in files["report.html"]


def test_a_reference_series_that_matches_nothing_is_reported():
    reference = pd.DataFrame({"region": ["north"], "year": [2005], "age2plus": [1.0]})
    section = time_series_section(analyse_run([toy_fit(length=10)], check_data=False), reference)
    assert "not drawn" in section.blocks[0].text
    assert "east and west" in section.blocks[0].text


def test_an_extra_module_adds_tables_without_a_page(tmp_path, monkeypatch):
    (tmp_path / "added_by_a_test.py").write_text(
        "from baranov.report.blocks import Section\n"
        "def sections(run):\n"
        "    tables = {'more': run.stack(lambda result: result.correlations)}\n"
        "    return [Section('More', [], tables, headline='Found.', warnings=['Beware.'])]\n"
    )
    monkeypatch.setattr(extras, "__path__", [str(tmp_path)])
    outcome, files = outputs_of([toy_fit()], page=False)
    del sys.modules["baranov.report.extras.added_by_a_test"]
    assert files["tables/more.csv"] == files["tables/correlations.csv"]
    assert all(path.startswith("tables/") for path in files)
    assert (outcome.headline.splitlines()[1], outcome.warnings) == ("Found.", ["Beware."])
