"""The draws depend on the seed alone, whatever happens to workers, the disk or the driver."""

import errno
import itertools
import os
import random
import shutil
import signal

import numpy as np
import pytest
import xarray as xr

from baranov.analysis.diagnostics import diagnose
from baranov.cluster.pool import Setback
from baranov.driver import active_fit
from baranov.errors import InputError
from baranov.failures import RunError
from baranov.kinds.base import fit_seed
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.settings import SamplerSettings
from baranov.store.draws import StoredDraws
from baranov.store.run import open_run
from baranov.store.storage import StorageError, open_storage
from baranov.workflows.report import write_report
from baranov.workflows.resume import resume
from baranov.workflows.sample import open_draws, sample
from baranov.workflows.status import status
from tests.workflows.toys import QUICKLY, UnrulyPool, assert_same_run, gaussian, skewed, stored, use_pool

SETTINGS = {"thin": 1, "warmup": 100, "seed": 5, **QUICKLY}
# Unthinned and far from Gaussian, so that the rule is tested several times before it is met.
TARGETS = {"bounded": skewed(), "free": gaussian(1)}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert sample(TARGETS, folder, **SETTINGS).exit_status == 0
    return folder


def stop_when(condition):
    def sabotage(segment):
        if condition(segment):
            signal.raise_signal(signal.SIGTERM)

    return sabotage


def stopped_part_way(folder, monkeypatch, after=25):
    calls = itertools.count()
    with monkeypatch.context() as patch:
        use_pool(patch, UnrulyPool(0, most_draws=100, sabotage=stop_when(lambda _: next(calls) == after)))
        return sample(TARGETS, folder, **SETTINGS)


def test_the_store_holds_the_samplers_own_draws_and_costs(unbroken):
    fit = open_run(unbroken).fit("bounded")
    settings, length = SamplerSettings(thin=1, warmup=100), fit.record.draws
    chains = [
        advance(TARGETS["bounded"], settings, start_chain(fit_seed(5, "bounded"), c), until=length)
        for c in range(3)
    ]
    np.testing.assert_array_equal(fit.draws[:], [draws.values for _, draws in chains])
    np.testing.assert_array_equal(fit.stats["deviance"], [-2 * draws.stats["lp"] for _, draws in chains])
    assert fit.record.evaluations == sum(state.evaluations for state, _ in chains)
    assert length > 400
    assert diagnose(fit.draws[:]).converged
    assert fit.record.max_r_hat == diagnose(fit.draws[:]).max_r_hat


@pytest.mark.parametrize(("workers", "losses"), [(1, 0.0), (2, 0.2), (7, 0.1)])
def test_any_schedule_and_any_lost_workers_give_the_same_run(
    unbroken, tmp_path, monkeypatch, workers, losses
):
    use_pool(monkeypatch, UnrulyPool(workers, workers, losses))
    sample(TARGETS, tmp_path, **SETTINGS)
    assert_same_run(tmp_path, unbroken)


def test_a_fit_does_not_depend_on_the_others_but_does_on_the_seed(unbroken, tmp_path):
    sample({"free": TARGETS["free"]}, tmp_path / "alone", **SETTINGS)
    np.testing.assert_equal(stored(tmp_path / "alone")["free"], stored(unbroken)["free"])
    sample({"free": TARGETS["free"]}, tmp_path / "other", **SETTINGS | {"seed": 6})
    assert not np.isin(stored(tmp_path / "other")["free"]["draws"], stored(unbroken)["free"]["draws"]).any()


class Killed(BaseException):
    pass


