"""The tables and page of a retrospective analysis."""

from collections.abc import Iterator

import pandas as pd

from baranov.advice.retrospective import compare_peels, mohns_rho, stock_series
from baranov.kinds.base import Conclusion, Write
from baranov.models.base import Chart
from baranov.report.advice.refits import Refits, in_order, panel_titles
from baranov.report.blocks import Block, Figure, Section, Table, Text
from baranov.report.charts import OBSERVED, line_chart, overlaid
from baranov.report.formatting import count, interval, listing
from baranov.report.views import BAND
from baranov.store.run import Run

_YEARS_BEFORE_PEELS = 12
_METHOD = (
    "Each peel is the same model without another of the last years. Mohn's rho is the mean, over the peels, "
    "of the relative difference between a peel's median in its last year and that of the full fit. "
    "Above 0, estimates have been revised down as years were added. The adjusted value is the last year's "
    "median over 1 + rho."
)


def write_outputs(run: Run, write: Write, *, page: bool) -> Conclusion:
    refits = Refits(run, "peel")
    if 0 not in refits.sampled or len(refits.sampled) < 2:
        return refits.conclude(write, "Mohn's rho needs draws of peel 0 and of another peel.", page=page)
    peels = compare_peels({peel: stock_series(refit.fit) for peel, refit in refits.sampled.items()})
    rho = mohns_rho(peels)
    tables = {"retrospective": refits.marked_by_fit(peels), "mohns_rho": refits.marked(rho)}
    blocks = [Text(_METHOD), _rho_table(rho, refits), *_figures(peels, refits)] if page else []
    shown = tables["mohns_rho"][["region", "quantity", "rho", "q50", "adjusted", "converged"]]
    section = Section("Retrospective pattern", blocks, tables)
    return refits.conclude(write, _headline(rho, refits), [section], shown, page=page)


def _headline(rho: pd.DataFrame, refits: Refits) -> str:
    main = rho[rho["quantity"].isin(["ssb", "f"])]
    names = panel_titles(main).map(lambda title: title[0].lower() + title[1:])
    values = "; ".join(f"{value:+.2f} for {name}" for value, name in zip(main["rho"], names, strict=True))
    outside = names[main["outside_interval"]]
    verdict = "Adjusting for it keeps the last year's estimates within their 95% intervals."
    if len(outside):
        verdict = (
            f"Adjusting for it takes {listing(outside)} outside the last year's 95% interval: "
            "the model is less certain than its intervals say, and advice from it may be biased."
        )
    return f"Mohn's rho over {count(len(refits.sampled) - 1, 'peel')}{refits.mark}: {values}. {verdict}"


def _rho_table(rho: pd.DataFrame, refits: Refits) -> Table:
    table = {
        "Quantity": panel_titles(rho),
        "Mohn's rho": rho["rho"].map("{:+.2f}".format),
        f"In {rho['year'].iloc[0]}": list(map(interval, rho["q50"], *(rho[end] for end in BAND))),
        "Adjusted": rho["adjusted"],
        "Against the interval": [
            Text("outside", "bad") if outside else Text("inside", "good")
            for outside in rho["outside_interval"]
        ],
        "Converged": refits.converged,
    }
    return Table(pd.DataFrame(table))


def _figures(peels: pd.DataFrame, refits: Refits) -> Iterator[Block]:
    names = {
        peel: refits.sampled[peel].labelled(f"to {year}")
        for peel, year in peels.groupby("peel")["last_year"].first().items()
    }
    rows = peels.assign(fit=peels["peel"].map(names), panel=panel_titles(peels))
    rows = rows[rows["year"] >= rows["last_year"].min() - _YEARS_BEFORE_PEELS]
    rows.loc[rows["peel"] > 0, list(BAND)] = float("nan")
    legend = in_order(list(names.values()))

    def figure(name: str, title: str, caption: str, column: str, band: tuple[str, str] | None) -> Figure:
        columns = 3 if rows["panel"].nunique() % 3 == 0 else 2
        chart = Chart("year", column, band, "fit", "panel")
        lines = line_chart(
            name, title, caption, rows, chart, legend=legend, y_label="", columns=columns, panel_height=2.0
        )
        ends = rows[rows["year"] == rows["last_year"]]
        return overlaid(lines, ends, Chart("year", column, panel="panel"), "last year", OBSERVED)

    caption = "Posterior medians, with the 95% band of the fit to all the data."
    yield figure("retrospective", "Estimates as years are peeled off", caption, "q50", BAND)
    title, caption = (
        "Relative difference from the fit to all the data",
        "Mohn's rho is the mean of the peels' dots.",
    )
    yield figure("retrospective-differences", title, caption, "relative_difference", None)
