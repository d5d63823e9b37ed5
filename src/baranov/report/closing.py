"""What a run found, in sentences: for the top of the report and the command's closing summary."""

import pandas as pd

from baranov.analysis.estimability import ESTIMABLE
from baranov.analysis.tables import RunResults
from baranov.report.formatting import count, listing
from baranov.report.views import fit_name


def headline(run: RunResults) -> str:
    verdicts = run.estimability["verdict"]
    if verdicts.empty:
        return f"{run.convergence['converged'].sum()} of {count(len(run.fits), 'fit')} converged."
    tally = "; ".join(
        f"{number} {_bracketed(verdict)}" for verdict, number in verdicts.value_counts().items()
    )
    if len(verdicts) == 1:
        verdict = verdicts.iloc[0]
        stated = verdict.capitalize() if verdict.startswith("no verdict") else f"Verdict: {verdict}"
        return f"{_answer(verdicts)} {stated}."
    return f"{_answer(verdicts)} Of {len(verdicts)} estimates: {tally}."


def _bracketed(verdict: str) -> str:
    kind, _, reason = verdict.partition(": ")
    return f"{kind} ({reason})" if reason else kind.replace("depends", "dependent")


def _answer(verdicts: pd.Series) -> str:
    with_verdict = verdicts[~verdicts.str.startswith("no verdict")]
    judged = set(with_verdict)
    if not judged:
        return "These chains cannot yet say whether natural mortality is estimable."
    if judged == {ESTIMABLE}:
        return "Natural mortality is estimable from these data, if the model is right."
    if ESTIMABLE in judged and 2 * (verdicts == ESTIMABLE).sum() < len(with_verdict):
        return "These data mostly do not settle natural mortality: most estimates fail a check."
    if ESTIMABLE in judged:
        return "Natural mortality is estimable from these data in part: some estimates pass every check."
    if all(verdict.startswith("not estimable") for verdict in judged):
        return "Natural mortality is not estimable from these data under these priors."
    if judged == {"priors not tested"}:
        return "Natural mortality may be estimable, but the influence of the priors has not been tested."
    return "These data do not settle natural mortality: no estimate passes every check."


def run_warnings(run: RunResults) -> list[str]:
    """Failed, unconverged and divergent fits."""
    lines = [f"{fit.name} failed: {fit.failure}" for fit in run.fits if fit.failure]
    rows = run.convergence.to_dict("records")
    waiting = [fit_name(row) for row in rows if not row["draws"]]
    unconverged = [fit_name(row) for row in rows if row["draws"] and not row["converged"]]
    divergent = [row for row in rows if row["divergences"]]
    if waiting:
        lines.append(f"No draws, so no results: {listing(waiting)}.")
    if unconverged:
        lines.append(
            f"{len(unconverged)} of {count(len(rows), 'fit')} did not converge: {listing(unconverged)}. "
            "Do not rely on numbers marked as not converged."
        )
    if divergent:
        worst = max(divergent, key=lambda row: row["divergences"] / (row["chains"] * row["draws"]))
        lines.append(
            f"{count(sum(row['divergences'] for row in divergent), 'divergent transition')} in "
            f"{count(len(divergent), 'fit')}; the largest share is "
            f"{worst['divergences'] / (worst['chains'] * worst['draws']):.2%} of draws, in {fit_name(worst)}."
        )
    return lines