@pytest.mark.parametrize("seed", range(2))
def test_death_between_any_two_writes_loses_nothing_and_misleads_no_reader(
    unbroken, tmp_path, monkeypatch, seed
):
    moments, rename, expected = random.Random(seed), os.replace, stored(unbroken)
    monkeypatch.setattr(active_fit, "_SECONDS_BETWEEN_PUBLISHING", 0)
    writes_left, deaths = 3, 0

    def rename_until_dead(source, destination):
        nonlocal writes_left
        writes_left -= 1
        if writes_left < 0 and "/lock/" not in destination:
            raise Killed
        rename(source, destination)

    monkeypatch.setattr(os, "replace", rename_until_dead)
    for life in itertools.count():
        use_pool(monkeypatch, UnrulyPool(life))
        try:
            resume(tmp_path, target=TARGETS, **QUICKLY) if life else sample(TARGETS, tmp_path, **SETTINGS)
            break
        except Killed:
            deaths, writes_left = deaths + 1, moments.randrange(70)
        for name in TARGETS:
            if seen := StoredDraws.open(open_storage(tmp_path), name):
                np.testing.assert_array_equal(seen[:], expected[name]["draws"][:, : seen.shape[1]])
                if life % 5 == 0:
                    values = xr.open_dataset(tmp_path / f"fits/{name}.zarr", group="posterior")["x"]
                    np.testing.assert_array_equal(values, seen[:])
    assert deaths >= 10
    assert_same_run(tmp_path, unbroken)


def test_a_full_disk_stops_the_run_cleanly(unbroken, tmp_path, monkeypatch):
    rename, writes = os.replace, itertools.count()

    def rename_until_full(source, destination):
        if next(writes) > 80:
            raise OSError(errno.ENOSPC, "No space left on device")
        rename(source, destination)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="the disk is full"):
        patch.setattr(os, "replace", rename_until_full)
        sample(TARGETS, tmp_path, **SETTINGS)
    assert (status(tmp_path).state, status(tmp_path).named("failed")) == ("stopped", [])
    resume(tmp_path, target=TARGETS, **QUICKLY)
    assert_same_run(tmp_path, unbroken)


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ("checkpoints/*/chain-0.a", "checkpoint is damaged; the chain falls back to the other checkpoint"),
        ("checkpoints/*/chain-0.b", "checkpoint is damaged; the chain falls back to the other checkpoint"),
        ("checkpoints/*/chain-1.*", "checkpoint is damaged; the chain falls back to its start"),
        ("fits/*/posterior/x/c.2.0.0", "damaged or missing draws"),
        ("fits/*/zarr.json", "damaged or missing draws"),
        ("records/*", "is damaged"),
    ],
)
def test_damage_falls_back_with_a_warning(unbroken, tmp_path, monkeypatch, caplog, pattern, warning):
    assert stopped_part_way(tmp_path, monkeypatch).stopped_by == "SIGTERM"
    for file in tmp_path.glob(pattern):
        file.write_bytes(file.read_bytes()[:-20] + b"\0" * 20)
    resume(tmp_path, target=TARGETS, **QUICKLY)
    assert warning in caplog.text
    assert_same_run(tmp_path, unbroken)


def test_a_finished_fit_with_damaged_draws_says_how_to_mend_it(unbroken, tmp_path):
    shutil.copytree(unbroken, tmp_path, dirs_exist_ok=True)
    (tmp_path / "fits/bounded.zarr/posterior/x/c.1.0.0").unlink()
    with pytest.raises(RunError, match=r"delete .*records/bounded\.json and resume"):
        write_report(tmp_path, tables_only=True)
    (tmp_path / "records/bounded.json").unlink()
    resume(tmp_path, target=TARGETS, **QUICKLY)
    assert_same_run(tmp_path, unbroken)


@pytest.mark.parametrize("reason", ["hopeless", "error", "worker lost"])
def test_a_fit_that_keeps_failing_fails_alone_and_is_retried_on_resume(
    unbroken, tmp_path, monkeypatch, reason
):
    with monkeypatch.context() as patch:
        patch.setenv("RAY_AUTH_TOKEN", "a-secret-token")
        setback = Setback(reason, "out of herring, a-secret-token")
        use_pool(patch, UnrulyPool(0, sabotage=lambda segment: segment.fit == "bounded" and setback))
        result = sample(TARGETS, tmp_path, **SETTINGS)
    assert (result.state, result.exit_status, result.named("failed")) == ("finished", 1, ["bounded"])
    assert result.fits["bounded"].record.cause.endswith("out of herring, ***")
    assert result.fits["free"].record.converged
    assert resume(tmp_path, target=TARGETS, **QUICKLY).exit_status == 0
    assert_same_run(tmp_path, unbroken)


