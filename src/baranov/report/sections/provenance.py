"""What it takes to repeat the run."""

from importlib import metadata

from baranov import __version__
from baranov.report.blocks import Block, Code, Details, Section, Terms
from baranov.stock.yaml_syntax import dump
from baranov.store.run import Run

_REPORTING_PACKAGES = ("arviz-stats", "matplotlib")


def section(run: Run) -> Section:
    """For any kind of run, a simulation study included."""
    facts = {"Started": run.created, "Sampler and seed": f"{run.sampling.sampler}, seed {run.sampling.seed}"}
    if run.tables:
        sizes = ", ".join(f"{name} ({len(table):,} rows)" for name, table in run.tables.items())
        facts |= {"Data": sizes, "SHA-256 of the data's values": run.data_hash}
    facts["Sampled with"] = ", ".join(f"{name} {version}" for name, version in run.versions.items())
    others = (f"{name} {metadata.version(name)}" for name in _REPORTING_PACKAGES)
    facts["Reported with"] = ", ".join([f"baranov {__version__}", *others])
    blocks: list[Block] = [
        Terms(facts),
        Details("The resolved configuration", [Code(dump(run.configuration))]),
    ]
    return Section("Provenance", blocks)
