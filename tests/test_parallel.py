import os
import threading
from concurrent.futures import Future
from functools import partial
from types import SimpleNamespace

import joblib
import pytest

from srgm_bayes import cluster
from srgm_bayes.parallel import run_all, run_stream


def test_a_process_that_dies_loses_only_its_own_task():
    outcomes = dict(run_stream(lambda number: os._exit(1) if number == 3 else -number, range(14), 2))
    assert isinstance(outcomes.pop(3), Exception) and outcomes == {n: -n for n in range(14) if n != 3}


def test_few_tasks_are_taken_before_their_turn():
    done, ahead = [], []
    tasks = (ahead.append(number - len(done)) or number for number in range(200))
    with joblib.parallel_config(backend="threading"):
        assert len(dict(run_stream(done.append, tasks, 2))) == 200
    assert max(ahead) <= 6


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_results_keep_their_order_on_any_back_end(backend):
    said = []
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert run_all([partial(pow, 2, n) for n in range(9)], None, said.append, "Task") == [2**n for n in range(9)]
    assert said == [f"Task {n} of 9" for n in range(1, 10)]


def test_a_scheduler_that_freezes_is_given_up(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(cluster, "QUIET_SECONDS", 0.05)
    thaw, answers, finished = threading.Event(), [{"worker": 1}], Future()
    finished.set_result("row")
    frozen = SimpleNamespace(
        status="running",
        nthreads=lambda: answers.pop() if answers else thaw.wait(),
        get_executor=lambda pure: SimpleNamespace(submit=lambda _, task: Future() if task else finished),
    )
    outcomes = run_stream(str, range(3), None, frozen)
    assert next(outcomes) == (0, "row")
    with pytest.raises(cluster.ClusterLost):
        next(outcomes)
    thaw.set()
