"""Can a changing shrimp effort pass for density dependence? The objection of Vincent (2013, chapter 4).

    python -m benchmarks.companions.effort_or_density [--replicates N]

Simulates the bundled `gazey` design under each truth, finds the modes, and compares the variants with and
without density dependence by the Akaike information factor, as Gazey et al. (2008) did.
"""

import argparse
import math

import numpy as np
import pandas as pd

from baranov.config import read_study
from baranov.errors import Problems
from baranov.models.gazey.findings import comparison_factors, objective
from baranov.models.gazey.model import GazeyModel
from baranov.models.gazey.settings import GazeySettings
from baranov.models.gazey.simulation import design_tables, simulate_samples
from baranov.models.juveniles.summaries import modes

MEAN_Z = np.array([2.16, 1.25])
RECRUITMENT_SD = 0.3  # About that of the paper's Table 7.
# (q, delta). At q = 0.3, F is about the 0.5 that the paper quotes for 2001-2003.
# At 0.8, age 1 dies of little else.
TRUTHS = {"neither": (0.0, 0.0), "effort": (0.3, 0.0), "strong effort": (0.8, 0.0), "density": (0.3, 1.82)}
PAIRS = {
    "Z": ("density_dependent", "density_independent"),
    "M + q effort": ("effort_density_dependent", "effort_density_independent"),
}


def replicate(settings: GazeySettings, q: float, delta: float, seed: int) -> list[dict[str, object]]:
    assert settings.simulation
    effort = list(settings.simulation.effort.values())
    truth = settings.simulation.truth | {
        "M": list(MEAN_Z - q * np.mean(effort)),
        "q": q,
        "delta": delta,
        "recruitment_deviation": list(
            np.random.default_rng([seed, 1]).normal(0, RECRUITMENT_SD, len(effort))
        ),
    }
    update = {"variant": "effort_density_dependent", "truth": truth, "seed": seed}
    simulation = settings.simulation.model_copy(update=update)
    tables = simulate_samples(settings, design_tables(simulation, "simulation"), simulation)
    rows: list[dict[str, object]] = []
    for form, variants in PAIRS.items():
        dependent, independent = (GazeyModel(settings, tables, variant, "paper") for variant in variants)
        with_it, without = (modes(model.target)[0].values for model in (dependent, independent))
        factor = comparison_factors(
            objective(independent, without), len(without), objective(dependent, with_it), len(with_it)
        )[0]
        compensatory = with_it[dependent.target.names.index("delta")] > 0
        rows.append(
            {
                "fitted as": form,
                "strong": factor < 0.05,
                "strong, delta > 0": factor < 0.05 and compensatory,
                "overwhelming": factor < 0.001,
                "log AIF": math.log(factor),
            }
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    count = parser.parse_args().replicates
    study = read_study("gazey", None, Problems())
    assert study
    settings = GazeySettings.model_validate(study.spec["settings"])
    results = pd.DataFrame(
        {"truth": name, **row}
        for name, truth in TRUTHS.items()
        for seed in range(count)
        for row in replicate(settings, *truth, seed)
    )
    summary = dict.fromkeys(("strong", "strong, delta > 0", "overwhelming"), "sum") | {"log AIF": "median"}
    print(f"Simulated data. Of {count} replicates, those with such evidence for density dependence:")
    print(results.groupby(["truth", "fitted as"], sort=False).agg(summary).round(2).to_string())


if __name__ == "__main__":
    main()
