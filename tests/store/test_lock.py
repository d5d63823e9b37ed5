import json
import threading
import time

import pytest

from baranov.failures import RunError
from baranov.store import lock
from baranov.store.lock import RunLock, live_holder
from baranov.store.storage import open_storage


@pytest.fixture
def storage(tmp_path):
    return open_storage(tmp_path)


@pytest.fixture
def short_lease(monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.2)


def holder_elsewhere(storage, number=1, age=0.0):
    holder = {"machine": "another", "host": "node-7", "pid": 1, "renewed": time.time() - age, "note": {}}
    storage.write(f"lock/{number}", json.dumps(holder).encode())


def test_of_drivers_that_start_together_exactly_one_runs(tmp_path):
    start, tried, holders = threading.Barrier(6), threading.Barrier(6), []

    def drive():
        start.wait()
        try:
            with RunLock(open_storage(tmp_path)):
                holders.append(1)
                tried.wait()
        except RunError:
            tried.wait()

    threads = [threading.Thread(target=drive) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(holders) == 1


def test_a_driver_counts_as_alive_from_the_moment_that_its_file_exists(storage, monkeypatch):
    create = type(storage).create

    def create_and_meet_a_rival(self, key, content):
        monkeypatch.undo()
        created = create(self, key, content)
        with pytest.raises(RunError, match="another driver"), RunLock(open_storage(storage.location)):
            pass
        return created

    monkeypatch.setattr(type(storage), "create", create_and_meet_a_rival)
    with RunLock(storage):
        assert storage.names("lock") == ["1"]


def test_a_released_lock_is_free_at_once(storage):
    with RunLock(storage):
        assert live_holder(storage) is not None
    assert live_holder(storage) is None
    with RunLock(storage):
        assert storage.names("lock") == ["2"]


def test_a_driver_elsewhere_that_renews_keeps_the_run(storage, short_lease):
    holder_elsewhere(storage)
    storage.pause = lambda seconds: holder_elsewhere(storage, age=-1)
    with pytest.raises(RunError, match=r"another driver \(process 1 on node-7\)"), RunLock(storage):
        pass


@pytest.mark.parametrize("left", ["lease", "empty file"])
def test_a_driver_elsewhere_that_is_silent_for_a_lease_loses_it(storage, short_lease, left):
    holder_elsewhere(storage) if left == "lease" else storage.write("lock/1", b"")
    began = time.monotonic()
    with RunLock(storage):
        assert time.monotonic() - began >= 0.2


def test_a_long_dead_driver_costs_no_wait(storage):
    holder_elsewhere(storage, age=3600)
    storage.pause = pytest.fail
    with RunLock(storage):
        assert storage.names("lock") == ["2"]


def test_a_driver_that_was_taken_over_writes_nothing_more(storage, short_lease):
    with RunLock(storage):
        holder_elsewhere(open_storage(storage.location), number=2)
        time.sleep(0.15)
        with pytest.raises(RunError, match="taken this run over"):
            storage.write("draws", b"late")
    assert storage.read("draws") is None
    assert b"node-7" in storage.read("lock/2")
