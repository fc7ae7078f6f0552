"""A `dask scheduler` and two `dask worker` processes on loopback, one of which is killed."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pandas as pd
import pytest

from ppl_seg import Discovery
from ppl_seg.batch import Batch, Corpus, Labelling
from tests.batch.corpora import results

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# Workers keep a checkpoint after each sweep, and the first to keep the second one stands still.
PRELOAD = """
import os, time
from ppl_seg.infer import loop
from ppl_seg.runs import loop as run_loop

def write_trace(path, rows, write=run_loop.write_trace):
    write(path, rows)
    if len(rows) == 2 and path.parent.name == "default-seed0" and not os.path.exists("stalled"):
        with open("pid", "w") as stream:
            stream.write(str(os.getpid()))
        os.rename("pid", "stalled")
        time.sleep(600)

loop.CHECKPOINT_SECONDS, run_loop.write_trace = 0, write_trace
"""


def wait_for(path, alive):
    deadline = time.monotonic() + 300
    while not (path.exists() and path.read_text()):
        assert alive() and time.monotonic() < deadline, f"{path.name} never came"
        time.sleep(0.1)
    return json.loads(path.read_text())


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and the workers by process id."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_for(tmp_path / "scheduler.json", lambda: scheduler.poll() is None)["address"]
        (tmp_path / "stall.py").write_text(PRELOAD)
        options = "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--preload", "stall.py"
        workers = [start("worker", address, *options) for _ in range(2)]
        yield address, {worker.pid: worker for worker in workers}


def test_a_killed_workers_job_resumes_and_all_equal_runs_made_one_by_one(dask, corpus, tmp_path):
    address, workers = dask
    features, folder = corpus / "features", tmp_path / "batch"
    (tmp_path / "broken.npy").write_text("not an array")
    # First, so that the workers find the loops compiled.
    alone = [
        Discovery(seed=s, sweeps=4).fit(features, tmp_path / str(s), threads=1) for s in (0, 1)
    ]
    batch = Batch(
        corpora={"bad": Corpus(inputs=tmp_path / "broken.npy"), "toy": Corpus(inputs=features)},
        seeds=(0, 1),
        sweeps=4,
        apply={"again": Labelling(run="toy/default-seed0", inputs=features, part_megabytes=0.01)},
    )
    pool = ThreadPoolExecutor(1)
    running = pool.submit(batch.run, folder, scheduler=address)
    pool.shutdown(wait=False)
    stalled = wait_for(tmp_path / "stalled", lambda: not running.done())
    before = pd.read_csv(folder / "runs" / "toy" / "default-seed0" / "trace.csv")
    workers[stalled].kill()
    result = running.result(timeout=300)

    assert result.jobs["status"].tolist() == ["refused"] * 2 + ["finished"] * 3
    for seed, run in enumerate(alone):
        assert results(result.runs[f"toy/default-seed{seed}"].folder) == results(run.folder)
    timings = result.runs["toy/default-seed0"].trace["seconds"]
    assert timings[:2].tolist() == before["seconds"].tolist()  # so those sweeps were not made again
    assert result.runs["applied/again"].words["recording"].nunique() == 8
    again = batch.run(folder, scheduler=address)
    assert again.jobs["status"].tolist() == ["refused"] * 2 + ["skipped"] * 3
