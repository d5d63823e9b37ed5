"""The two speed-ups, and the table that `python -m benchmarks` prints."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.efficiency import OURS, PEERS


def speedups(results: dict[str, Any]) -> dict[str, Any]:
    """Each is against the best peer that ran, under the prior set where it is smaller; None with no peer."""
    gradient = [
        (ratio, {"peer": peer, "priors": priors})
        for priors, measured in results.get("gradient", {}).get("priors", {}).items()
        for peer, ratio in measured["speedup"].items()
    ]
    ess = []
    for priors, runs in results.get("efficiency", {}).get("priors", {}).items():
        ours, peer = _best(runs, OURS), _best(runs, PEERS)
        if ours and peer:
            basis = {
                "sampler": ours,
                "peer": peer,
                "priors": priors,
                "converged": runs[ours]["converged"],
                "peer_converged": runs[peer]["converged"],
            }
            ess.append((runs[ours]["ess_per_second"] / runs[peer]["ess_per_second"], basis))
    headline = {}
    for name, candidates in (("gradient_speedup", gradient), ("ess_speedup", ess)):
        headline[name], headline[f"{name}_against"] = min(
            candidates, key=lambda c: c[0], default=(None, None)
        )
    return headline


def _best(runs: dict[str, Any], names: tuple[str, ...]) -> str | None:
    measured = [name for name in names if name in runs and runs[name]["ess_per_second"] > 0]
    return max(measured, key=lambda name: runs[name]["ess_per_second"], default=None)


def describe(results: dict[str, Any]) -> Iterator[str]:
    yield f"LorM on {results['data']}; {results['hardware']['processor']}, one thread, CPU time"
    if gradient := results.get("gradient"):
        yield "\nMicroseconds a gradient"
        times = {priors: measured["microseconds"] for priors, measured in gradient["priors"].items()}
        yield pd.DataFrame(times).to_string(float_format="{:.1f}".format)
    if efficiency := results.get("efficiency"):
        yield "\nMinimum bulk ESS of three chains"
        rows = [_row(priors, *item) for priors, runs in efficiency["priors"].items() for item in runs.items()]
        yield pd.DataFrame(rows).to_string(index=False)
    if scaling := results.get("scaling"):
        yield "\nA gradient on larger stocks (simulated data)"
        yield pd.DataFrame.from_dict(scaling, orient="index").to_string(float_format="{:.1f}".format)
    yield ""
    for section in (gradient, efficiency):
        for name, reason in (section or {}).get("skipped", {}).items():
            yield f"Skipped {name}: {reason}"
    for name in ("gradient_speedup", "ess_speedup"):
        if basis := results[f"{name}_against"]:
            sides = {"converged": "baranov", "peer_converged": basis["peer"]}
            caveats = "".join(
                f"; {who} did not converge" for key, who in sides.items() if basis.get(key) is False
            )
            yield f"{name}: {results[name]:.1f} against {basis['peer']}, {basis['priors']} priors{caveats}"
        else:
            yield f"{name}: not measured, since it takes both baranov and a peer"


def _row(priors: str, sampler: str, run: dict[str, Any]) -> dict[str, str]:
    divergent = run["divergent_share"]
    return {
        "priors": priors,
        "sampler": f"baranov {sampler}" if sampler in OURS else sampler,
        "CPU s": f"{run['cpu_seconds']:.1f}",
        "ESS": f"{run['min_ess_bulk']:.0f}",
        "ESS/s": f"{run['ess_per_second']:.2f}",
        "after warm-up": f"{run['ess_per_second_after_warmup']:.2f}",
        "ESS/1e6 evals": f"{run['ess_per_million_evaluations']:.0f}",
        "divergent": "" if divergent is None else f"{divergent:.2%}",
        "R-hat": f"{run['max_r_hat']:.3f}",
        "converged": "yes" if run["converged"] else "NO",
    }
