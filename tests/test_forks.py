import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from baranov.forks import forks_limited, map_in_forks, usable_cores

pytestmark = pytest.mark.skipif(usable_cores() < 2, reason="forks need Linux and two cores")


def test_results_come_in_order_from_other_processes():
    results = map_in_forks(lambda item: (item**2, os.getpid()), range(20))
    assert [square for square, _ in results] == [item**2 for item in range(20)]
    assert os.getpid() not in {process for _, process in results}


def test_a_result_refers_to_the_callers_own_item():
    items = [lambda: 1, lambda: 2]  # These do not pickle.
    results = map_in_forks(lambda item: (item, item(), os.getpid()), items)
    assert [result[:2] for result in results] == [(items[0], 1), (items[1], 2)]
    assert results[0][2] != os.getpid()


def test_one_worker_means_no_fork():
    with forks_limited(1, lambda: None):
        assert map_in_forks(lambda _: os.getpid(), range(3)) == [os.getpid()] * 3


def test_an_error_is_raised_as_it_would_be_in_turn():
    with pytest.raises(ZeroDivisionError):
        map_in_forks(lambda item: 1 / item, [2, 1, 0, 3])


def test_the_work_of_a_killed_fork_is_done_again():
    parent = os.getpid()

    def double(item):
        if item == 3 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return 2 * item

    assert map_in_forks(double, range(6)) == [0, 2, 4, 6, 8, 10]


@pytest.mark.parametrize("most", [1, 2])
def test_a_check_stops_the_work_and_leaves_no_fork(most):
    def stop():
        raise KeyboardInterrupt

    before = psutil.Process().children()
    with forks_limited(most, stop), pytest.raises(KeyboardInterrupt):
        map_in_forks(time.sleep, [0, 3600, 3600])
    assert set(psutil.Process().children()) <= set(before)


def test_forks_end_when_their_parent_is_killed():
    program = (
        "import os, time; from baranov.forks import map_in_forks\n"
        "map_in_forks(lambda _: (os.write(1, b'began\\n'), time.sleep(3600)), range(2))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == [b"began\n"] * 2
        parent.kill()
        # The pipe closes only once every fork has let go of it.
        assert parent.stdout.read() == b""
