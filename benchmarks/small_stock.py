"""A small stock whose priors are all stated, so that it can be calibrated."""

from pathlib import Path

YEARS = range(2001, 2009)
STUDY = """
title: A small simulated stock
simulated: true
data: .
stock:
  years: [2001, 2008]
  ages: [1, 5]
  weight: [0.3, 0.8, 1.4, 1.9, 2.3]
  maturity: [0, 0.5, 1, 1, 1]
  natural_mortality: {value: 0.3, estimate: true}
  recruitment: {form: free}
  selectivity:
    trawl: {form: logistic}
  fleets:
    trawl: {unit: weight}
  indices:
    survey: {}
variants:
  Logistic: {}
  Dome:
    selectivity:
      trawl: {form: double_logistic, a50_down: {lognormal: [4.5, 0.1]}, width_down: 0.5}
priors:
  stated:
    M: {uniform: [0.15, 0.45]}
    R: {lognormal: [1000, 0.4]}
    N0: {lognormal: [300, 0.5]}
    f: {lognormal: [0.3, 0.4]}
    a50: {normal: [2.2, 0.3]}
    width: {lognormal: [0.5, 0.2]}
    log_q: {normal: [-1, 0.3]}
fits: {variants: [Logistic]}
"""


def write_small_stock(folder: Path) -> Path:
    """The tables' values are placeholders: simulations take only their years, CVs and sample sizes."""
    folder.mkdir(parents=True, exist_ok=True)
    shares = {"trawl": "0.1,0.3,0.3,0.15,0.15", "survey": "0.45,0.27,0.13,0.07,0.08"}
    tables = {
        "catch": ["fleet,year,value,cv", *(f"trawl,{year},300,0.1" for year in YEARS)],
        "indices": ["index,year,value,cv", *(f"survey,{year},800,0.2" for year in YEARS if year != 2004)],
        "age_composition": [
            "source,year,sample_size,age_1,age_2,age_3,age_4,age_5",
            *(f"{source},{year},100,{shares[source]}" for source in shares for year in YEARS[1:]),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "config.yaml").write_text(STUDY)
    return folder / "config.yaml"
