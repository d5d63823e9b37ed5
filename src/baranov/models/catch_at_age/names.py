"""The variables that the model can have, so that a misspelt key in a prior set is not passed over."""

from collections.abc import Sequence

from baranov.models.catch_at_age.checks import sources
from baranov.models.catch_at_age.schema import Stock
from baranov.models.priors import split_pattern
from baranov.stock.text import suggestion

_VARIABLES_BY_LABELS = {
    "": "shared_sd",
    "region": "g Md sigma_M rho_M",
    "region|age age": "M",
    "stock": "R0 R_initial steepness alpha_minus_1 sigma_R rho_R speed",
    "stock age": "N0 N0_ratio",
    "stock year": "R",
    "stock region": "attraction",
    "stock region season": "seasonal_attraction",
    "selectivity": "a50 width a50_down width_down",
    "selectivity age": "v",
    "fleet year": "f e",
    "region|fleet": "Q",
    "fleet": "f_median e_median sigma_f rho_f sigma_e rho_e sigma_Q rho_Q early_scale early_f "
    "extra_sd_catch extra_sd_effort extra_sd_releases",
    "index": "log_q extra_sd sigma_q rho_q",
    "fleet|index": "theta tau theta_length tau_length",
}
LABELS = {name: labels.split() for labels, names in _VARIABLES_BY_LABELS.items() for name in names.split()}

_MEANINGS = {
    "M": "natural mortality per year: from the age in brackets, or else of the oldest age",
    "g": "Lorenzen scale: natural mortality is g over length",
    "Md": "natural mortality that the first age gains from its own numbers",
    "M_deviation": "a year's departure in log natural mortality, in standard deviations",
    "R": "recruits",
    "R0": "median recruits of the unfished stock",
    "R_deviation": "a year's departure in log recruits, in standard deviations",
    "R_initial": "recruits of the first equilibrium",
    "N0": "numbers at age at the start",
    "N0_ratio": "numbers at age at the start, over their equilibrium",
    "steepness": "share of unfished recruits at a fifth of unfished spawning output",
    "alpha_minus_1": "maximum lifetime reproductive rate, less 1",
    "sigma_R": "standard deviation of log recruits",
    "f": "a fleet's fishing mortality at full selectivity",
    "early_f": "a fleet's fishing mortality before the data begin",
    "e": "a fleet's effort",
    "Q": "log catchability of a fleet with effort",
    "log_q": "log catchability of an index",
    "v": "selectivity at age",
    "a50": "age at which selectivity has risen halfway",
    "width": "years over which selectivity rises",
    "a50_down": "age at which selectivity has fallen halfway",
    "width_down": "years over which selectivity falls",
    "extra_sd": "an index's extra standard deviation",
    "theta": "Dirichlet-multinomial weight of a source's age samples",
    "tau": "logistic-normal spread of a source's age samples",
    "speed": "distance that a stock's fish move in a season",
    "attraction": "a region's pull on a stock",
}


def glossary(stock: Stock) -> dict[str, str]:
    """A few words for each of the main variables."""
    renamed = [item for curve in stock.selectivity.values() for item in curve.names.items()]
    return _MEANINGS | {name: _MEANINGS[key] for key, name in renamed}


def pattern_fault(pattern: str, stocks: Sequence[Stock]) -> str | None:
    """Why a key can name no parameter of any of these variants, if it cannot."""
    parts = split_pattern(pattern)
    if parts is None:
        return "does not name parameters; write a variable, with any labels in brackets, such as f[trawl]"
    variable, labels = parts
    renamed = {
        name: [] for stock in stocks for curve in stock.selectivity.values() for name in curve.names.values()
    }  # type: ignore[var-annotated]
    known = LABELS | renamed
    if variable not in known:
        return f"unknown parameter; {suggestion(variable, known)}"
    if len(labels) > len(known[variable]):
        return (
            f"has too many labels; {variable} has {', '.join(known[variable]).replace('|', ' or ') or 'none'}"
        )
    for label, kinds in zip(labels, known[variable], strict=False):
        allowed = [name for stock in stocks for kind in kinds.split("|") for name in _labels(stock, kind)]
        if label != "*" and label not in allowed:
            return f"unknown {kinds.replace('|', ' or ')} {label!r}; {suggestion(label, allowed)}"
    return None


def _labels(stock: Stock, kind: str) -> list[str]:
    spans = {"age": stock.ages, "year": stock.years, "season": (1, stock.seasons)}
    if kind in spans:
        return [str(number) for number in range(spans[kind][0], spans[kind][1] + 1)]
    if kind in ("region", "stock"):
        return list(stock.stocks or stock.regions) if kind == "stock" else stock.regions
    if kind == "selectivity":
        return [
            name
            for key, curve in stock.selectivity.items()
            for name in ([f"{key}_{region}" for region in stock.regions] if curve.by_region else [key])
        ]
    section = "fleets" if kind == "fleet" else "indices"
    return [
        name for key, source in sources(stock) if key[0] == section for name in stock.places(key[1], source)
    ]
