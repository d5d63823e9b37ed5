"""What the advice says and rests on, in sentences."""

from collections.abc import Iterator, Sequence

from baranov.advice.outlook import HIGHEST_F
from baranov.advice.tables import FitAdvice
from baranov.report.formatting import count, listing

_CURVES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker"}
_WORTH_A_WARNING = 0.025


def chance(share: float) -> str:
    """Some hundreds of draws cannot show that a thing is impossible or certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def headline(advice: Sequence[FitAdvice]) -> str:
    statuses, first = [each.status for each in advice], advice[0]
    chances = []
    for column in ("p_overfishing", "p_overfished"):
        low, high = (chance(pick(status[column] for status in statuses)) for pick in (min, max))
        chances.append(low if low == high else f"from {low} to {high}")
    doubtful = sum(not each.converged for each in advice)
    fits = first.label
    if len(advice) > 1:
        fits = count(len(advice), "fit") + (f", {doubtful} of them not converged" if doubtful else "")
    references = listing(
        status["reference"] + ("" if status["reference"] == "MSY" else " as a proxy for MSY")
        for status in statuses
    )
    return (
        f"In {listing(str(status['year']) for status in statuses)}, against {references} ({fits}): "
        f"the probability of overfishing is {chances[0]}, and of being overfished {chances[1]}."
    )


def warnings(advice: Sequence[FitAdvice]) -> list[str]:
    """One line for each kind of trouble, however many fits have it."""
    troubles = {
        "p_bycatch_exceeds": "Bycatch alone exceeds the reference point in {}. There the reference F is 0, "
        "and overfishing goes on even with the directed fleets closed.",
        "p_collapse": "The stock dies out even at the reference point in {}; those count as overfished.",
        "p_at_highest_f": f"The reference point is not reached by an F of {HIGHEST_F:g} in {{}}; "
        "that F stands in for it.",
    }
    lines = []
    for column, sentence in troubles.items():
        shares = {each.label: each.status[column] for each in advice}
        if where := _where(shares):
            lines.append(sentence.format(where))
    for rule in dict.fromkeys(rule for each in advice for rule in each.tables["projection_risks"]["rule"]):
        risks = {each.label: each.tables["projection_risks"] for each in advice}
        shares = {name: rows["p_catch_not_taken"][rows["rule"] == rule].max() for name, rows in risks.items()}
        if advice[0].settings.rules and (where := _where(shares)):
            lines.append(f'The catch of the rule "{rule}" cannot be taken, in its worst year, in {where}.')
    return lines


def basis(advice: FitAdvice) -> dict[str, str]:
    facts, settings, status = advice.basis, advice.settings, advice.status
    bycatch = "No fleet is marked as bycatch."
    if facts.bycatch_fleets:
        level = "" if settings.bycatch == 1 else f"{settings.bycatch:g} times "
        bycatch = (
            f"Held at {level}their mean rates of {_span(facts.biology_years)}: "
            f"{listing(facts.bycatch_fleets, 12)}. They lower the SPR, and are no part of F or of the catch."
        )
        if status["bycatch_cut"] > 0:
            bycatch += (
                f" With the directed fleets closed, the target needs them cut by {status['bycatch_cut']:.0%} "
                "(median); the reference spawning stock is what that cut would give."
            )
    return {
        "Recruitment": " ".join(_recruitment(advice)),
        "Biology": f"M and spawning output at age are the means of {_span(facts.biology_years)}.",
        "Directed fleets": f"One F scales them all, with their selectivity, releases, weights and shares of "
        f"{_span(facts.fishing_years)}. The catch is what they land, in "
        f"{'the units of the weights at age' if facts.catch_in_weight else 'numbers'}.",
        "Bycatch": bycatch,
    }


def _recruitment(advice: FitAdvice) -> Iterator[str]:
    facts = advice.basis
    if advice.curve in _CURVES:
        yield f"Recruits follow the fitted {_CURVES[advice.curve]} curve."
        yield "Projections add deviations, with the fitted spread and autocorrelation."
        return
    yield "There is no stock-recruit curve (or its steepness is fixed at 1), so MSY cannot be estimated"
    yield f"and {advice.status['reference']} is a proxy for it."
    yield f"Recruits keep their mean of {_span(facts.recruitment_years)} however small the stock gets;"
    yield "projections vary them with those years' spread and autocorrelation."
    if facts.unseen_years:
        yield f"The data say little of the recruits of {_span(facts.unseen_years)}: they are left out of"
        yield "that mean, but they do enter the projections."


def _where(shares: dict[str, float]) -> str:
    affected = {label: share for label, share in shares.items() if share >= _WORTH_A_WARNING}
    if not affected:
        return ""
    low, high = chance(min(affected.values())), chance(max(affected.values()))
    return f"{low if low == high else f'{low} to {high}'} of the draws of {listing(affected, 4)}"


def _span(years: Sequence[int]) -> str:
    if years[-1] - years[0] >= len(years):
        return listing(map(str, years))
    return str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"
