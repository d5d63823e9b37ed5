"""Fits the simulated replicates of Li et al. (2021), and compares our errors with four other programs'.

    python -m benchmarks.validation.model_comparison DATA --out DIR [--replicates 100]

A second run goes on where the first stopped. The model is that of each case's ASAP file.
"""

import argparse
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baranov.config import Study, read_study
from baranov.errors import Problems
from baranov.models.base import Model, Tables
from baranov.models.catch_at_age import family
from baranov.workflows.importing import import_asap
from benchmarks.fitting import Fit, fit
from benchmarks.validation.markdown import table

CASES = ("C0", "C1", "C8")
CVS = {"told": {"catch": 0.01, "indices": 0.2}, "true": {"catch": 0.005, "indices": 0.1}}
PROGRAMS = {"asap": "ASAP", "ss": "SS", "bam": "BAM", "amak": "AMAK"}
QUANTITIES = ("ssb", "f", "recruits")
_DRAWS_SUMMARISED = 1200


def replicate_tables(study: Study, observations: pd.DataFrame, cvs: str) -> Tables:
    """The imported tables with one replicate's values."""
    tables = {name: table.copy() for name, table in study.tables.items()}
    for name, column in (("catch", "catch_mt"), ("indices", "survey1_index")):
        tables[name]["value"], tables[name]["cv"] = observations[column].to_numpy(), CVS[cvs][name]
    ages = tables["age_composition"]
    shares = [observations.filter(like=f"{source}_p").to_numpy() for source in ("fleet1", "survey1")]
    ages[list(ages.filter(like="age_"))] = np.vstack(shares)
    return tables


def fit_case(folder: Path, out: Path, cvs: str, replicates: list[int]) -> Iterator[dict[str, Any]]:
    recipe, problems = Path(__file__).with_suffix(".yaml"), Problems()
    study = read_study(
        import_asap(folder / "asap3.DAT", out=out / folder.name, recipe=recipe).config, None, problems
    )
    assert study is not None, problems.lines
    observations = pd.read_csv(folder / "observations.csv", index_col="replicate")

    def fit_replicate(number: int, like: Fit | None) -> tuple[Model, Fit]:
        tables = replicate_tables(study, observations.loc[number], cvs)
        model = family.build(study.spec, tables, *family.fits(study.spec)[0])
        seed = [CASES.index(folder.name), list(CVS).index(cvs), number]
        return model, fit(model.target, study.sampling, seed, like and like.chains[0])

    _, pilot = fit_replicate(int(observations.index[-1]), None)
    for number in replicates:
        model, result = fit_replicate(number, pilot)
        draws = result.draws.reshape(-1, len(model.target))
        series = model.derive(draws[:: max(len(draws) // _DRAWS_SUMMARISED, 1)]).sum("region")
        quantiles = {
            name: np.quantile(series[name], [0.025, 0.5, 0.975], axis=0).tolist() for name in QUANTITIES
        }
        yield {"case": folder.name, "cvs": cvs, "replicate": number, **result.summary(), **quantiles}


def summarise(data: Path, fits: pd.DataFrame) -> str:
    errors, coverage = [], []
    for (case, cvs), group in fits.groupby(["case", "cvs"]):
        known = pd.read_csv(data / case / "estimates.csv", index_col="replicate").loc[group["replicate"]]
        ours = {name: np.concatenate(group[name].tolist(), axis=1) for name in QUANTITIES}
        estimates = {
            "baranov": ours["ssb"][1],
            **{name: known[f"{key}_ssb"] for key, name in PROGRAMS.items()},
        }
        relative = {name: values / known["true_ssb"] - 1 for name, values in estimates.items()}
        sizes = {name: np.median(np.abs(values)) for name, values in relative.items()}
        best = min(sizes[name] for name in PROGRAMS.values())
        errors.append(
            {"Case": case, "Our CVs": cvs, "Replicates": len(group)}
            | {name: f"{sizes[name]:.2%} ({np.median(relative[name]):+.2%})" for name in sizes}
            | {"Ours over the best": f"{sizes['baranov'] / best:.3f}"}
        )
        covered = {name: known[f"true_{name}"].between(ours[name][0], ours[name][2]) for name in QUANTITIES}
        by_replicate = covered["ssb"].groupby("replicate").mean()
        unconverged = group["replicate"][~group["converged"]].tolist()
        coverage.append(
            {
                "Case": case,
                "Our CVs": cvs,
                "Spawning biomass": f"{by_replicate.mean():.1%} ± {by_replicate.sem():.1%}",
                "F": f"{covered['f'].mean():.1%}",
                "Recruits": f"{covered['recruits'].mean():.1%}",
                "Converged": f"{len(group) - len(unconverged)} of {len(group)}"
                + (f" (not {', '.join(map(str, unconverged))})" if unconverged else ""),
                "Divergent": f"{group['divergences'].sum() / group['draws'].sum():.3%}",
                "CPU-seconds a fit": f"{group['cpu_seconds'].mean():.1f}",
            }
        )
    return f"Error in spawning biomass\n\n{table(errors)}\n\nCoverage of 95% intervals\n\n{table(coverage)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds model-comparison/")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--summary", action="store_true", help="summarise the fits so far, and add none")
    options = parser.parse_args()
    data, saved = options.data / "model-comparison", options.out / "fits"
    saved.mkdir(parents=True, exist_ok=True)
    paths, pending = {}, {}
    for case, cvs in itertools.product(options.cases, CVS):
        numbers = pd.read_csv(data / case / "reference_points.csv")["replicate"][
            : options.replicates
        ].tolist()
        paths |= {(case, cvs, number): saved / f"{case}-{cvs}-{number}.json" for number in numbers}
        if missing := [number for number in numbers if not paths[case, cvs, number].exists()]:
            pending[case, cvs] = fit_case(data / case, options.out, cvs, missing)
    # The cases share the time equally, so that a run cut short has some of each.
    spent = dict.fromkeys(() if options.summary else pending, 0.0)
    while spent:
        turn = min(spent, key=lambda key: spent[key])
        if (result := next(pending[turn], None)) is None:
            del spent[turn]
            continue
        spent[turn] += result["cpu_seconds"]
        (saved / "partial").write_text(json.dumps(result))
        (saved / "partial").replace(paths[*turn, result["replicate"]])
    fits = [json.loads(path.read_text()) for path in paths.values() if path.exists()]
    print(summarise(data, pd.DataFrame(fits)) if fits else "There are no fits yet.")


if __name__ == "__main__":
    main()
