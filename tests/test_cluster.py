import pickle
import socket
from importlib.metadata import version

import dask
import distributed  # noqa: F401 (its settings must be loaded before any is changed)
import numpy  # noqa: F401 (its BLAS has threads to count)
import psutil
import pytest
from threadpoolctl import threadpool_limits

from ppl_seg import InputError
from ppl_seg.cluster import Outcome, Workers, _attempt
from ppl_seg.progress import silent
from tests.batch.errands import Errand


def listening(processes):
    sockets = (c for process in processes for c in process.net_connections())
    return {c.laddr for c in sockets if c.status == psutil.CONN_LISTEN}


def test_a_local_cluster_stays_on_loopback_and_outlives_a_task_that_kills_workers(tmp_path):
    names, me = ("crash", "queued", "raise", "last"), psutil.Process()
    before = listening([me, *me.children()])
    # With that timeout, every worker is as slow to start again as one is on a busy machine.
    impatient = dask.config.set(
        {"distributed.scheduler.allowed-failures": 0, "distributed.deploy.lost-worker-timeout": 0}
    )
    with impatient, Workers(tmp_path, None, 1, "cpu", 1) as workers:
        outcomes = workers.run([Errand(name, tmp_path / name) for name in names], silent, "")
        assert {address.ip for address in listening([me, *me.children()]) - before} == {"127.0.0.1"}
    assert [outcome.status for outcome in outcomes] == ["failed", "finished", "failed", "finished"]
    assert "every worker that took it died" in outcomes[0].error
    assert outcomes[2] == Outcome("failed", "MemoryError: too large")
    assert (tmp_path / "queued").read_text() == "queued"
    assert listening([me, *me.children()]) <= before


def test_a_local_worker_that_dask_has_given_up_on_is_started_again(tmp_path):
    with Workers(tmp_path, None, 1, "cpu", 1) as workers:
        workers.run([Errand("first", tmp_path / "first")], silent, "")
        cluster = workers._client.cluster
        cluster.sync(cluster.workers[0].close)
        future = workers._client.submit(abs, -1)
        assert next(workers._completed(workers._client, [future])).result() == 1


def test_a_job_has_its_own_threads_whatever_its_worker_was_started_with(tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    task = pickle.dumps(Errand("threads", tmp_path / "threads"))
    with threadpool_limits(1):
        assert _attempt(task, tmp_path, version("ppl-seg"), "cpu", 2) == Outcome("finished")
    assert (tmp_path / "threads").read_text() == "2"


def test_a_scheduler_that_does_not_answer_is_named(tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with (
            pytest.raises(InputError, match=f"{address}: no dask scheduler answers"),
            Workers(tmp_path, address, None, "cpu", 1) as workers,
        ):
            workers.run([Errand("one", tmp_path / "one")], silent, "")


def test_a_scheduler_has_its_own_number_of_workers(tmp_path):
    with pytest.raises(InputError, match="--scheduler or --workers, not both"):
        Workers(tmp_path, object(), 2, "cpu", 1)
