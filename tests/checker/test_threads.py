import threading
import time

import pytest

from pcmodel.certify.checker.threads import run_all


def test_one_failure_stops_the_running_tasks_and_drops_the_waiting_ones():
    running, started = threading.Event(), []

    def task(item, stop):
        started.append(item)
        if item == 0:
            running.wait()
            raise KeyboardInterrupt
        running.set()
        while not stop[0]:
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        run_all(task, range(1000), workers=2)
    assert len(started) < 1000