def test_a_live_run_can_be_read_but_not_driven_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(active_fit, "_SECONDS_BETWEEN_PUBLISHING", 0)
    calls, seen = itertools.count(), []

    def look(segment):
        if next(calls) in (0, 25):
            seen.append(write_report(tmp_path, tables_only=True))
            with pytest.raises(RunError, match=f"another driver .process {os.getpid()}"):
                resume(tmp_path, target=TARGETS, **QUICKLY)

    use_pool(monkeypatch, UnrulyPool(0, most_draws=100, sabotage=look))
    sample(TARGETS, tmp_path, **SETTINGS)
    assert [(status.state, status.converged) for status in seen] == [("running", False)] * 2
    assert 0 < seen[1].fits["bounded"].record.draws < 400


def test_ctrl_c_and_a_time_limit_stop_cleanly(unbroken, tmp_path, monkeypatch):
    handler = signal.getsignal(signal.SIGINT)  # A shell's background job starts with it ignored.
    assert sample(TARGETS, tmp_path, max_time=1e-6, **SETTINGS).stopped_by == "--max-time"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        use_pool(patch, UnrulyPool(0, sabotage=lambda _: signal.raise_signal(signal.SIGINT)))
        resume(tmp_path, target=TARGETS, **QUICKLY)
    assert signal.getsignal(signal.SIGINT) is handler
    assert status(tmp_path).state == "stopped"
    resume(tmp_path, target=TARGETS, **QUICKLY)
    assert_same_run(tmp_path, unbroken)


def test_extending_gives_the_run_that_was_longer_from_the_start(unbroken, tmp_path, monkeypatch):
    sample(TARGETS, tmp_path / "long", draws=3000, **SETTINGS)
    use_pool(monkeypatch, UnrulyPool(1, workers=9, most_draws=2000))  # Enough workers to run ahead.
    sample(TARGETS, tmp_path / "extended", **SETTINGS)
    use_pool(monkeypatch, UnrulyPool(2, most_draws=2000))
    resume(tmp_path / "extended", target=TARGETS, draws=3000, **QUICKLY)
    assert_same_run(tmp_path / "extended", tmp_path / "long")
    with pytest.raises(InputError, match="has 3000 already; give the new total"):
        resume(tmp_path / "extended", target=TARGETS, draws=100, **QUICKLY)


def test_a_fit_ends_unconverged_at_its_cap_which_can_be_raised(unbroken, tmp_path):
    capped = sample(TARGETS, tmp_path, max_draws=60, **SETTINGS)
    assert (capped.exit_status, capped.fits["free"].record.draws) == (3, 60)
    assert open_draws(tmp_path, "free").attrs["status"] == "not converged"
    assert resume(tmp_path, target=TARGETS, max_draws=20_000, **QUICKLY).converged
    assert_same_run(tmp_path, unbroken)


@pytest.mark.parametrize("after", [1, 25])
@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (skewed(rate=1.1), "the log density at .* was"),
        (skewed(upper=50.0), "bounds"),
        (skewed(size=5), r"x\[4\] is new|its parameters"),
    ],
)
def test_a_changed_target_is_refused_in_warm_up_and_after(tmp_path, monkeypatch, after, changed, message):
    stopped_part_way(tmp_path, monkeypatch, after + 3)
    with pytest.raises(InputError, match=f"bounded has changed: .*({message})"):
        resume(tmp_path, target=TARGETS | {"bounded": changed}, **QUICKLY)
    with pytest.raises(InputError, match=r"baranov\.resume\(folder, target=target\)"):
        resume(tmp_path, **QUICKLY)


def test_work_in_flight_and_open_fits_are_bounded_by_the_workers(tmp_path, monkeypatch):
    pool = use_pool(monkeypatch, UnrulyPool(0, workers=2))
    targets = {f"fit-{number}": TARGETS["free"] for number in range(12)}
    result = sample(targets, tmp_path, draws=5, chains=1, **SETTINGS)
    assert len(result.named("finished")) == 12
    assert pool.most_in_flight == 4
    assert pool.most_fits <= 5


def test_chains_too_many_to_hold_are_reread_from_their_checkpoints(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr(active_fit, "_MOST_CHAINS_IN_MEMORY", 1)
    use_pool(monkeypatch, UnrulyPool(0, losses=0.1))
    sample(TARGETS, tmp_path, **SETTINGS)
    assert_same_run(tmp_path, unbroken)
