"""Stand-ins for a run folder, and outputs kept in memory."""

from types import SimpleNamespace

from baranov.config import Sampling
from baranov.report.outputs import write_outputs
from baranov.store.records import FitRecord

AWKWARD_NAMES = ("<script>alert(1)</script>", "=1+1", r"$\frac{$ & ../{{7*7}}", "_真鯛\"'")


def stored_run(fits, title="A study"):
    def stored(fit):
        record = FitRecord(
            fit.status, evaluations=fit.evaluations, cpu_seconds=fit.cpu_seconds, cause=fit.failure
        )
        return SimpleNamespace(**vars(fit), record=record)

    return SimpleNamespace(
        title=title,
        fits=lambda: map(stored, fits),
        created="2026-01-02T03:04:05+00:00",
        sampling=Sampling(seed=4711),
        tables={"catch": fits[0].model.observations()},
        data_hash="0123abcd" * 8,
        versions={"baranov": "9.8.7"},
        configuration={"title": title, "fleets": list(AWKWARD_NAMES)},
    )


def outputs_of(fits, *, title="A study", **options):
    files = {}

    def write(path, content):
        assert path.lower() not in map(str.lower, files), f"{path} was written twice"
        files[path] = content

    return write_outputs(stored_run(fits, title), write, **options), files
